package fasclaims.keycloak.login;

import java.util.UUID;
import org.keycloak.authentication.authenticators.browser.AbstractUsernameFormAuthenticator;
import org.keycloak.broker.provider.BrokeredIdentityContext;
import org.keycloak.models.UserModel;
import org.keycloak.storage.ReadOnlyException;
import org.keycloak.storage.StorageId;

/** Names the Keycloak account of a person. Left alone, Keycloak would use FAS's sub: the number. */
final class Accounts {
  /** Keycloak writes the username at the provider in every event of a login. */
  private static final String USERNAME_AT_FAS = "fas-user";

  private Accounts() {}

  /** Says what a new account is to be called. A username from another mapper stays, if safe. */
  static void propose(BrokeredIdentityContext context, FasIdentity identity) {
    context.setUsername(USERNAME_AT_FAS);
    String username = context.getModelUsername();
    if (username == null || NationalNumber.isIn(username, identity.number())) {
      context.setModelUsername(UUID.randomUUID().toString());
    }
    if (identity.firstName() != null) {
      context.setFirstName(identity.firstName());
    }
    if (identity.lastName() != null) {
      context.setLastName(identity.lastName());
    }
  }

  static void update(UserModel user, BrokeredIdentityContext context, String number) {
    if (NationalNumber.isIn(user.getUsername(), number) && !logsInByName(user)) {
      user.setUsername(UUID.randomUUID().toString());
      if (context.getAuthenticationSession() != null) {
        // Keycloak has noted the old name for this login's event.
        context
            .getAuthenticationSession()
            .setAuthNote(AbstractUsernameFormAuthenticator.ATTEMPTED_USERNAME, user.getUsername());
      }
    }
    try {
      if (context.getFirstName() != null && !context.getFirstName().equals(user.getFirstName())) {
        user.setFirstName(context.getFirstName());
      }
      if (context.getLastName() != null && !context.getLastName().equals(user.getLastName())) {
        user.setLastName(context.getLastName());
      }
    } catch (ReadOnlyException keptElsewhere) {
      // A read-only directory has the last word on its users' names.
    }
  }

  /** A new username would lock such a user out. */
  private static boolean logsInByName(UserModel user) {
    return user.getFederationLink() != null
        || !StorageId.isLocalStorage(user.getId())
        || user.credentialManager().getStoredCredentialsStream().findAny().isPresent();
  }
}
