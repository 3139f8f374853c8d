package fasclaims.keycloak;

import fasclaims.keycloak.sidecar.Claims;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.LongSupplier;
import org.keycloak.util.JsonSerialization;

/** Tells the operator when the claims make a token too large to use, but not at every refresh. */
final class SizeWarning {
  /** With the rest of a token, this passes the 8 KiB that many servers allow for a header. */
  private static final int LARGE_BYTES = 6 * 1024;

  static final Duration INTERVAL = Duration.ofMinutes(10);

  private final Map<String, Long> lastWarningByClient = new ConcurrentHashMap<>();
  private final LongSupplier nanoTime;

  SizeWarning(LongSupplier nanoTime) {
    this.nanoTime = nanoTime;
  }

  /** The warning, if the claims are large and this client has had none for a while. */
  Optional<String> about(String clientId, Claims claims) {
    long now = nanoTime.getAsLong();
    Long last = lastWarningByClient.get(clientId);
    if (last != null && now - last < INTERVAL.toNanos()) {
      return Optional.empty();
    }
    int bytes = bytesInToken(claims);
    if (bytes < LARGE_BYTES) {
      return Optional.empty();
    }
    lastWarningByClient.put(clientId, now);
    return Optional.of(
        ("%d role assignments add %d KiB to a token. Many servers refuse a header over 8 KiB, and"
                + " Keycloak's logout fails on a large ID token. Set organization.choice=login on"
                + " the mapper, or send fas_organization, or keep the claims out of the access and"
                + " ID token and use introspection.")
            .formatted(claims.assignments().size(), bytes / 1024));
  }

  /** A token is in base64, which takes four bytes for every three. */
  private static int bytesInToken(Claims claims) {
    Map<String, Object> json = new HashMap<>();
    claims.copyTo(json);
    try {
      return JsonSerialization.writeValueAsBytes(json).length * 4 / 3;
    } catch (IOException impossible) {
      throw new UncheckedIOException(impossible);
    }
  }
}
