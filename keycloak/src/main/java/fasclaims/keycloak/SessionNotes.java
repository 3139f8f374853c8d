package fasclaims.keycloak;

import fasclaims.keycloak.sidecar.Failure;
import org.keycloak.common.util.Time;
import org.keycloak.models.AuthenticatedClientSessionModel;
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

  /** LAST_NAMED may be wrong for a token that was issued at or after this time, in seconds. */
  private static final String UNRELIABLE_SINCE = "fas-claims.unreliable-since";

  static Failure unknown(String why) {
    return new Failure(ORGANIZATION_UNKNOWN, why);
  }

  /** The organization for a login that names none, or null. */
  String remembered() {
    String remembered = clientSession.getNote(REMEMBERED);
    return remembered == null && unreliableSince() > 0
        ? clientSession.getNote(LAST_NAMED)
        : remembered;
  }

  void remember(Narrowing narrowing) {
    clientSession.setNote(REMEMBERED, narrowing.organization());
  }

  /** A login has overwritten LAST_NAMED, so it says nothing about any earlier token. */
  void lastNamedWasReplaced() {
    clientSession.setNote(UNRELIABLE_SINCE, "0");
  }

  /** A token can lose its mark, in a refresh without the mapper. It must then not get another. */
  void tokenWasIssued(Narrowing narrowing) {
    if (!narrowing.organization().equals(lastNamed().organization())
        && clientSession.getNote(UNRELIABLE_SINCE) == null) {
      clientSession.setNote(UNRELIABLE_SINCE, Integer.toString(Time.currentTime()));
    }
  }

  Narrowing ofUnmarkedToken(Long issuedAt) throws Failure {
    if (issuedAt == null || issuedAt >= unreliableSince()) {
      throw unknown("the token does not carry its organization, and its session has had others");
    }
    return lastNamed();
  }

  /** For a code from version 0.1.0, or from a Keycloak that does not use the {@link CodeStore}. */
  Narrowing ofUnmarkedCode() throws Failure {
    if (clientSession.getNote(REMEMBERED) != null
        || clientSession.getNote(UNRELIABLE_SINCE) != null) {
      throw unknown("the code does not carry its organization, and its session has had others");
    }
    return lastNamed();
  }

  private Narrowing lastNamed() {
    return Narrowing.to(clientSession.getNote(LAST_NAMED));
  }

  private long unreliableSince() {
    String note = clientSession.getNote(UNRELIABLE_SINCE);
    return note == null ? Long.MAX_VALUE : Long.parseLong(note);
  }
}
