package fasclaims.keycloak.login;

import java.util.Collection;
import java.util.Collections;
import java.util.OptionalInt;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** FAS's levels of assurance, from 100 for self-registration to 500 for eID. */
final class FasLevel {
  static final int DEFAULT_MINIMUM = 400;

  private static final String PREFIX = "urn:be:fedict:iam:fas:";
  private static final String SCALE = "[1-4]\\d\\d|500";

  /** Some name a group of users, as in {@code urn:be:fedict:iam:fas:citizen:Level490}. */
  private static final Pattern URN =
      Pattern.compile("(" + PREFIX + "(?:[A-Za-z]+:)?)Level(" + SCALE + ")");

  private FasLevel() {}

  /** The highest level that the claim amr names, or 0 if it names none. */
  static int of(Object amr) {
    Collection<?> values = amr instanceof Collection<?> list ? list : Collections.singleton(amr);
    return values.stream()
        .map(value -> URN.matcher(value instanceof String text ? text : ""))
        .filter(Matcher::matches)
        .mapToInt(match -> Integer.parseInt(match.group(2)))
        .max()
        .orElse(0);
  }

  /** Empty for a setting that is not on the scale. */
  static OptionalInt minimum(String setting) {
    if (setting == null || setting.isBlank()) {
      return OptionalInt.of(DEFAULT_MINIMUM);
    }
    return setting.strip().matches(SCALE)
        ? OptionalInt.of(Integer.parseInt(setting.strip()))
        : OptionalInt.empty();
  }

  /**
   * The acr_values that ask FAS for the minimum or more.
   *
   * @param asked what Keycloak would send, or null. Its group stays, and so does a higher level.
   */
  static String request(String asked, int minimum) {
    Matcher match = URN.matcher(asked == null ? "" : asked);
    return match.matches()
        ? match.group(1) + "Level" + Math.max(minimum, of(asked))
        : PREFIX + "Level" + minimum;
  }
}
