package fasclaims.keycloak;

import java.util.Map;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.keycloak.models.ClientModel;
import org.keycloak.models.ClientScopeModel;
import org.keycloak.models.ProtocolMapperModel;
import org.keycloak.util.TokenUtil;

/** Finds a client's fas-claims mappers at moments when Keycloak is not running them. */
final class ClientMappers {
  private ClientMappers() {}

  /** Whether any token of this client could be made with the mapper. */
  static boolean exist(ClientModel client) {
    return configs(client, scope -> true).findAny().isPresent();
  }

  /** The settings of the mappers that run for a request with this scope parameter. */
  static Stream<Map<String, String>> configs(ClientModel client, String scopeParameter) {
    return configs(client, scope -> TokenUtil.hasScope(scopeParameter, scope.getName()));
  }

  private static Stream<Map<String, String>> configs(
      ClientModel client, Predicate<ClientScopeModel> isRequested) {
    Stream<ClientScopeModel> scopes =
        Stream.concat(
            client.getClientScopes(true).values().stream(),
            client.getClientScopes(false).values().stream().filter(isRequested));
    return Stream.concat(Stream.of(client), scopes)
        .flatMap(ClientScopeModel::getProtocolMappersStream)
        .filter(mapper -> FasClaimsMapper.ID.equals(mapper.getProtocolMapper()))
        .map(ProtocolMapperModel::getConfig);
  }
}
