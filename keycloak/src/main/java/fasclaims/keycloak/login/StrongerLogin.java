package fasclaims.keycloak.login;

import jakarta.ws.rs.core.UriBuilder;
import java.net.URI;
import org.keycloak.OAuth2Constants;
import org.keycloak.authentication.AuthenticationProcessor;
import org.keycloak.broker.oidc.OIDCIdentityProvider;
import org.keycloak.broker.oidc.OIDCIdentityProviderConfig;
import org.keycloak.broker.provider.AuthenticationRequest;
import org.keycloak.broker.provider.util.IdentityBrokerState;
import org.keycloak.common.util.UriUtils;
import org.keycloak.models.IdentityProviderModel;
import org.keycloak.models.KeycloakContext;
import org.keycloak.models.KeycloakSession;
import org.keycloak.protocol.oidc.OIDCLoginProtocol;
import org.keycloak.services.Urls;
import org.keycloak.services.managers.ClientSessionCode;
import org.keycloak.sessions.AuthenticationSessionModel;

/** The way back to FAS, for a tab whose login was too weak. */
record StrongerLogin(KeycloakSession session, AuthenticationSessionModel tab) {
  private static final String PROVIDER = "fas-login.provider";
  private static final String MINIMUM = "fas-login.minimum";
  private static final String REQUEST = "fas-login.request";
  private static final String CODE_IN_REQUEST = "fas-login.code";

  void require(String providerAlias, int minimum) {
    tab.setAuthNote(PROVIDER, providerAlias);
    tab.setAuthNote(MINIMUM, Integer.toString(minimum));
  }

  /** False also once the login has got past FAS, or an admin has disabled the provider. */
  boolean isRequired() {
    IdentityProviderModel provider = provider();
    return provider != null
        && provider.isEnabled()
        && AuthenticationSessionModel.Action.AUTHENTICATE.name().equals(tab.getAction());
  }

  int minimum() {
    return Integer.parseInt(tab.getAuthNote(MINIMUM));
  }

  /**
   * Keycloak's own request, but for a new login of the right level, whatever the provider's
   * settings say. It is made once for each session code, because its nonce replaces the last one.
   */
  URI request() {
    String code = new ClientSessionCode<>(session, tab.getRealm(), tab).getOrGenerateCode();
    if (!code.equals(tab.getAuthNote(CODE_IN_REQUEST))) {
      URI usual = usualRequest(code);
      String asked =
          UriUtils.decodeQueryString(usual.getRawQuery()).getFirst(OAuth2Constants.ACR_VALUES);
      URI stronger =
          UriBuilder.fromUri(usual)
              .replaceQueryParam(OAuth2Constants.ACR_VALUES, FasLevel.request(asked, minimum()))
              .replaceQueryParam(OAuth2Constants.PROMPT, OIDCLoginProtocol.PROMPT_VALUE_LOGIN)
              .build();
      tab.setAuthNote(CODE_IN_REQUEST, code);
      tab.setAuthNote(REQUEST, stronger.toString());
    }
    return URI.create(tab.getAuthNote(REQUEST));
  }

  private URI usualRequest(String code) {
    KeycloakContext context = session.getContext();
    IdentityProviderModel provider = provider();
    IdentityBrokerState state =
        IdentityBrokerState.decoded(
            code,
            tab.getClient().getId(),
            tab.getClient().getClientId(),
            tab.getTabId(),
            AuthenticationProcessor.getClientData(session, tab));
    URI callback =
        Urls.identityProviderAuthnResponse(
            context.getUri().getBaseUri(), provider.getAlias(), tab.getRealm().getName());
    AuthenticationRequest request =
        new AuthenticationRequest(
            session,
            tab.getRealm(),
            tab,
            context.getHttpRequest(),
            context.getUri(),
            state,
            callback.toString());
    return new OIDCIdentityProvider(session, new OIDCIdentityProviderConfig(provider))
        .performLogin(request)
        .getLocation();
  }

  private IdentityProviderModel provider() {
    String alias = tab.getAuthNote(PROVIDER);
    return alias == null ? null : session.identityProviders().getByAlias(alias);
  }
}
