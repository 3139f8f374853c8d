package fasclaims.keycloak.sidecar;

/**
 * Says whose roles to look up, and for which client.
 *
 * @param organization null for all of the person's organizations
 */
public record Query(String provider, String clientId, String rrn, String organization) {
  /** Leaves out the national number, which a record's own toString would print. */
  @Override
  public String toString() {
    return "Query[" + clientId + "]";
  }
}
