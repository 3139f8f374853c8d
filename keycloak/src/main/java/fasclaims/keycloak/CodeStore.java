package fasclaims.keycloak;

import java.util.HashMap;
import java.util.Map;
import org.keycloak.models.AuthenticatedClientSessionModel;
import org.keycloak.models.KeycloakSession;
import org.keycloak.models.SingleUseObjectProvider;
import org.keycloak.models.UserSessionModel;

/**
 * Keycloak's store of single-use objects, with one addition: an authorization code or an approved
 * device code is stored with the organization of its login. Two tabs can each have a code pending,
 * and this store is the only extension point that every login passes with its code in hand.
 */
record CodeStore(KeycloakSession session, SingleUseObjectProvider store)
    implements SingleUseObjectProvider {

  // The entries in which Keycloak names the user session of a code and of a device code.
  private static final String SESSION_OF_CODE = "user_session_id";
  private static final String SESSION_OF_DEVICE_CODE = "uid";

  private static final String ORGANIZATION = "fas-claims.organization";
  private static final String NAMED_AT_LOGIN = "fas-claims.named-at-login";
  private static final String REDEEMED = CodeStore.class.getName();

  /** The organization of the code that this request has taken from the store, or null. */
  static Narrowing redeemed(KeycloakSession session) {
    return session.getAttribute(REDEEMED, Narrowing.class);
  }

  @Override
  public void put(String key, long lifespanSeconds, Map<String, String> notes) {
    store.put(key, lifespanSeconds, withOrganization(notes, SESSION_OF_CODE));
  }

  @Override
  public boolean replace(String key, Map<String, String> notes) {
    return store.replace(key, withOrganization(notes, SESSION_OF_DEVICE_CODE));
  }

  @Override
  public Map<String, String> get(String key) {
    return noteOrganization(store.get(key));
  }

  @Override
  public Map<String, String> remove(String key) {
    return noteOrganization(store.remove(key));
  }

  @Override
  public boolean putIfAbsent(String key, long lifespanSeconds) {
    return store.putIfAbsent(key, lifespanSeconds);
  }

  @Override
  public boolean contains(String key) {
    return store.contains(key);
  }

  /** Keycloak closes the store behind this one itself. */
  @Override
  public void close() {}

  private Map<String, String> withOrganization(Map<String, String> notes, String sessionEntry) {
    String sessionId = notes == null ? null : notes.get(sessionEntry);
    BrowserLogin login = sessionId == null ? null : BrowserLogin.current(session);
    if (login == null || !ClientMappers.exist(login.tab().getClient())) {
      return notes;
    }
    UserSessionModel userSession =
        session.sessions().getUserSession(login.tab().getRealm(), sessionId);
    AuthenticatedClientSessionModel clientSession =
        userSession == null
            ? null
            : userSession.getAuthenticatedClientSessionByClient(login.tab().getClient().getId());
    if (clientSession == null) {
      return notes;
    }
    Narrowing narrowing = login.finish(clientSession);
    Map<String, String> extended = new HashMap<>(notes);
    extended.put(ORGANIZATION, narrowing.organization());
    extended.put(NAMED_AT_LOGIN, Boolean.toString(narrowing.namedAtLogin()));
    return extended;
  }

  private Map<String, String> noteOrganization(Map<String, String> notes) {
    if (notes != null && notes.get(ORGANIZATION) != null) {
      session.setAttribute(
          REDEEMED,
          new Narrowing(notes.get(ORGANIZATION), Boolean.parseBoolean(notes.get(NAMED_AT_LOGIN))));
    }
    return notes;
  }
}
