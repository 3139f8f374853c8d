package fasclaims.keycloak;

import java.text.Normalizer;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.regex.Pattern;

/** How the page writes and searches organizations. fas-organization.js searches the same way. */
final class OrganizationText {
  private static final Pattern ENTERPRISE = Pattern.compile("([01]\\d{3})(\\d{3})(\\d{3})");
  private static final Pattern ESTABLISHMENT = Pattern.compile("([2-8])(\\d{3})(\\d{3})(\\d{3})");
  private static final Pattern NOT_LETTER_OR_DIGIT = Pattern.compile("[^\\p{L}\\p{N}]");
  private static final Pattern NUMBER = Pattern.compile("(BE)?\\d+");

  private OrganizationText() {}

  /** A KBO/BCE number with its dots. Any other id stays as it is. */
  static String number(String id) {
    if (ENTERPRISE.matcher(id).matches()) {
      return ENTERPRISE.matcher(id).replaceFirst("$1.$2.$3");
    }
    return ESTABLISHMENT.matcher(id).matches()
        ? ESTABLISHMENT.matcher(id).replaceFirst("$1.$2.$3.$4")
        : id;
  }

  /** Capitals and digits only, without accents. */
  static String fold(String text) {
    String capitals = Normalizer.normalize(text, Normalizer.Form.NFKD).toUpperCase(Locale.ROOT);
    return NOT_LETTER_OR_DIGIT.matcher(capitals).replaceAll("").replace("Œ", "OE");
  }

  /** What a row must contain: each word, or one number however it is spaced. */
  static List<String> terms(String search) {
    String whole = fold(search);
    return NUMBER.matcher(whole).matches()
        ? List.of(whole.replace("BE", ""))
        : Arrays.stream(search.split("\\s+")).map(OrganizationText::fold).toList();
  }
}
