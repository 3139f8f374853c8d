package fasclaims.keycloak.sidecar;

/** The routes under the sidecar's {@code /v1/} that the jar calls. */
enum Route {
  CLAIMS("claims", "Check the url option, and that the sidecar's config has `callout`."),
  ORGANIZATIONS(
      "organizations",
      "The sidecar needs upgrading: older ones have no POST /v1/organizations."
          + " If it is up to date, check the url option, and that its config has `callout`.");

  final String lastSegment;
  final String adviceOn404;

  Route(String lastSegment, String adviceOn404) {
    this.lastSegment = lastSegment;
    this.adviceOn404 = adviceOn404;
  }
}
