package fasclaims.keycloak;

import java.util.Comparator;
import org.keycloak.Config;
import org.keycloak.models.KeycloakSession;
import org.keycloak.models.KeycloakSessionFactory;
import org.keycloak.models.SingleUseObjectProvider;
import org.keycloak.models.SingleUseObjectProviderFactory;

/** Puts the {@link CodeStore} in front of the store that Keycloak would use without this jar. */
public final class CodeStoreFactory
    implements SingleUseObjectProviderFactory<SingleUseObjectProvider> {

  static final String NOT_IN_USE =
      "a code cannot keep its organization, because Keycloak uses another single-use-object"
          + " provider. Remove the server option that names it.";

  private static final String ALONE =
      "fas-claims: the server option spi-single-use-object--provider leaves out Keycloak's own"
          + " store, which this jar needs."
          + " Use spi-single-use-object--provider-default=fas-claims.";

  private volatile String realStoreId;

  /** False where the server option spi-single-use-object-provider names another store. */
  static boolean isInUse(KeycloakSessionFactory factory) {
    return factory.getProviderFactory(SingleUseObjectProvider.class) instanceof CodeStoreFactory;
  }

  @Override
  public SingleUseObjectProvider create(KeycloakSession session) {
    if (realStoreId == null) {
      // Another provider's postInit may use the store before ours has run.
      postInit(session.getKeycloakSessionFactory());
    }
    return new CodeStore(session, session.getProvider(SingleUseObjectProvider.class, realStoreId));
  }

  /** Stops Keycloak's start if there is no store to stand in front of. */
  @Override
  public void postInit(KeycloakSessionFactory factory) {
    realStoreId =
        factory
            .getProviderFactoriesStream(SingleUseObjectProvider.class)
            .filter(other -> other != this)
            .max(Comparator.comparingInt(other -> other.order()))
            .orElseThrow(() -> new IllegalStateException(ALONE))
            .getId();
  }

  /** Keycloak uses the provider with the highest order. */
  @Override
  public int order() {
    return Integer.MAX_VALUE;
  }

  @Override
  public String getId() {
    return FasClaimsMapper.ID;
  }

  @Override
  public void init(Config.Scope config) {}

  @Override
  public void close() {}
}
