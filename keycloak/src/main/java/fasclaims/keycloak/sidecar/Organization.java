package fasclaims.keycloak.sidecar;

import java.util.List;

/**
 * An organization in which a person has roles.
 *
 * @param name null where the sidecar knows no name
 */
public record Organization(String id, String name, List<String> roles) {}
