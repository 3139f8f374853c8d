package fasclaims.keycloak;

import fasclaims.keycloak.sidecar.LogText;
import org.jboss.logging.Logger;
import org.keycloak.models.ClientModel;
import org.keycloak.models.KeycloakSession;
import org.keycloak.models.UserModel;
import org.keycloak.storage.StorageId;

/** Writes a line about one user and client to Keycloak's log, once for each request. */
record MapperLog(KeycloakSession session, ClientModel client, UserModel user) {
  /** Operators filter on this category, so all such lines share it. */
  private static final Logger LOG = Logger.getLogger(Enricher.class);

  void write(Logger.Level level, String outcome, String detail) {
    if (!LOG.isEnabled(level)) {
      return;
    }
    String line =
        "fas-claims: %s (realm=%s client=%s user=%s): %s"
            .formatted(
                outcome, client.getRealm().getName(), client.getClientId(), userId(), detail);
    if (RequestMemory.of(session).isNew(line)) {
      LOG.log(level, LogText.oneLine(line));
    }
  }

  /** The id of a user from an external store embeds that store's key, which may be the number. */
  private String userId() {
    return StorageId.isLocalStorage(user.getId()) ? user.getId() : "external";
  }
}
