package fasclaims.keycloak;

import static fasclaims.keycloak.FakeKeycloak.A;
import static fasclaims.keycloak.FakeKeycloak.B;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.mockito.ArgumentMatchers.any;
import static org.mockito.Mockito.doAnswer;
import static org.mockito.Mockito.mock;
import static org.mockito.Mockito.when;

import java.util.HashMap;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.keycloak.models.UserModel;
import org.keycloak.sessions.AuthenticationSessionModel;
import org.keycloak.sessions.RootAuthenticationSessionModel;

/** A tab that has chosen B in a session that remembers A, once Keycloak has started it over. */
class ChoiceStateTest {
  private final FakeKeycloak keycloak = new FakeKeycloak();
  private final AuthenticationSessionModel tab = mock(AuthenticationSessionModel.class);
  private final ChoiceState state = new ChoiceState(new BrowserLogin(keycloak.session, tab));

  @BeforeEach
  void choose() {
    Map<String, String> notes = new HashMap<>();
    RootAuthenticationSessionModel browser = mock(RootAuthenticationSessionModel.class);
    when(browser.getId()).thenReturn(FakeKeycloak.SESSION_ID);
    when(tab.getParentSession()).thenReturn(browser);
    when(tab.getRealm()).thenReturn(keycloak.realm);
    when(tab.getClient()).thenReturn(keycloak.client);
    when(tab.getAuthenticatedUser()).thenReturn(keycloak.user);
    when(tab.getClientNote(any())).then(call -> notes.get(call.<String>getArgument(0)));
    doAnswer(call -> notes.put(call.getArgument(0), call.getArgument(1)))
        .when(tab)
        .setClientNote(any(), any());
    keycloak.clientNotes.put(SessionNotes.REMEMBERED, A);

    assertEquals(A, state.current());
    state.choose(B);
  }

  @Test
  void keepsItsOwnChoice() {
    assertEquals(B, state.current());
  }

  @Test
  void doesNotPassTheChoiceToAnotherUser() {
    UserModel other = mock(UserModel.class);
    when(other.getId()).thenReturn("other");
    when(tab.getAuthenticatedUser()).thenReturn(other);
    assertNull(state.current());
  }
}
