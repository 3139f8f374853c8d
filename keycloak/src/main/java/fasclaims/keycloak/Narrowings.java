package fasclaims.keycloak;

import fasclaims.keycloak.sidecar.Failure;
import jakarta.ws.rs.core.HttpHeaders;
import jakarta.ws.rs.core.MultivaluedMap;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.keycloak.OAuth2Constants;
import org.keycloak.models.AuthenticatedClientSessionModel;
import org.keycloak.models.ClientModel;
import org.keycloak.models.KeycloakSession;
import org.keycloak.models.RealmModel;
import org.keycloak.models.UserSessionModel;
import org.keycloak.protocol.oidc.grants.ciba.CibaGrantType;
import org.keycloak.representations.AccessToken;
import org.keycloak.util.TokenUtil;

/**
 * Finds the organization of the current request. It is that of whatever the request hands in: a
 * login, a code or an earlier token. It is not the session's, which all tabs of a browser share.
 * Keycloak shows a mapper none of these, so they are read from the HTTP request.
 */
record Narrowings(
    KeycloakSession session,
    UserSessionModel userSession,
    AuthenticatedClientSessionModel clientSession) {

  /** What Keycloak runs the mapper for. */
  enum Purpose {
    NEW_TOKEN,
    USERINFO,
    INTROSPECTION
  }

  private static final Pattern BEARER = Pattern.compile("(?i)\\s*(?:bearer|dpop)\\s+(.*)");
  private static final Pattern CONTROL_CHARACTERS = Pattern.compile("\\p{Cntrl}");

  /** Keycloak also drops escape sequences that start with these before it reads a parameter. */
  private static final Pattern ESCAPES = Pattern.compile("[%\\[]");

  Narrowing find(Purpose purpose) throws Failure {
    return switch (purpose) {
      case NEW_TOKEN -> forNewToken();
      case USERINFO -> ofRequiredToken(withBearer(form(OAuth2Constants.ACCESS_TOKEN)));
      // The account API also runs the introspection mappers, for a lightweight bearer token.
      case INTROSPECTION ->
          ofRequiredToken(form("token").isEmpty() ? withBearer(List.of()) : form("token"));
    };
  }

  private Narrowing forNewToken() throws Failure {
    BrowserLogin login = BrowserLogin.current(session);
    if (login != null) {
      return login.finish(clientSession);
    }
    Narrowing ofCode = CodeStore.redeemed(session);
    if (ofCode != null) {
      return ofCode;
    }
    return switch (form(OAuth2Constants.GRANT_TYPE).stream().findFirst().orElse("")) {
      case OAuth2Constants.REFRESH_TOKEN -> ofRequiredToken(form(OAuth2Constants.REFRESH_TOKEN));
      case OAuth2Constants.AUTHORIZATION_CODE ->
          ofUnmarkedCode(new SessionNotes(clientSession).mayHaveNarrowed());
      // What a device named is in its code only.
      case OAuth2Constants.DEVICE_CODE_GRANT_TYPE -> ofUnmarkedCode(true);
      case OAuth2Constants.CIBA_GRANT_TYPE ->
          Narrowing.to(
              clientSession.getNote(
                  CibaGrantType.ADDITIONAL_BACKCHANNEL_REQ_PARAMS_PREFIX + Narrowing.PARAMETER));
      case OAuth2Constants.PASSWORD -> ofTokensOrParameter(List.of());
      case OAuth2Constants.TOKEN_EXCHANGE_GRANT_TYPE ->
          ofTokensOrParameter(form(OAuth2Constants.SUBJECT_TOKEN));
      // UMA takes its token from any of three places. The same goes for a grant unknown to us.
      default ->
          ofTokensOrParameter(
              withBearer(
                  form(
                      OAuth2Constants.SUBJECT_TOKEN,
                      OAuth2Constants.REFRESH_TOKEN,
                      "claim_token")));
    };
  }

  /** The session cannot stand in for a code's mark: it has the last login's organization only. */
  private Narrowing ofUnmarkedCode(boolean mayBeNarrowed) throws Failure {
    if (!mayBeNarrowed) {
      return Narrowing.to(Narrowing.ALL);
    }
    throw SessionNotes.unknown(
        CodeStoreFactory.isInUse(session.getKeycloakSessionFactory())
            ? "the code does not carry its organization. Check that every node has this jar."
            : CodeStoreFactory.NOT_IN_USE);
  }

  private Narrowing ofRequiredToken(List<String> tokens) throws Failure {
    String organization = organizationOf(tokens);
    if (organization == null) {
      throw SessionNotes.unknown("the request has no readable token of this session");
    }
    return Narrowing.to(organization);
  }

  /** The parameter can narrow a grant, but cannot move a token to another organization. */
  private Narrowing ofTokensOrParameter(List<String> tokens) throws Failure {
    Narrowing inherited = Narrowing.to(organizationOf(tokens));
    return inherited.isAll()
        ? Narrowing.to(form(Narrowing.PARAMETER).stream().findFirst().orElse(null))
        : inherited;
  }

  /** Null if none is a token of this session, such as an impersonator's or another issuer's. */
  private String organizationOf(List<String> tokens) throws Failure {
    Set<String> organizations = new HashSet<>();
    for (String text : tokens) {
      String cleaned = CONTROL_CHARACTERS.matcher(text).replaceAll("").strip();
      AccessToken token = session.tokens().decode(cleaned, AccessToken.class);
      if (token == null && ESCAPES.matcher(text).find()) {
        throw SessionNotes.unknown("a token in the request has stray characters");
      }
      if (token != null && isOfThisSession(token)) {
        String marked = TokenMark.read(token);
        organizations.add(marked != null ? marked : organizationOfUnmarked(token));
      }
    }
    if (organizations.size() > 1) {
      throw SessionNotes.unknown("the request has tokens for different organizations");
    }
    return organizations.stream().findFirst().orElse(null);
  }

  private boolean isOfThisSession(AccessToken token) {
    return token.getSessionId() == null || token.getSessionId().equals(userSession.getId());
  }

  /** The notes that count are those of the token's client, which differs in an exchange. */
  private String organizationOfUnmarked(AccessToken token) throws Failure {
    RealmModel realm = userSession.getRealm();
    ClientModel client =
        token.getIssuedFor() == null ? null : realm.getClientByClientId(token.getIssuedFor());
    UserSessionModel stored = userSession;
    if (stored.getPersistenceState() == UserSessionModel.SessionPersistenceState.TRANSIENT) {
      // An exchange may work on a copy of the session, without the notes of its clients.
      stored =
          TokenUtil.hasScope(token.getScope(), OAuth2Constants.OFFLINE_ACCESS)
              ? session.sessions().getOfflineUserSession(realm, userSession.getId())
              : session.sessions().getUserSession(realm, userSession.getId());
    }
    AuthenticatedClientSessionModel ofToken =
        stored == null || client == null
            ? null
            : stored.getAuthenticatedClientSessionByClient(client.getId());
    if (ofToken != null && ClientMappers.exist(client)) {
      return new SessionNotes(ofToken).ofUnmarkedToken(token.getIat()).organization();
    }
    // Without a login of its own, the client may have got this token for a narrowed one.
    boolean loggedInItself = ofToken != null && BrowserLogin.tookPlaceFor(ofToken);
    if (!loggedInItself && SessionNotes.hasNarrowedTokens(userSession)) {
      throw SessionNotes.unknown(
          "the token may come from a narrowed one. Give the mapper to the client "
              + token.getIssuedFor());
    }
    return Narrowing.ALL;
  }

  private List<String> form(String... names) {
    MultivaluedMap<String, String> form =
        session.getContext().getHttpRequest().getDecodedFormParameters();
    return Arrays.stream(names)
        .map(form::get)
        .filter(Objects::nonNull)
        .flatMap(List::stream)
        .filter(value -> !value.isBlank())
        .toList();
  }

  private List<String> withBearer(List<String> tokens) {
    List<String> all = new ArrayList<>(tokens);
    String header =
        session
            .getContext()
            .getRequestHeaders()
            .getRequestHeaders()
            .getFirst(HttpHeaders.AUTHORIZATION);
    Matcher bearer = BEARER.matcher(header == null ? "" : header);
    if (bearer.matches()) {
      all.add(bearer.group(1));
    }
    return all;
  }
}
