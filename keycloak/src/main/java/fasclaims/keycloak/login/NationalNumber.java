package fasclaims.keycloak.login;

import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Recognizes an RRN or BIS number where it may or may not be one. The sidecar validates it. */
public final class NationalNumber {
  private static final Pattern SUBJECT = Pattern.compile("(\\d{11})|\\(usr!(\\d{11})\\)");
  private static final Pattern NOT_DIGITS = Pattern.compile("\\D+");
  private static final long BORN_FROM_2000 = 2_000_000_000L;

  private NationalNumber() {}

  /** The number that FAS's sub consists of, or null if it is an id of another kind. */
  static String ofSubject(String subject) {
    Matcher match = SUBJECT.matcher(subject == null ? "" : subject);
    if (!match.matches()) {
      return null;
    }
    String digits = match.group(match.group(1) != null ? 1 : 2);
    long base = Long.parseLong(digits.substring(0, 9));
    int check = Integer.parseInt(digits.substring(9));
    int month = Integer.parseInt(digits.substring(2, 4));
    boolean checks = check == 97 - base % 97 || check == 97 - (BORN_FROM_2000 + base) % 97;
    return checks && month <= 52 && month % 20 <= 12 ? digits : null;
  }

  /** Whether the text holds the number, however either is punctuated. */
  public static boolean isIn(String text, String number) {
    String digits = number == null ? "" : NOT_DIGITS.matcher(number).replaceAll("");
    return text != null
        && digits.length() == 11
        && NOT_DIGITS.matcher(text).replaceAll("").contains(digits);
  }
}
