package fasclaims.keycloak;

import fasclaims.keycloak.login.FasLoginMapper;
import java.util.Map;
import java.util.stream.Stream;
import org.keycloak.OAuth2Constants;
import org.keycloak.models.AuthenticatedClientSessionModel;
import org.keycloak.models.ClientSessionContext;
import org.keycloak.models.KeycloakSession;
import org.keycloak.models.UserSessionModel;
import org.keycloak.util.TokenUtil;

/**
 * Keycloak copies a browser session to its offline session once, at the first offline token. What a
 * later offline token needs from a later login, such as a step-up through FAS, is added here.
 */
final class OfflineSessions {
  private OfflineSessions() {}

  static void update(
      KeycloakSession session,
      ClientSessionContext context,
      Map<String, String> mapperConfig,
      Narrowing narrowing) {
    AuthenticatedClientSessionModel clientSession = context.getClientSession();
    UserSessionModel online = clientSession.getUserSession();
    if (online == null
        || online.isOffline()
        || !TokenUtil.hasScope(context.getScopeString(), OAuth2Constants.OFFLINE_ACCESS)) {
      return;
    }
    UserSessionModel offline =
        session.sessions().getOfflineUserSession(online.getRealm(), online.getId());
    if (offline == null) {
      return;
    }
    Stream.concat(
            MapperSettings.numberNote(mapperConfig).stream(), Stream.of(FasLoginMapper.LEVEL_NOTE))
        .filter(name -> online.getNote(name) != null)
        .forEach(name -> offline.setNote(name, online.getNote(name)));
    AuthenticatedClientSessionModel offlineClientSession =
        offline.getAuthenticatedClientSessionByClient(clientSession.getClient().getId());
    if (offlineClientSession != null) {
      new SessionNotes(offlineClientSession).grantWasIssued(narrowing);
    }
  }
}
