package fasclaims.keycloak;

import org.keycloak.models.AuthenticatedClientSessionModel;
import org.keycloak.models.KeycloakSession;
import org.keycloak.models.OAuth2DeviceCodeModel;
import org.keycloak.models.UserSessionModel;
import org.keycloak.protocol.oidc.OIDCLoginProtocol;
import org.keycloak.protocol.oidc.grants.device.DeviceGrantType;
import org.keycloak.protocol.oidc.grants.device.endpoints.DeviceEndpoint;
import org.keycloak.sessions.AuthenticationSessionModel;

/** One login that is under way in one browser tab, also where it approves a device. */
record BrowserLogin(KeycloakSession session, AuthenticationSessionModel tab) {
  /** Client notes outlast a restart of the login, after which someone else can log in. */
  private static final String CHOSEN_BY = "fas-claims.chosen-by";

  static BrowserLogin current(KeycloakSession session) {
    return of(session, session.getContext().getAuthenticationSession());
  }

  /** Null for a SAML login and for a grant without a browser, which also have such a session. */
  static BrowserLogin of(KeycloakSession session, AuthenticationSessionModel tab) {
    boolean inBrowser =
        tab != null
            && OIDCLoginProtocol.LOGIN_PROTOCOL.equals(tab.getProtocol())
            && (tab.getClientNote(OIDCLoginProtocol.RESPONSE_TYPE_PARAM) != null
                || DeviceGrantType.isOAuth2DeviceVerificationFlow(tab));
    return inBrowser ? new BrowserLogin(session, tab) : null;
  }

  /** False where only a grant without a browser, such as a token exchange, made the session. */
  static boolean tookPlaceFor(AuthenticatedClientSessionModel clientSession) {
    return clientSession.getNote(OIDCLoginProtocol.RESPONSE_TYPE_PARAM) != null
        || clientSession.getNote(DeviceGrantType.OAUTH2_DEVICE_VERIFIED_USER_CODE) != null;
  }

  /** The value of fas_organization in this login's own request, or null. */
  String named() {
    String userCode = tab.getClientNote(DeviceGrantType.OAUTH2_DEVICE_VERIFIED_USER_CODE);
    if (userCode == null) {
      return tab.getClientNote(SessionNotes.LAST_NAMED);
    }
    OAuth2DeviceCodeModel device =
        DeviceEndpoint.getDeviceByUserCode(session, tab.getRealm(), userCode);
    return device == null ? null : device.getAdditionalParams().get(Narrowing.PARAMETER);
  }

  /** Keycloak copies the note to the client's session when the login ends. */
  void choose(String organization) {
    tab.setClientNote(SessionNotes.REMEMBERED, organization);
    tab.setClientNote(CHOSEN_BY, tab.getAuthenticatedUser().getId());
  }

  /** What this user has chosen in this tab, or null. */
  String chosen() {
    return tab.getAuthenticatedUser().getId().equals(tab.getClientNote(CHOSEN_BY))
        ? tab.getClientNote(SessionNotes.REMEMBERED)
        : null;
  }

  /** The session that this browser already has for this user, or null. */
  UserSessionModel earlierSession() {
    UserSessionModel earlier =
        session.sessions().getUserSession(tab.getRealm(), tab.getParentSession().getId());
    return earlier != null && tab.getAuthenticatedUser().equals(earlier.getUser()) ? earlier : null;
  }

  /** Settles the login's organization, once Keycloak has copied its notes to the session. */
  Narrowing finish(AuthenticatedClientSessionModel clientSession) {
    SessionNotes notes = new SessionNotes(clientSession);
    if (tab.getClientNote(SessionNotes.LAST_NAMED) != null) {
      notes.rescueLastNamed(session);
    }
    Narrowing narrowing = narrowing(notes);
    // Noted now, because a node without the jar may redeem the code and leave its tokens unmarked.
    notes.grantWasIssued(narrowing);
    ChoiceState.keepWaitingTabs(tab.getParentSession());
    return narrowing;
  }

  private Narrowing narrowing(SessionNotes notes) {
    String chosen = tab.getClientNote(SessionNotes.REMEMBERED);
    if (chosen != null) {
      return Narrowing.to(chosen);
    }
    String named = named();
    return named != null ? new Narrowing(named, true) : Narrowing.to(notes.remembered());
  }
}
