package fasclaims.keycloak.login;

import fasclaims.keycloak.Throttle;
import fasclaims.keycloak.sidecar.LogText;
import jakarta.ws.rs.WebApplicationException;
import jakarta.ws.rs.core.Response;
import java.util.HashMap;
import java.util.List;
import java.util.OptionalInt;
import java.util.function.Supplier;
import org.jboss.logging.Logger;
import org.keycloak.OAuthErrorException;
import org.keycloak.broker.oidc.KeycloakOIDCIdentityProviderFactory;
import org.keycloak.broker.oidc.OIDCIdentityProviderConfig;
import org.keycloak.broker.oidc.OIDCIdentityProviderFactory;
import org.keycloak.broker.provider.AbstractIdentityProviderMapper;
import org.keycloak.broker.provider.BrokeredIdentityContext;
import org.keycloak.broker.provider.IdentityProviderMapperSyncModeDelegate;
import org.keycloak.events.Details;
import org.keycloak.events.EventBuilder;
import org.keycloak.events.EventType;
import org.keycloak.forms.login.LoginFormsProvider;
import org.keycloak.models.IdentityProviderMapperModel;
import org.keycloak.models.IdentityProviderMapperSyncMode;
import org.keycloak.models.IdentityProviderModel;
import org.keycloak.models.IdentityProviderSyncMode;
import org.keycloak.models.KeycloakSession;
import org.keycloak.models.RealmModel;
import org.keycloak.models.UserModel;
import org.keycloak.provider.ProviderConfigProperty;
import org.keycloak.services.ErrorResponseException;

/** The identity-provider mapper {@code fas-login}: all that makes a login through FAS safe. */
public final class FasLoginMapper extends AbstractIdentityProviderMapper {
  public static final String ID = "fas-login";
  public static final String NUMBER_NOTE = "egovNRN";
  public static final String LEVEL_NOTE = "fas_level";

  private static final String MINIMUM_LEVEL = "minimum.level";

  // Keycloak keeps these entries of a login's context while it shows the forms of a first login.
  private static final String CHECKED_NUMBER = "fas-login.number";
  private static final String CHECKED_LEVEL = "fas-login.level";

  private static final Logger LOG = Logger.getLogger(FasLoginMapper.class);

  private final Throttle throttle = new Throttle(System::nanoTime);

  public static boolean verifiesSignatures(IdentityProviderModel provider) {
    return Boolean.parseBoolean(
        provider.getConfig().get(OIDCIdentityProviderConfig.VALIDATE_SIGNATURE));
  }

  /**
   * Keycloak calls this at every login, before it looks for the account. It may yet refuse that
   * account, and notes written here would then pass to whoever logs in next in the same tab.
   */
  @Override
  public void preprocessFederatedIdentity(
      KeycloakSession session,
      RealmModel realm,
      IdentityProviderMapperModel mapper,
      BrokeredIdentityContext context) {
    FasIdentity identity = FasIdentity.of(context);
    admit(session, mapper, context, identity.level());
    runAtEveryLogin(session, mapper, context.getIdpConfig());
    Accounts.propose(context, identity);
    context.getContextData().put(CHECKED_LEVEL, Integer.toString(identity.level()));
    if (identity.number() != null) {
      context.getContextData().put(CHECKED_NUMBER, identity.number());
    } else if (throttle.allows(context.getIdpConfig().getInternalId(), () -> true)) {
      log(
          Logger.Level.WARN,
          session,
          context,
          "login without a national number",
          "it gets no roles. Give the provider the scope egovnrn and FAS's User Info URL, and leave"
              + " Disable user info off.");
    }
  }

  @Override
  public void importNewUser(
      KeycloakSession session,
      RealmModel realm,
      UserModel user,
      IdentityProviderMapperModel mapper,
      BrokeredIdentityContext context) {
    updateBrokeredUser(session, realm, user, mapper, context);
  }

  @Override
  public void updateBrokeredUser(
      KeycloakSession session,
      RealmModel realm,
      UserModel user,
      IdentityProviderMapperModel mapper,
      BrokeredIdentityContext context) {
    if (context.getContextData().get(CHECKED_LEVEL) instanceof String level) {
      context.setSessionNote(LEVEL_NOTE, level);
    }
    String number = (String) context.getContextData().get(CHECKED_NUMBER);
    if (number != null) {
      context.setSessionNote(NUMBER_NOTE, number);
    }
    Accounts.update(user, context, number);
  }

  private static void admit(
      KeycloakSession session,
      IdentityProviderMapperModel mapper,
      BrokeredIdentityContext context,
      int level) {
    if (!verifiesSignatures(context.getIdpConfig())) {
      throw misconfigured(
          session,
          context,
          "signatures_not_validated",
          "the provider would accept a forged token. In its settings, turn on Validate Signatures"
              + " (validateSignature) and Use JWKS URL, with FAS's JWKS URL.");
    }
    OptionalInt minimum = FasLevel.minimum(mapper.getConfig().get(MINIMUM_LEVEL));
    if (minimum.isEmpty()) {
      throw misconfigured(
          session,
          context,
          "mapper_misconfigured",
          "the mapper setting " + MINIMUM_LEVEL + " must be a number from 100 to 500");
    }
    if (level < minimum.getAsInt()) {
      String found = level == 0 ? "amr names no FAS level" : "the level is " + level;
      String detail = found + ", and " + MINIMUM_LEVEL + " is " + minimum.getAsInt();
      // FAS always names a level, so its absence is no mistake of the person.
      log(
          level == 0 ? Logger.Level.WARN : Logger.Level.INFO,
          session,
          context,
          "login refused, level_too_low",
          detail);
      throw refusal(
          session,
          context,
          "level_too_low",
          () -> new WeakLoginPage(session).open(context, minimum.getAsInt()));
    }
  }

  /** Under the sync mode Import, Keycloak skips the hook in which the notes are written. */
  private static void runAtEveryLogin(
      KeycloakSession session, IdentityProviderMapperModel mapper, IdentityProviderModel provider) {
    if (IdentityProviderMapperSyncModeDelegate.combineIdpAndMapperSyncMode(
            provider.getSyncMode(), mapper.getSyncMode())
        == IdentityProviderSyncMode.IMPORT) {
      mapper.setConfig(new HashMap<>(mapper.getConfig()));
      mapper.setSyncMode(IdentityProviderMapperSyncMode.FORCE);
      session.identityProviders().updateMapper(mapper);
    }
  }

  private static RuntimeException misconfigured(
      KeycloakSession session, BrokeredIdentityContext context, String code, String cure) {
    log(Logger.Level.WARN, session, context, "login refused, " + code, cure);
    return refusal(
        session,
        context,
        code,
        () ->
            session
                .getProvider(LoginFormsProvider.class)
                // Gives the language selector an address that works more than once.
                .setDetachedAuthSession()
                .setError("fasLoginMisconfigured", code)
                .createErrorPage(Response.Status.FORBIDDEN));
  }

  /** Keycloak also runs this mapper without a browser, to exchange another issuer's token. */
  private static RuntimeException refusal(
      KeycloakSession session,
      BrokeredIdentityContext context,
      String code,
      Supplier<Response> page) {
    new EventBuilder(session.getContext().getRealm(), session, session.getContext().getConnection())
        .event(EventType.IDENTITY_PROVIDER_LOGIN)
        .client(session.getContext().getClient())
        .detail(Details.IDENTITY_PROVIDER, context.getIdpConfig().getAlias())
        .error(code);
    return context.getAuthenticationSession() != null
        ? new WebApplicationException(page.get())
        : new ErrorResponseException(
            OAuthErrorException.INVALID_GRANT,
            "The FAS login is refused (" + code + ").",
            Response.Status.BAD_REQUEST);
  }

  private static void log(
      Logger.Level level,
      KeycloakSession session,
      BrokeredIdentityContext context,
      String outcome,
      String detail) {
    String realm = session.getContext().getRealm().getName();
    LOG.log(
        level,
        LogText.oneLine(
            "fas-claims: %s (realm=%s provider=%s): %s"
                .formatted(outcome, realm, context.getIdpConfig().getAlias(), detail)));
  }

  @Override
  public boolean supportsSyncMode(IdentityProviderSyncMode syncMode) {
    return true;
  }

  @Override
  public String[] getCompatibleProviders() {
    return new String[] {
      OIDCIdentityProviderFactory.PROVIDER_ID, KeycloakOIDCIdentityProviderFactory.PROVIDER_ID
    };
  }

  @Override
  public String getId() {
    return ID;
  }

  @Override
  public String getDisplayCategory() {
    return "Preprocessor";
  }

  @Override
  public String getDisplayType() {
    return "FAS login";
  }

  @Override
  public String getHelpText() {
    return "Refuses weak FAS logins, keeps the national number in the session and out of usernames"
        + " and events, and sets the person's names. It runs at every login, in any sync mode.";
  }

  @Override
  public List<ProviderConfigProperty> getConfigProperties() {
    return List.of(
        new ProviderConfigProperty(
            MINIMUM_LEVEL,
            "Minimum level",
            "The lowest FAS level that may log in, from 100 to 500. 400 is an authenticator app,"
                + " 450 is itsme and 500 is eID. 100 lets self-registered logins in.",
            ProviderConfigProperty.STRING_TYPE,
            Integer.toString(FasLevel.DEFAULT_MINIMUM)));
  }
}
