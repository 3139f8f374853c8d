package fasclaims.keycloak;

import static fasclaims.keycloak.FakeKeycloak.A;
import static fasclaims.keycloak.FakeKeycloak.B;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertSame;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.mockito.ArgumentMatchers.any;
import static org.mockito.ArgumentMatchers.anyLong;
import static org.mockito.Mockito.doAnswer;
import static org.mockito.Mockito.mock;
import static org.mockito.Mockito.when;

import fasclaims.keycloak.sidecar.Failure;
import java.util.HashMap;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.keycloak.common.util.Time;
import org.keycloak.models.KeycloakSessionFactory;
import org.keycloak.models.SingleUseObjectProvider;

class CodeStoreTest {
  private static final Map<String, String> CODE =
      Map.of("user_session_id", FakeKeycloak.SESSION_ID);

  private final FakeKeycloak keycloak = new FakeKeycloak();
  private final Map<String, Map<String, String>> stored = new HashMap<>();
  private final SingleUseObjectProvider realStore = mock(SingleUseObjectProvider.class);
  private final CodeStore store = new CodeStore(keycloak.session, realStore);

  @BeforeEach
  void storeInAMap() {
    doAnswer(call -> stored.put(call.getArgument(0), call.getArgument(2)))
        .when(realStore)
        .put(any(), anyLong(), any());
    when(realStore.replace(any(), any()))
        .then(call -> stored.put(call.getArgument(0), call.getArgument(1)) != null);
    when(realStore.get(any())).then(call -> stored.get(call.<String>getArgument(0)));
    when(realStore.remove(any())).then(call -> stored.remove(call.<String>getArgument(0)));
  }

  @Test
  void eachCodeKeepsTheOrganizationOfItsOwnLogin() {
    keycloak.endLogin(Map.of(SessionNotes.LAST_NAMED, A));
    store.put("named", 60, CODE);
    keycloak.endLogin(Map.of(SessionNotes.REMEMBERED, B));
    store.put("chosen", 60, CODE);
    assertNull(CodeStore.redeemed(keycloak.session));

    assertEquals(FakeKeycloak.SESSION_ID, store.remove("named").get("user_session_id"));
    assertEquals(new Narrowing(A, true), CodeStore.redeemed(keycloak.session));
    store.remove("chosen");
    assertEquals(Narrowing.to(B), CodeStore.redeemed(keycloak.session));
  }

  @Test
  void anApprovedDeviceCodeIsMarkedAndSoIsItsSession() {
    keycloak.endLogin(Map.of(SessionNotes.REMEMBERED, B));
    store.replace("device", Map.of("uid", FakeKeycloak.SESSION_ID));
    store.get("device");
    assertEquals(Narrowing.to(B), CodeStore.redeemed(keycloak.session));
    SessionNotes notes = new SessionNotes(keycloak.clientSession);
    assertThrows(Failure.class, () -> notes.ofUnmarkedToken(Time.currentTime() + 60L));
  }

  @Test
  void everythingElsePassesUnchanged() {
    Map<String, String> other = Map.of("request", "pushed");
    store.put("outside a login", 60, CODE);
    keycloak.endLogin(Map.of(SessionNotes.REMEMBERED, B));
    store.put("not a code", 60, other);
    store.put("no notes", 60, null);
    when(keycloak.client.getProtocolMappersStream()).then(call -> Stream.empty());
    store.put("no mapper", 60, CODE);

    assertSame(CODE, store.get("outside a login"));
    assertSame(other, store.get("not a code"));
    assertNull(store.get("no notes"));
    assertSame(CODE, store.get("no mapper"));
    assertNull(CodeStore.redeemed(keycloak.session));
  }

  @Test
  void keycloakDoesNotStartWithoutItsOwnStore() {
    CodeStoreFactory ours = new CodeStoreFactory();
    KeycloakSessionFactory server = mock(KeycloakSessionFactory.class);
    when(server.getProviderFactoriesStream(SingleUseObjectProvider.class))
        .then(call -> Stream.of(ours));
    Exception refusal = assertThrows(IllegalStateException.class, () -> ours.postInit(server));
    assertTrue(refusal.getMessage().contains("provider-default=fas-claims"));
  }
}
