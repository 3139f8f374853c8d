package fasclaims.keycloak.sidecar;

import java.net.URI;
import java.net.URISyntaxException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.function.UnaryOperator;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * How to reach the sidecar. These are server options, not mapper settings, because a client's admin
 * can edit those and could send the numbers and the secret elsewhere.
 */
public record ServerOptions(
    URI endpoint,
    String secret,
    Path secretFile,
    Path caFile,
    Duration timeout,
    int maxConcurrent,
    Duration queueTimeout) {

  private static final Pattern DURATION = Pattern.compile("(\\d{1,6}(?:\\.\\d{1,3})?)(ms|s)");
  private static final Pattern LOOPBACK =
      Pattern.compile("(?i)localhost|\\[::1]|127(\\.(25[0-5]|2[0-4]\\d|1?\\d?\\d)){3}");

  /**
   * @param options gives an option's text, or null
   * @throws IllegalArgumentException naming the option that is wrong
   */
  public static ServerOptions parse(UnaryOperator<String> options) {
    URI endpoint =
        endpoint(text(options, "url", "http://127.0.0.1:8470"), flag(options, "allow-plain-http"));
    String secret = text(options, "secret", null);
    Path secretFile = path(options, "secret-file");
    if (secret != null && secretFile != null) {
      throw invalid("secret", "cannot be set together with secret-file");
    }
    Path caFile = path(options, "ca-file");
    if (caFile != null && !"https".equals(endpoint.getScheme())) {
      throw invalid("ca-file", "needs a url that starts with https://");
    }
    Duration timeout = duration(options, "timeout", Duration.ofMillis(2500));
    Duration queueTimeout =
        duration(options, "queue-timeout", timeout.multipliedBy(3).dividedBy(10));
    if (queueTimeout.compareTo(timeout) >= 0) {
      throw invalid("queue-timeout", "must be shorter than timeout");
    }
    return new ServerOptions(
        endpoint, secret, secretFile, caFile, timeout, maxConcurrent(options), queueTimeout);
  }

  /** Leaves out the secret, which a record's own toString would print. */
  @Override
  public String toString() {
    return "url=%s timeout=%dms max-concurrent=%d queue-timeout=%dms"
        .formatted(endpoint, timeout.toMillis(), maxConcurrent, queueTimeout.toMillis());
  }

  /** The error never quotes the value, because a secret in the wrong option would be logged. */
  static IllegalArgumentException invalid(String option, String problem) {
    return new IllegalArgumentException("fas-claims: the server option " + option + " " + problem);
  }

  private static URI endpoint(String url, boolean allowPlainHttp) {
    String expected = "must be like http://127.0.0.1:8470, without user, query or fragment";
    URI endpoint;
    try {
      endpoint = new URI(url.replaceFirst("(/v1/claims)?/*$", "") + "/v1/claims");
    } catch (URISyntaxException malformed) {
      throw invalid("url", expected);
    }
    boolean plain = "http".equals(endpoint.getScheme());
    if (!(plain || "https".equals(endpoint.getScheme()))
        || endpoint.getHost() == null
        || endpoint.getPort() > 65535
        || endpoint.getUserInfo() != null
        || endpoint.getQuery() != null
        || endpoint.getFragment() != null) {
      throw invalid("url", expected);
    }
    if (plain && !allowPlainHttp && !LOOPBACK.matcher(endpoint.getHost()).matches()) {
      throw invalid(
          "url",
          "would send national numbers unencrypted to another host."
              + " Use https, or set allow-plain-http=true where the network encrypts.");
    }
    return endpoint;
  }

  private static int maxConcurrent(UnaryOperator<String> options) {
    int keycloakWorkers = Math.max(50, 4 * Runtime.getRuntime().availableProcessors());
    String value = text(options, "max-concurrent", String.valueOf(keycloakWorkers / 2));
    if (!value.matches("[1-9]\\d{0,4}")) {
      throw invalid("max-concurrent", "must be a whole number from 1 to 99999");
    }
    return Integer.parseInt(value);
  }

  private static Duration duration(UnaryOperator<String> options, String name, Duration fallback) {
    String value = text(options, name, null);
    if (value == null) {
      return fallback;
    }
    Matcher parts = DURATION.matcher(value);
    long millis =
        parts.matches()
            ? Math.round(Double.parseDouble(parts.group(1)) * (value.endsWith("ms") ? 1 : 1000))
            : 0;
    if (millis == 0) {
      throw invalid(name, "must be a duration above zero with its unit, such as 500ms or 3s");
    }
    return Duration.ofMillis(millis);
  }

  private static boolean flag(UnaryOperator<String> options, String name) {
    String value = text(options, name, "false");
    if (!value.equals("true") && !value.equals("false")) {
      throw invalid(name, "must be true or false");
    }
    return value.equals("true");
  }

  private static Path path(UnaryOperator<String> options, String name) {
    String value = text(options, name, null);
    return value == null ? null : Path.of(value).toAbsolutePath();
  }

  private static String text(UnaryOperator<String> options, String name, String fallback) {
    String value = options.apply(name);
    return value == null || value.isBlank() ? fallback : value.strip();
  }
}
