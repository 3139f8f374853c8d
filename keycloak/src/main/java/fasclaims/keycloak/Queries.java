package fasclaims.keycloak;

import fasclaims.keycloak.sidecar.Failure;
import fasclaims.keycloak.sidecar.Query;
import java.util.List;
import java.util.Optional;
import org.keycloak.models.AuthenticatedClientSessionModel;
import org.keycloak.models.ClientModel;
import org.keycloak.models.KeycloakSession;
import org.keycloak.models.UserModel;
import org.keycloak.models.UserSessionModel;
import org.keycloak.protocol.oidc.OIDCLoginProtocol;
import org.keycloak.services.Urls;
import org.keycloak.sessions.AuthenticationSessionModel;
import org.keycloak.storage.StorageId;
import org.keycloak.userprofile.UserProfileProvider;

/** Reads from Keycloak's sessions whose roles to ask for. */
final class Queries {
  private Queries() {}

  /** The query for all organizations of a session's user. Empty if the user has no number. */
  static Optional<Query> of(
      MapperSettings settings,
      KeycloakSession session,
      UserSessionModel userSession,
      AuthenticatedClientSessionModel clientSession)
      throws Failure {
    String rrn =
        settings.fromAttribute()
            ? attribute(session, userSession.getUser(), settings.rrnName())
            : userSession.getNote(settings.rrnName());
    // Not the context's client: at introspection that is the caller.
    return query(
        session, clientSession.getClient(), clientSession.getNote(OIDCLoginProtocol.ISSUER), rrn);
  }

  /** The same for a login that has not ended, with the number that its tokens will use. */
  static Optional<Query> of(MapperSettings settings, BrowserLogin login) throws Failure {
    AuthenticationSessionModel tab = login.tab();
    String rrn =
        settings.fromAttribute()
            ? attribute(login.session(), tab.getAuthenticatedUser(), settings.rrnName())
            : note(login, settings.rrnName());
    return query(
        login.session(), tab.getClient(), tab.getClientNote(OIDCLoginProtocol.ISSUER), rrn);
  }

  /** A login through FAS has the note itself. One by the SSO cookie has it in the session. */
  private static String note(BrowserLogin login, String name) {
    String fromBroker = login.tab().getUserSessionNotes().get(name);
    UserSessionModel earlier = fromBroker == null ? login.earlierSession() : null;
    return earlier == null ? fromBroker : earlier.getNote(name);
  }

  /**
   * @param notedIssuer what Keycloak puts in {@code iss}. The userinfo document has no such field.
   */
  private static Optional<Query> query(
      KeycloakSession session, ClientModel client, String notedIssuer, String rrn) {
    if (rrn == null || rrn.isBlank()) {
      return Optional.empty();
    }
    String issuer =
        notedIssuer != null
            ? notedIssuer
            : Urls.realmIssuer(
                session.getContext().getUri().getBaseUri(), client.getRealm().getName());
    return Optional.of(new Query(issuer, client.getClientId(), rrn.strip(), null));
  }

  private static String attribute(KeycloakSession session, UserModel user, String name)
      throws Failure {
    List<String> values =
        user.getAttributeStream(name).filter(v -> v != null && !v.isBlank()).distinct().toList();
    if (values.isEmpty()) {
      return null;
    }
    boolean federated = user.getFederationLink() != null || !StorageId.isLocalStorage(user.getId());
    AttributeGuard.check(
        session.getProvider(UserProfileProvider.class).getConfiguration(), name, federated);
    if (values.size() > 1) {
      throw new Failure(Failure.RRN_INVALID, "the attribute " + name + " has several values");
    }
    return values.get(0);
  }
}
