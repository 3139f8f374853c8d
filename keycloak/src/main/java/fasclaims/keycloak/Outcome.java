package fasclaims.keycloak;

import fasclaims.keycloak.sidecar.Claims;
import fasclaims.keycloak.sidecar.Failure;
import java.util.List;

/**
 * What a mapper does to every token of one request.
 *
 * @param claims null for a token without them
 * @param refusal null unless there is to be no token
 */
record Outcome(Narrowing narrowing, Claims claims, List<String> clientRoles, Failure refusal) {
  static Outcome withoutClaims(Narrowing narrowing) {
    return new Outcome(narrowing, null, List.of(), null);
  }

  static Outcome refused(Failure failure) {
    return new Outcome(null, null, List.of(), failure);
  }
}
