package fasclaims.keycloak.login;

import fasclaims.keycloak.LoginRestart;
import fasclaims.keycloak.Pages;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.core.MultivaluedMap;
import jakarta.ws.rs.core.Response;
import jakarta.ws.rs.core.UriBuilder;
import java.util.function.Function;
import org.keycloak.authentication.AuthenticationProcessor;
import org.keycloak.broker.provider.BrokeredIdentityContext;
import org.keycloak.common.util.Time;
import org.keycloak.events.EventBuilder;
import org.keycloak.events.EventType;
import org.keycloak.forms.login.LoginFormsProvider;
import org.keycloak.models.Constants;
import org.keycloak.models.KeycloakSession;
import org.keycloak.models.KeycloakUriInfo;
import org.keycloak.models.RealmModel;
import org.keycloak.protocol.LoginProtocol;
import org.keycloak.services.resource.RealmResourceProvider;
import org.keycloak.services.resources.LoginActionsService;
import org.keycloak.services.resources.RealmsResource;
import org.keycloak.services.resources.SessionCodeChecks;
import org.keycloak.services.util.AuthenticationFlowURLHelper;
import org.keycloak.services.util.CacheControlUtil;
import org.keycloak.services.util.LocaleUtil;
import org.keycloak.sessions.AuthenticationSessionModel;

/**
 * The page for a login that was too weak, at {@code /realms/REALM/fas-login}. The address to which
 * FAS returns works only once. This one and its button's can be repeated, so that a reload, Back,
 * another language and a double click all work.
 */
public final class WeakLoginPage implements RealmResourceProvider {
  private static final String AGAIN = "again";

  private final KeycloakSession session;
  private final RealmModel realm;
  private final KeycloakUriInfo uri;

  WeakLoginPage(KeycloakSession session) {
    this.session = session;
    this.realm = session.getContext().getRealm();
    this.uri = session.getContext().getUri();
  }

  /** Sends the browser to the page, or back to an application that has asked for no pages. */
  Response open(BrokeredIdentityContext context, int minimum) {
    AuthenticationSessionModel tab = context.getAuthenticationSession();
    if (Boolean.parseBoolean(tab.getAuthNote(AuthenticationProcessor.FORWARDED_PASSIVE_LOGIN))) {
      LoginProtocol protocol =
          session
              .getProvider(LoginProtocol.class, tab.getProtocol())
              .setRealm(realm)
              .setHttpHeaders(session.getContext().getRequestHeaders())
              .setUriInfo(uri)
              .setEventBuilder(event());
      return protocol.sendError(
          tab.getClient(),
          protocol.getClientData(tab),
          LoginProtocol.Error.PASSIVE_INTERACTION_REQUIRED);
    }
    new StrongerLogin(session, tab).require(context.getIdpConfig().getAlias(), minimum);
    return Response.seeOther(address(tab).build(realm.getName())).build();
  }

  @GET
  public Response show() {
    return withLogin(
        tab -> {
          LocaleUtil.processLocaleParam(session, realm, tab);
          // Made now, so that the two requests of a double click find the same one.
          StrongerLogin stronger = new StrongerLogin(session, tab);
          stronger.request();
          return Pages.prepare(session.getProvider(LoginFormsProvider.class))
              .setAuthenticationSession(tab)
              .setStatus(Response.Status.FORBIDDEN)
              .setAttribute("fasMinimumLevel", stronger.minimum())
              .setAttribute("fasAgainUrl", address(tab).path(AGAIN).build(realm.getName()))
              .createForm("fas-weak-login.ftl");
        });
  }

  @GET
  @Path(AGAIN)
  public Response again() {
    return withLogin(tab -> Response.seeOther(new StrongerLogin(session, tab).request()).build());
  }

  /** Finds the login of this tab. One that has expired or moved on is Keycloak's to continue. */
  private Response withLogin(Function<AuthenticationSessionModel, Response> answer) {
    CacheControlUtil.noBackButtonCacheControlHeader(session);
    // Keycloak would restart an expired login under a new id, and so end the session at a step-up.
    LoginRestart.loginsOfSession(session);
    MultivaluedMap<String, String> query = uri.getQueryParameters();
    SessionCodeChecks checks =
        new SessionCodeChecks(
            realm,
            uri,
            session.getContext().getHttpRequest(),
            session.getContext().getConnection(),
            session,
            event(),
            null,
            null,
            null,
            query.getFirst(Constants.CLIENT_ID),
            query.getFirst(Constants.TAB_ID),
            query.getFirst(Constants.CLIENT_DATA),
            LoginActionsService.AUTHENTICATE_PATH);
    AuthenticationSessionModel tab = checks.initialVerifyAuthSession();
    if (tab == null) {
      return checks.getResponse();
    }
    session.getContext().setAuthenticationSession(tab);
    if (!new StrongerLogin(session, tab).isRequired()) {
      return Response.seeOther(
              new AuthenticationFlowURLHelper(session, realm, uri).getLastExecutionUrl(tab))
          .build();
    }
    tab.getParentSession().setTimestamp(Time.currentTime());
    return answer.apply(tab);
  }

  private UriBuilder address(AuthenticationSessionModel tab) {
    return RealmsResource.realmBaseUrl(uri)
        .path(FasLoginMapper.ID)
        .queryParam(Constants.CLIENT_ID, tab.getClient().getClientId())
        .queryParam(Constants.TAB_ID, tab.getTabId())
        .queryParam(Constants.CLIENT_DATA, AuthenticationProcessor.getClientData(session, tab));
  }

  private EventBuilder event() {
    return new EventBuilder(realm, session, session.getContext().getConnection())
        .event(EventType.LOGIN);
  }

  @Override
  public Object getResource() {
    return this;
  }

  @Override
  public void close() {}
}
