package fasclaims.keycloak.sidecar;

/** Gives the current value of a setting that can change, or be missing, while Keycloak runs. */
interface Reloadable<T> {
  T get() throws Failure;
}
