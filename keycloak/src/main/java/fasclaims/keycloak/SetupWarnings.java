package fasclaims.keycloak;

import fasclaims.keycloak.login.FasLoginMapper;
import fasclaims.keycloak.login.NationalNumber;
import fasclaims.keycloak.sidecar.Claims;
import java.util.Map;
import java.util.function.Predicate;
import org.jboss.logging.Logger;
import org.keycloak.events.Details;
import org.keycloak.models.IdentityProviderModel;
import org.keycloak.models.IdentityProviderStorageProvider;
import org.keycloak.models.UserSessionModel;

/** Tells the operator of a set-up that gives tokens, but unsafe or unusable ones. */
record SetupWarnings(Throttle throttle, MapperLog log) {
  /** With the rest of a token, this passes the 8 KiB that many servers allow for a header. */
  private static final int LARGE_BYTES = 6 * 1024;

  void checkSize(Claims claims) {
    // A token is in base64, which takes four bytes for every three.
    int bytes = claims.jsonBytes() * 4 / 3;
    if (bytes >= LARGE_BYTES && throttle.allows("size " + log.client().getId(), () -> true)) {
      log.write(
          Logger.Level.WARN,
          "large token",
          ("%d role assignments add %d KiB to a token. Many servers refuse a header over 8 KiB, and"
                  + " Keycloak's logout fails on a large ID token. Set organization.choice=login on"
                  + " the mapper, or send fas_organization, or keep the claims out of the access"
                  + " and ID token and use introspection.")
              .formatted(claims.assignments().size(), bytes / 1024));
    }
  }

  /** Looks for what the mapper fas-login would have prevented. */
  void checkLogin(UserSessionModel userSession, Map<String, String> mapperConfig) {
    String number = MapperSettings.numberNote(mapperConfig).map(userSession::getNote).orElse(null);
    if (number == null) {
      return;
    }
    if (throttle.allows(
        "username " + userSession.getRealm().getId(),
        () -> NationalNumber.isIn(userSession.getUser().getUsername(), number))) {
      warn(
          "the username holds the national number, and so do tokens and events. Add the"
              + " mapper FAS login (fas-login) to the identity provider. It renames such a user at"
              + " their next login, unless they have credentials here: rename those yourself.");
    }
    String alias = userSession.getNote(Details.IDENTITY_PROVIDER);
    if (alias == null || userSession.getNote(FasLoginMapper.LEVEL_NOTE) != null) {
      return;
    }
    if (isUnsafe("level", alias, SetupWarnings::checksNoLevel)) {
      warn(
          "nothing checks the level of logins through the identity provider "
              + alias
              + ", so a self-registered login gets roles."
              + " Add the mapper FAS login (fas-login) to it.");
    }
    if (isUnsafe("signature", alias, provider -> !FasLoginMapper.verifiesSignatures(provider))) {
      warn(
          "the identity provider "
              + alias
              + " accepts forged tokens. Turn on its Validate Signatures, and add the mapper"
              + " FAS login (fas-login) to it.");
    }
  }

  /** A session from before the provider got fas-login has no level, and is no cause to warn. */
  private boolean isUnsafe(String aspect, String alias, Predicate<IdentityProviderModel> lacksIt) {
    IdentityProviderStorageProvider providers = log.session().identityProviders();
    IdentityProviderModel provider = providers.getByAlias(alias);
    return provider != null
        && lacksIt.test(provider)
        && throttle.allows(
            aspect + " " + provider.getInternalId(),
            () ->
                providers
                    .getMappersByAliasStream(alias)
                    .noneMatch(
                        mapper -> FasLoginMapper.ID.equals(mapper.getIdentityProviderMapper())));
  }

  private static boolean checksNoLevel(IdentityProviderModel provider) {
    return !provider.isFilteredByClaims() || !"amr".equals(provider.getClaimFilterName());
  }

  private void warn(String detail) {
    log.write(Logger.Level.WARN, "unsafe set-up", detail);
  }
}
