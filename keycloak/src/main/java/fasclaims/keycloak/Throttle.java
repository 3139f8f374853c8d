package fasclaims.keycloak;

import java.time.Duration;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BooleanSupplier;
import java.util.function.LongSupplier;

/** Limits a warning that would otherwise come with every login or refresh. */
public final class Throttle {
  static final Duration INTERVAL = Duration.ofMinutes(10);

  private final Map<String, Long> lastWarnings = new ConcurrentHashMap<>();
  private final LongSupplier nanoTime;

  public Throttle(LongSupplier nanoTime) {
    this.nanoTime = nanoTime;
  }

  /**
   * Whether to warn now.
   *
   * @param subject what the warning is about. The set of subjects must be small.
   * @param applies not asked while the subject has had a warning in the last ten minutes
   */
  public boolean allows(String subject, BooleanSupplier applies) {
    long now = nanoTime.getAsLong();
    Long last = lastWarnings.get(subject);
    if ((last != null && now - last < INTERVAL.toNanos()) || !applies.getAsBoolean()) {
      return false;
    }
    lastWarnings.put(subject, now);
    return true;
  }
}
