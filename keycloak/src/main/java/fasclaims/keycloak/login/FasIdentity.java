package fasclaims.keycloak.login;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.Locale;
import java.util.Map;
import org.keycloak.broker.oidc.OIDCIdentityProvider;
import org.keycloak.broker.provider.BrokeredIdentityContext;
import org.keycloak.representations.JsonWebToken;

/**
 * What FAS says of a login. Keycloak's own readers of claims would log the number at debug level.
 *
 * @param level 0 if FAS names none
 * @param number null if FAS gives none, as are the names
 */
record FasIdentity(int level, String number, String firstName, String lastName) {
  static FasIdentity of(BrokeredIdentityContext context) {
    Map<String, Object> data = context.getContextData();
    return of(
        data.get(OIDCIdentityProvider.VALIDATED_ID_TOKEN) instanceof JsonWebToken token
            ? token
            : new JsonWebToken(),
        data.get(OIDCIdentityProvider.USER_INFO) instanceof JsonNode json ? json : null);
  }

  /** The level counts only under the ID token's signature. */
  static FasIdentity of(JsonWebToken idToken, JsonNode userInfo) {
    Object number = claim(idToken, userInfo, "egovNRN");
    return new FasIdentity(
        FasLevel.of(idToken.getOtherClaims().get("amr")),
        number == null ? NationalNumber.ofSubject(idToken.getSubject()) : spell(number),
        claim(idToken, userInfo, "givenName") instanceof String name ? name : null,
        claim(idToken, userInfo, "surname") instanceof String name ? name : null);
  }

  /** A JSON number has lost its leading zeros. Anything malformed is for the sidecar to refuse. */
  private static String spell(Object number) {
    return number instanceof Integer || number instanceof Long
        ? String.format(Locale.ROOT, "%011d", number)
        : number.toString();
  }

  /** Null for a claim that is absent or blank. */
  private static Object claim(JsonWebToken idToken, JsonNode userInfo, String name) {
    Object value = idToken.getOtherClaims().get(name);
    if (value == null && userInfo != null && userInfo.hasNonNull(name)) {
      JsonNode node = userInfo.get(name);
      value = node.isNumber() ? node.numberValue() : node.isTextual() ? node.textValue() : node;
    }
    return value instanceof String text && text.isBlank() ? null : value;
  }

  /** Leaves out the national number, which a record's own toString would print. */
  @Override
  public String toString() {
    return "FasIdentity[level=" + level + "]";
  }
}
