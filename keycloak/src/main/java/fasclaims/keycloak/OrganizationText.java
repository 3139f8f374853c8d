package fasclaims.keycloak;

import java.text.Normalizer;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** How the page writes and searches organizations. fas-organization.js searches the same way. */
final class OrganizationText {
  private static final Pattern ENTERPRISE = Pattern.compile("([01]\\d{3})(\\d{3})(\\d{3})");
  private static final Pattern ESTABLISHMENT = Pattern.compile("([2-8])(\\d{3})(\\d{3})(\\d{3})");
  private static final Pattern NOT_LETTER_OR_DIGIT = Pattern.compile("[^\\p{L}\\p{N}]");

  /** Any word may stand before a whole number, and the usual labels before the start of one. */
  private static final Pattern NUMBER =
      Pattern.compile("(?:\\p{L}*(?=\\d{9})|(?:BTW|TVA|VAT|MWST|UST|KBO|BCE|ZDU)?(?:BE)?)(\\d+)");

  private static final Pattern WRITTEN_ID = Pattern.compile("(?:BE)?(\\d{9,10})");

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

  /** The ten digits of a KBO/BCE number as a request may spell it. Any other id stays as it is. */
  static String id(String written) {
    Matcher match = WRITTEN_ID.matcher(fold(written));
    return match.matches() ? "0".repeat(10 - match.group(1).length()) + match.group(1) : written;
  }

  /** Capitals and digits only, without accents. */
  static String fold(String text) {
    String capitals = Normalizer.normalize(text, Normalizer.Form.NFKD).toUpperCase(Locale.ROOT);
    return NOT_LETTER_OR_DIGIT.matcher(capitals).replaceAll("").replace("Œ", "OE");
  }

  /** What a row must contain: each word, or one number however it is spaced. */
  static List<String> terms(String search) {
    Matcher number = NUMBER.matcher(fold(search));
    return number.matches()
        ? List.of(number.group(1))
        : Arrays.stream(search.split("\\s+")).map(OrganizationText::fold).toList();
  }
}
