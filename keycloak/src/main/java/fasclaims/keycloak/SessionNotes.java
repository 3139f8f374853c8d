package fasclaims.keycloak;

import fasclaims.keycloak.sidecar.Failure;
import java.util.stream.Stream;
import org.keycloak.common.util.Time;
import org.keycloak.models.AuthenticatedClientSessionModel;
import org.keycloak.models.KeycloakSession;
import org.keycloak.models.UserSessionModel;
import org.keycloak.models.session.UserSessionPersisterProvider;
import org.keycloak.protocol.oidc.endpoints.AuthorizationEndpoint;

/**
 * What one client's part of a session knows of organizations: the one to use for the next login,
 * and the one for tokens without a {@link TokenMark}.
 */
record SessionNotes(AuthenticatedClientSessionModel clientSession) {
  static final String ORGANIZATION_UNKNOWN = "organization_unknown";

  /**
   * Keycloak's own copy of the parameter, from the last login that had one, right or wrong. Version
   * 0.1.0 used it for every token of the session, so it still decides for those.
   */
  static final String LAST_NAMED =
      AuthorizationEndpoint.LOGIN_SESSION_NOTE_ADDITIONAL_REQ_PARAMS_PREFIX + Narrowing.PARAMETER;

  /** The last organization that was chosen, or that was named and proved right. */
  static final String REMEMBERED = "fas-claims.organization";

  /** The code of a failure that has let a login go on without its choice. */
  static final String CHOICE_SKIPPED = "fas-claims.choice-skipped";

  /** What LAST_NAMED was before a login under this version first replaced it. */
  private static final String NAMED_BEFORE = "fas-claims.named-before";

  /** An unmarked token from this time or later, in seconds, may be for another organization. */
  private static final String UNRELIABLE_SINCE = "fas-claims.unreliable-since";

  /** A note of the whole user session, because an exchange gets a copy without the clients. */
  private static final String HAS_NARROWED_TOKENS = "fas-claims.has-narrowed-tokens";

  static boolean hasNarrowedTokens(UserSessionModel userSession) {
    return userSession.getNote(HAS_NARROWED_TOKENS) != null;
  }

  static Failure unknown(String why) {
    return new Failure(ORGANIZATION_UNKNOWN, why);
  }

  /** The organization for a login that names none, or null. */
  String remembered() {
    String remembered = clientSession.getNote(REMEMBERED);
    return remembered == null && unreliableSince() > 0 ? unmarked() : remembered;
  }

  /** The failure that has kept the person from choosing in this session, or null. */
  String choiceSkippedFor() {
    return clientSession.getNote(CHOICE_SKIPPED);
  }

  void remember(Narrowing narrowing) {
    clientSession.setNote(REMEMBERED, narrowing.organization());
  }

  /**
   * The current login has overwritten LAST_NAMED, which earlier tokens may depend on. The database
   * has the old value until this request commits, unless the session is new or is not stored there.
   */
  void rescueLastNamed(KeycloakSession session) {
    if (clientSession.getNote(NAMED_BEFORE) != null || unreliableSince() == 0) {
      return;
    }
    AuthenticatedClientSessionModel stored =
        session
            .getProvider(UserSessionPersisterProvider.class)
            .loadClientSession(
                clientSession.getRealm(),
                clientSession.getClient(),
                clientSession.getUserSession(),
                false);
    if (stored == null) {
      setUnreliableSince(0);
    } else {
      clientSession.setNote(NAMED_BEFORE, Narrowing.to(stored.getNote(LAST_NAMED)).organization());
      setUnreliableSince(Time.currentTime());
    }
  }

  /**
   * Notes a new code or token. It can lose its mark wherever it is used without the mapper, and
   * must then not get another organization.
   */
  void grantWasIssued(Narrowing narrowing) {
    UserSessionModel userSession = clientSession.getUserSession();
    if (!narrowing.isAll() && userSession != null && !hasNarrowedTokens(userSession)) {
      userSession.setNote(HAS_NARROWED_TOKENS, "true");
    }
    if (!narrowing.organization().equals(unmarked())) {
      setUnreliableSince(Time.currentTime());
    }
  }

  Narrowing ofUnmarkedToken(Long issuedAt) throws Failure {
    if (issuedAt == null || issuedAt >= unreliableSince()) {
      throw unknown("the token does not carry its organization, and its session has had others");
    }
    return Narrowing.to(unmarked());
  }

  /** Whether any login or token of this client has named or chosen an organization. */
  boolean mayHaveNarrowed() {
    return Stream.of(LAST_NAMED, REMEMBERED, UNRELIABLE_SINCE)
        .anyMatch(name -> clientSession.getNote(name) != null);
  }

  /** The organization of the tokens that version 0.1.0 issued in this session. */
  private String unmarked() {
    String rescued = clientSession.getNote(NAMED_BEFORE);
    return rescued != null
        ? rescued
        : Narrowing.to(clientSession.getNote(LAST_NAMED)).organization();
  }

  private void setUnreliableSince(long time) {
    if (time < unreliableSince()) {
      clientSession.setNote(UNRELIABLE_SINCE, Long.toString(time));
    }
  }

  private long unreliableSince() {
    String note = clientSession.getNote(UNRELIABLE_SINCE);
    return note == null ? Long.MAX_VALUE : Long.parseLong(note);
  }
}
