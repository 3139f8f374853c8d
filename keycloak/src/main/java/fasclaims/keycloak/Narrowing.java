package fasclaims.keycloak;

/**
 * The organization that a request's tokens are for.
 *
 * @param organization as the request spelled it, or {@link #ALL}
 * @param namedAtLogin whether the login's own request named it, so that nobody has checked it yet
 */
record Narrowing(String organization, boolean namedAtLogin) {
  /** The request parameter that names an organization. */
  static final String PARAMETER = "fas_organization";

  static final String ALL = "*";

  static Narrowing to(String organization) {
    return new Narrowing(organization == null ? ALL : organization, false);
  }

  boolean isAll() {
    return ALL.equals(organization);
  }
}
