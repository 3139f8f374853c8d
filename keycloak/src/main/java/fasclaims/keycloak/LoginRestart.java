package fasclaims.keycloak;

import jakarta.ws.rs.core.Response;
import java.util.Map;
import org.keycloak.authentication.AuthenticatorUtil;
import org.keycloak.authentication.RequiredActionContext;
import org.keycloak.protocol.AuthorizationEndpointBase;
import org.keycloak.protocol.LoginProtocol;
import org.keycloak.sessions.AuthenticationSessionModel;

/**
 * Takes a login back to the browser's session. Keycloak restarts an expired login under a new id.
 * After a required action it then makes an empty session of that id, and ends the real one.
 *
 * <p>The base class is how Keycloak itself starts a login, with the cookies that its version needs.
 */
final class LoginRestart extends AuthorizationEndpointBase {
  private final AuthenticationSessionModel tab;

  LoginRestart(RequiredActionContext context) {
    super(context.getSession(), context.getEvent());
    this.tab = context.getAuthenticationSession();
  }

  /** Whether the login came by the SSO cookie, but has no session, or no longer has one. */
  static boolean isNeeded(RequiredActionContext context) {
    AuthenticationSessionModel tab = context.getAuthenticationSession();
    String id = tab.getParentSession().getId();
    return AuthenticatorUtil.isSSOAuthentication(tab)
        && context.getSession().sessions().getUserSession(tab.getRealm(), id) == null;
  }

  /** Starts the same request again, with nobody authenticated. */
  Response run() {
    Map<String, String> request = Map.copyOf(tab.getClientNotes());
    session.authenticationSessions().removeRootAuthenticationSession(realm, tab.getParentSession());
    AuthenticationSessionModel again = createAuthenticationSession(tab.getClient(), null);
    again.setProtocol(tab.getProtocol());
    again.setRedirectUri(tab.getRedirectUri());
    again.setAction(AuthenticationSessionModel.Action.AUTHENTICATE.name());
    request.forEach(again::setClientNote);
    LoginProtocol protocol = session.getProvider(LoginProtocol.class, tab.getProtocol());
    return handleBrowserAuthenticationRequest(again, protocol, false, true);
  }
}
