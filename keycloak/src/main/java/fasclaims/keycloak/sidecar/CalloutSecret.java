package fasclaims.keycloak.sidecar;

import java.nio.charset.StandardCharsets;

/** Reads the callout secret from the option {@code secret-file} or {@code secret}. */
final class CalloutSecret {
  private CalloutSecret() {}

  static Reloadable<String> from(ServerOptions options) {
    if (options.secretFile() != null) {
      return new ReloadingFile<>(
          "secret-file", options.secretFile(), CalloutSecret::first, System::nanoTime);
    }
    if (options.secret() == null) {
      return () -> {
        throw new Failure("mapper_not_configured", "set the server option secret-file or secret");
      };
    }
    try {
      String secret = first(options.secret().getBytes(StandardCharsets.UTF_8));
      return () -> secret;
    } catch (IllegalArgumentException unusable) {
      throw ServerOptions.invalid("secret", unusable.getMessage());
    }
  }

  /** The sidecar accepts every line of the file. The mapper sends the first. */
  static String first(byte[] file) {
    String secret =
        FileText.lines(file)
            .findFirst()
            .orElseThrow(() -> new IllegalArgumentException("is empty"));
    // The secret goes into an HTTP header unescaped, where other characters are not safe.
    if (!secret.chars().allMatch(c -> c >= ' ' && c <= '~')) {
      throw new IllegalArgumentException("holds a character that is not printable ASCII");
    }
    return secret;
  }
}
