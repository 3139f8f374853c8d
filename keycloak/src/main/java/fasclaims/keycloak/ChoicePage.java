package fasclaims.keycloak;

import fasclaims.keycloak.sidecar.Organization;
import jakarta.ws.rs.core.Response;
import java.text.Collator;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.keycloak.authentication.RequiredActionContext;
import org.keycloak.forms.login.LoginFormsProvider;

/** Fills the template of the page on which a person chooses. */
record ChoicePage(RequiredActionContext context) {
  private static final String TEMPLATE = "fas-organization.ftl";
  private static final Set<String> LANGUAGES = Set.of("nl", "fr", "de", "en");

  /** The language to ask names in, or null if the page is in one that the register lacks. */
  String language() {
    String language = locale().getLanguage();
    return LANGUAGES.contains(language) ? language : null;
  }

  /**
   * @param search hides the rows that do not match, for a browser without JavaScript
   * @param current the organization that the session is for now, or null
   * @param wrongChoice whether the person has just posted one that is not in the list
   */
  Response list(
      List<Organization> organizations, String search, String current, boolean wrongChoice) {
    List<String> terms = OrganizationText.terms(search);
    List<Map<String, Object>> rows =
        organizations.stream()
            .sorted(
                Comparator.comparing(
                        Organization::name, Comparator.nullsLast(Collator.getInstance(locale())))
                    .thenComparing(Organization::id))
            .map(organization -> row(organization, terms, current))
            .toList();
    LoginFormsProvider form =
        form().setAttribute("fasRows", rows).setAttribute("fasSearch", search);
    if (wrongChoice) {
      form.setError("fasOrganizationWrong");
    }
    return form.createForm(TEMPLATE);
  }

  Response unavailable(String code) {
    return form()
        .setError("fasOrganizationUnavailable")
        .setAttribute("fasFailure", code)
        .createForm(TEMPLATE);
  }

  private static Map<String, Object> row(
      Organization organization, List<String> terms, String current) {
    String name = Objects.requireNonNullElse(organization.name(), "");
    String searchText =
        OrganizationText.fold(name) + " " + OrganizationText.fold(organization.id());
    return Map.of(
        "id", organization.id(),
        "name", name,
        "number", OrganizationText.number(organization.id()),
        "roles", organization.roles(),
        "current", organization.id().equals(current),
        "searchText", searchText,
        "matches", terms.stream().allMatch(searchText::contains));
  }

  /** The version is in the URLs of the script and the styles, which browsers cache for a month. */
  private LoginFormsProvider form() {
    return context.form().setAttribute("fasVersion", FasClaimsMapper.VERSION);
  }

  private Locale locale() {
    return context.getSession().getContext().resolveLocale(context.getUser());
  }
}
