package fasclaims.keycloak;

import static fasclaims.keycloak.FakeKeycloak.A;
import static fasclaims.keycloak.FakeKeycloak.B;
import static org.junit.jupiter.api.Assertions.assertEquals;

import fasclaims.keycloak.Narrowings.Purpose;
import fasclaims.keycloak.sidecar.Failure;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.keycloak.OAuth2Constants;

class NarrowingsTest {
  private final FakeKeycloak keycloak = new FakeKeycloak();
  private final Narrowings narrowings =
      new Narrowings(keycloak.session, keycloak.userSession, keycloak.clientSession);

  @BeforeEach
  void issueTokens() {
    keycloak.token("inA", A);
    keycloak.token("inB", B);
    keycloak.token("all", "*");
    keycloak.token("unmarked", null);
    keycloak.token("foreign", A).setSessionId("another session");
    keycloak.token("detour", null).issuedFor("client without the mapper");
  }

  /** The organization, or the code of the refusal. */
  private String find(Purpose purpose, String form) {
    keycloak.form.clear();
    for (String pair : form.split("&")) {
      keycloak.form.add(pair.split("=")[0], pair.split("=")[1]);
    }
    try {
      return narrowings.find(purpose).organization();
    } catch (Failure refusal) {
      return refusal.code();
    }
  }

  private String grant(String type, String more) {
    return find(Purpose.NEW_TOKEN, "grant_type=" + type + "&" + more);
  }

  @ParameterizedTest
  @CsvSource({
    "refresh_token, refresh_token=inA&fas_organization=*, " + A,
    "refresh_token, refresh_token=all&fas_organization=" + B + ", *",
    "refresh_token, refresh_token=unmarked, *",
    "refresh_token, refresh_token=foreign, organization_unknown",
    "refresh_token, refresh_token=inA&refresh_token=inB, organization_unknown",
    "password, fas_organization=" + B + ", " + B,
    "password, username=someone, *",
    "EXCHANGE, subject_token=inA&fas_organization=" + B + ", " + A,
    "EXCHANGE, subject_token=all&fas_organization=" + B + ", " + B,
    "EXCHANGE, subject_token=foreign, *",
    "EXCHANGE, subject_token=inA%0A, organization_unknown",
    "unheard-of, claim_token=inB, " + B,
    "authorization_code, code=unmarked, *",
    OAuth2Constants.DEVICE_CODE_GRANT_TYPE + ", device_code=unmarked, organization_unknown"
  })
  void aGrantHasTheOrganizationOfWhatItHandsIn(String type, String form, String expected) {
    assertEquals(
        expected, grant(type.replace("EXCHANGE", OAuth2Constants.TOKEN_EXCHANGE_GRANT_TYPE), form));
  }

  @ParameterizedTest
  @ValueSource(strings = {A, "*"})
  void anUnmarkedCodeIsRefusedOnceAnyLoginHasNamedSomething(String named) {
    keycloak.clientNotes.put(SessionNotes.LAST_NAMED, named);
    assertEquals("organization_unknown", grant("authorization_code", "code=unmarked"));
  }

  @Test
  void aDetourThroughAnotherClientIsRefusedOnceTheSessionHasNarrowed() {
    String exchange = OAuth2Constants.TOKEN_EXCHANGE_GRANT_TYPE;
    assertEquals("*", grant(exchange, "subject_token=detour"));
    new SessionNotes(keycloak.clientSession).grantWasIssued(Narrowing.to(A));
    assertEquals("organization_unknown", grant(exchange, "subject_token=detour"));
  }

  @Test
  void aBearerTokenCountsOnlyWhereKeycloakReadsIt() {
    keycloak.headers.add("Authorization", "DPoP inB");
    assertEquals(B, find(Purpose.USERINFO, "a=b"));
    assertEquals("organization_unknown", find(Purpose.USERINFO, "access_token=inA"));
    assertEquals(A, find(Purpose.INTROSPECTION, "token=inA"));
    assertEquals(B, find(Purpose.INTROSPECTION, "a=b"));
    assertEquals(A, grant("refresh_token", "refresh_token=inA"));
  }

  @Test
  void aLoginHasItsChoiceOrElseWhatItNamesOrElseWhatIsRemembered() throws Failure {
    keycloak.endLogin(Map.of(SessionNotes.LAST_NAMED, A, SessionNotes.REMEMBERED, B));
    assertEquals(Narrowing.to(B), narrowings.find(Purpose.NEW_TOKEN));
    keycloak.endLogin(Map.of(SessionNotes.LAST_NAMED, A));
    assertEquals(new Narrowing(A, true), narrowings.find(Purpose.NEW_TOKEN));
    keycloak.endLogin(Map.of());
    assertEquals(Narrowing.to(B), narrowings.find(Purpose.NEW_TOKEN));
  }
}
