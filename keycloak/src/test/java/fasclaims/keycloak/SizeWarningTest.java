package fasclaims.keycloak;

import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import fasclaims.keycloak.sidecar.Claims;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;

class SizeWarningTest {
  private static Claims assignments(int count) {
    Map<String, String> assignment = Map.of("role", "BUYER", "OrganizationId", "0999000129");
    return new Claims(
        List.of("BUYER"), List.of("0999000129"), Collections.nCopies(count, assignment));
  }

  @Test
  void warnsOfLargeClaimsOncePerClientAndInterval() {
    AtomicLong now = new AtomicLong();
    SizeWarning warning = new SizeWarning(now::get);
    assertFalse(warning.about("app", assignments(90)).isPresent());
    assertTrue(warning.about("app", assignments(100)).orElseThrow().startsWith("100 role"));
    assertTrue(warning.about("other", assignments(100)).isPresent());

    now.set(SizeWarning.INTERVAL.toNanos() - 1);
    assertFalse(warning.about("app", assignments(100)).isPresent());
    now.incrementAndGet();
    assertTrue(warning.about("app", assignments(100)).isPresent());
  }
}
