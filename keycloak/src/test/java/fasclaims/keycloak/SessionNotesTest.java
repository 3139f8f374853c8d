package fasclaims.keycloak;

import static fasclaims.keycloak.FakeKeycloak.A;
import static fasclaims.keycloak.FakeKeycloak.B;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.mockito.ArgumentMatchers.any;
import static org.mockito.ArgumentMatchers.anyBoolean;
import static org.mockito.Mockito.mock;
import static org.mockito.Mockito.when;

import fasclaims.keycloak.sidecar.Failure;
import org.junit.jupiter.api.Test;
import org.keycloak.common.util.Time;
import org.keycloak.models.AuthenticatedClientSessionModel;

class SessionNotesTest {
  private static final long LONG_AGO = 1;
  private static final long LATER = Time.currentTime() + 3600L;

  private final FakeKeycloak keycloak = new FakeKeycloak();
  private final SessionNotes notes = new SessionNotes(keycloak.clientSession);

  @Test
  void aSessionWithoutNotesIsForAllOrganizations() throws Failure {
    assertEquals("*", notes.remembered());
    assertTrue(notes.ofUnmarkedToken(LATER).isAll());
    assertFalse(notes.mayHaveNarrowed());
  }

  @Test
  void theLastNamedOrganizationDecidesUntilAGrantDiffers() throws Failure {
    keycloak.clientNotes.put(SessionNotes.LAST_NAMED, A);
    notes.grantWasIssued(Narrowing.to(A));
    assertEquals(Narrowing.to(A), notes.ofUnmarkedToken(LATER));

    notes.grantWasIssued(Narrowing.to(B));
    assertEquals(Narrowing.to(A), notes.ofUnmarkedToken(LONG_AGO));
    assertThrows(Failure.class, () -> notes.ofUnmarkedToken(LATER));
    assertThrows(Failure.class, () -> notes.ofUnmarkedToken(null));
  }

  @Test
  void onlyANarrowedGrantMarksTheWholeSession() {
    notes.grantWasIssued(Narrowing.to("*"));
    assertFalse(SessionNotes.hasNarrowedTokens(keycloak.userSession));
    notes.grantWasIssued(Narrowing.to(A));
    assertTrue(SessionNotes.hasNarrowedTokens(keycloak.userSession));
    assertTrue(notes.mayHaveNarrowed());
  }

  @Test
  void aNewLoginRescuesWhatEarlierTokensDependOnOnce() throws Failure {
    AuthenticatedClientSessionModel stored = mock(AuthenticatedClientSessionModel.class);
    when(stored.getNote(SessionNotes.LAST_NAMED)).thenReturn(A, B);
    when(keycloak.database.loadClientSession(any(), any(), any(), anyBoolean())).thenReturn(stored);
    keycloak.clientNotes.put(SessionNotes.LAST_NAMED, B);
    notes.rescueLastNamed(keycloak.session);
    notes.rescueLastNamed(keycloak.session);

    assertEquals(Narrowing.to(A), notes.ofUnmarkedToken(LONG_AGO));
    assertEquals(A, notes.remembered());
    assertThrows(Failure.class, () -> notes.ofUnmarkedToken(LATER));
  }

  @Test
  void withNothingToRescueNoUnmarkedTokenCountsAndOnlyAProvenNameIsRemembered() {
    keycloak.clientNotes.put(SessionNotes.LAST_NAMED, B);
    notes.rescueLastNamed(keycloak.session);
    notes.grantWasIssued(Narrowing.to(A));
    assertThrows(Failure.class, () -> notes.ofUnmarkedToken(LONG_AGO));
    assertNull(notes.remembered());

    notes.remember(Narrowing.to(B));
    assertEquals(B, notes.remembered());
  }
}
