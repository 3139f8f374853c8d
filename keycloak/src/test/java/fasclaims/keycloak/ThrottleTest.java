package fasclaims.keycloak;

import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;

class ThrottleTest {
  @Test
  void allowsOneWarningPerSubjectAndInterval() {
    AtomicLong now = new AtomicLong();
    Throttle throttle = new Throttle(now::get);
    assertFalse(throttle.allows("app", () -> false));
    assertTrue(throttle.allows("app", () -> true));
    assertTrue(throttle.allows("other", () -> true));

    now.set(Throttle.INTERVAL.toNanos() - 1);
    assertFalse(throttle.allows("app", () -> true));
    now.incrementAndGet();
    assertTrue(throttle.allows("app", () -> true));
  }
}
