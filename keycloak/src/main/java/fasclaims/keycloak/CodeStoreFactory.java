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

  private volatile String realStoreId;

  /** False where the server option spi-single-use-object-provider names another store. */
  static boolean isInUse(KeycloakSessionFactory factory) {
    return factory.getProviderFactory(SingleUseObjectProvider.class) instanceof CodeStoreFactory;
  }

  @Override
  public SingleUseObjectProvider create(KeycloakSession session) {
    // Not in postInit, because another provider's postInit may use the store before that has run.
    if (realStoreId == null) {
      realStoreId =
          session
              .getKeycloakSessionFactory()
              .getProviderFactoriesStream(SingleUseObjectProvider.class)
              .filter(factory -> factory != this)
              .max(Comparator.comparingInt(factory -> factory.order()))
              .orElseThrow(() -> new IllegalStateException("Keycloak has no single-use store"))
              .getId();
    }
    return new CodeStore(session, session.getProvider(SingleUseObjectProvider.class, realStoreId));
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
  public void postInit(KeycloakSessionFactory factory) {}

  @Override
  public void close() {}
}
