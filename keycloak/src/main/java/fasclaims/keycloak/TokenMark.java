package fasclaims.keycloak;

import org.keycloak.jose.jws.JWSInput;
import org.keycloak.jose.jws.JWSInputException;
import org.keycloak.models.KeycloakSession;
import org.keycloak.representations.JsonWebToken;
import org.keycloak.representations.RefreshToken;

/**
 * The claim in which a token carries its organization back to Keycloak, under Keycloak's signature.
 * It needs no storage, so it holds for any number of tabs, on every node and after a restart.
 */
final class TokenMark {
  private static final String CLAIM = "fas_narrowing";

  private TokenMark() {}

  /** Null for a token from version 0.1.0, or one that was made without the mapper. */
  static String read(JsonWebToken token) {
    return token.getOtherClaims().get(CLAIM) instanceof String organization ? organization : null;
  }

  /** Where a client has two of these mappers, the one that narrows wins. */
  static void write(JsonWebToken token, Narrowing narrowing) {
    if (!narrowing.isAll() || read(token) == null) {
      token.getOtherClaims().put(CLAIM, narrowing.organization());
    }
  }

  /** Keycloak runs no mapper on a refresh token, so the finished one is signed again. */
  static String writeInRefreshToken(KeycloakSession session, String signed, Narrowing narrowing) {
    try {
      RefreshToken token = new JWSInput(signed).readJsonContent(RefreshToken.class);
      write(token, narrowing);
      return session.tokens().encode(token);
    } catch (JWSInputException notJwt) {
      throw new IllegalStateException("Keycloak's new refresh token is not a signed JWT");
    }
  }
}
