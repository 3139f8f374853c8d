package fasclaims.keycloak;

import fasclaims.keycloak.sidecar.Failure;
import fasclaims.keycloak.sidecar.Organization;
import fasclaims.keycloak.sidecar.Query;
import jakarta.ws.rs.core.MultivaluedMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jboss.logging.Logger;
import org.keycloak.OAuth2Constants;
import org.keycloak.authentication.RequiredActionContext;
import org.keycloak.models.AuthenticatedClientSessionModel;
import org.keycloak.models.UserSessionModel;
import org.keycloak.sessions.AuthenticationSessionModel;

/** Settles the one organization of a login, for a client with organization.choice=login. */
record Choice(RequiredActionContext context, BrowserLogin login, Map<String, String> mapperConfig) {
  /** Keycloak asks again after each step of a login. It clears this note if the login restarts. */
  private static final String SETTLED = "fas-claims.settled";

  /**
   * Set while this tab shows the list. When another tab finishes, Keycloak restarts this login and
   * drops what it posts, so the other tab's choice must not pass for this one's.
   */
  private static final String ASKED = "fas-claims.asked";

  private static final int LONGEST_ID = 256;

  /**
   * Empty where there is nothing to choose: another kind of client, or a request that names one.
   */
  static Optional<Choice> of(RequiredActionContext context) {
    AuthenticationSessionModel tab = context.getAuthenticationSession();
    BrowserLogin login = BrowserLogin.of(context.getSession(), tab);
    if (login == null || !Narrowing.to(login.named()).isAll()) {
      return Optional.empty();
    }
    return ClientMappers.configs(tab.getClient(), tab.getClientNote(OAuth2Constants.SCOPE))
        .filter(MapperSettings::asksForChoice)
        .findFirst()
        .map(config -> new Choice(context, login, config));
  }

  /** Settles it without the person if it can. False if it takes the page. */
  boolean settleSilently() {
    if (login.tab().getAuthNote(SETTLED) != null) {
      return true;
    }
    try {
      List<Organization> organizations = organizations();
      String remembered = remembered();
      if (login.tab().getClientNote(ASKED) == null && has(organizations, remembered)) {
        settle(remembered);
        return true;
      }
      return settleIfObvious(organizations);
    } catch (Failure failure) {
      return goesOnAfter(failure, remembered());
    }
  }

  /** Shows the page, or ends the action if the person turns out to have no choice. */
  void ask() {
    respond(null, "");
  }

  /** Takes what the page posted: an organization, a search, or a new try. */
  void answer() {
    MultivaluedMap<String, String> form = context.getHttpRequest().getDecodedFormParameters();
    String search = form.getFirst("search");
    respond(form.getFirst("organization"), search == null ? "" : search);
  }

  private void respond(String chosen, String search) {
    ChoicePage page = new ChoicePage(context);
    try {
      List<Organization> organizations = organizations();
      if (has(organizations, chosen)) {
        settle(chosen);
        context.success();
      } else if ((chosen == null || organizations.isEmpty()) && settleIfObvious(organizations)) {
        context.success();
      } else {
        login.tab().setClientNote(ASKED, "true");
        context.challenge(page.list(organizations, search, remembered(), chosen != null));
      }
    } catch (Failure failure) {
      // The sidecar checks the organization at every lookup, so an unchecked one gives no roles.
      boolean usable = chosen != null && !chosen.isBlank() && chosen.length() <= LONGEST_ID;
      if (goesOnAfter(failure, usable ? chosen : remembered())) {
        context.success();
      } else {
        log("choice failed", failure);
        context.challenge(page.unavailable(failure.code()));
      }
    }
  }

  private boolean settleIfObvious(List<Organization> organizations) {
    if (organizations.size() == 1) {
      settle(organizations.get(0).id());
    } else if (organizations.isEmpty()) {
      // Not settled: a later step of this login may still link the account to FAS.
      login.choose(Narrowing.ALL);
    }
    return organizations.size() <= 1;
  }

  /** The mapper then omits the claims, or refuses a number that no new try would mend. */
  private boolean goesOnAfter(Failure failure, String organization) {
    boolean goesOn =
        MapperSettings.omits(mapperConfig) || failure.code().equals(Failure.RRN_INVALID);
    if (goesOn) {
      log("choice skipped", failure);
      settle(Narrowing.to(organization).organization());
    }
    return goesOn;
  }

  private void settle(String organization) {
    login.choose(organization);
    login.tab().removeClientNote(ASKED);
    login.tab().setAuthNote(SETTLED, "true");
  }

  /** Empty for a user without a number. */
  private List<Organization> organizations() throws Failure {
    Optional<Query> query = Queries.of(MapperSettings.parse(mapperConfig), login);
    if (query.isEmpty()) {
      return List.of();
    }
    return RequestMemory.of(login.session())
        .organizations(
            FasClaimsMapper.sidecar(login.session()),
            query.get(),
            new ChoicePage(context).language());
  }

  /** The earlier choice in this browser, unless the request undoes it with fas_organization=*. */
  private String remembered() {
    UserSessionModel earlier = login.named() == null ? login.earlierSession() : null;
    AuthenticatedClientSessionModel clientSession =
        earlier == null
            ? null
            : earlier.getAuthenticatedClientSessionByClient(login.tab().getClient().getId());
    return clientSession == null ? null : new SessionNotes(clientSession).remembered();
  }

  private static boolean has(List<Organization> organizations, String id) {
    return organizations.stream().anyMatch(organization -> organization.id().equals(id));
  }

  private void log(String outcome, Failure failure) {
    new MapperLog(login.session(), login.tab().getClient(), context.getUser())
        .write(Logger.Level.WARN, outcome + ", " + failure.code(), failure.getMessage());
  }
}
