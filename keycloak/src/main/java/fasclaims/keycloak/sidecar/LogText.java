package fasclaims.keycloak.sidecar;

import java.util.regex.Pattern;

/** Makes text from elsewhere fit for Keycloak's log. */
public final class LogText {
  private static final Pattern LINE_BREAKERS = Pattern.compile("[\\p{Cc}\\p{Cf}\\p{Zl}\\p{Zp}]");
  private static final int MAX_LENGTH = 1000;

  private LogText() {}

  /** Makes one line of limited length, so that the text cannot pose as another log entry. */
  public static String oneLine(String text) {
    String shown = text.length() > MAX_LENGTH ? text.substring(0, MAX_LENGTH) + "..." : text;
    return LINE_BREAKERS.matcher(shown).replaceAll(" ");
  }

  /**
   * Masks the national number and the secret. The sidecar never repeats them in an error, but a
   * proxy or another server might.
   */
  static String mask(String text, String rrn, String secret) {
    String cleaned = text.replace(secret, "[secret]");
    String digits = rrn.replaceAll("\\D", "").replaceFirst("^0+", "");
    if (digits.length() < 5 || digits.length() > 11) {
      return cleaned.replace(rrn, "[number]");
    }
    return cleaned.replaceAll(String.join("[-. ]?", digits.split("")), "[number]");
  }
}
