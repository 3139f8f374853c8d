package fasclaims.keycloak.sidecar;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

@Timeout(60)
class CallGateTest {
  @AfterEach
  void clearInterrupt() {
    Thread.interrupted();
  }

  @Test
  void aCallerWaitsForASlot() throws Exception {
    CallGate gate = new CallGate(1, Duration.ofMinutes(5), Duration.ZERO);
    assertTrue(gate.enter());
    Future<Boolean> second = waitingCaller(gate);
    gate.leave(true);
    assertTrue(second.get());
  }

  /** An interrupted caller throws only if it waits, so the test needs no clock to see a wait. */
  @Test
  void afterAWaitHasTimedOutNobodyWaitsUntilHalfIsFree() throws Exception {
    CallGate gate = new CallGate(4, Duration.ofMillis(1), Duration.ofMinutes(5));
    for (int i = 0; i < 4; i++) {
      assertTrue(gate.enter());
    }
    assertFalse(gate.enter());

    Thread.currentThread().interrupt();
    assertFalse(gate.enter());
    gate.leave(true);
    assertTrue(gate.enter(), "a free slot is still given out");
    assertFalse(gate.enter());

    gate.leave(true);
    gate.leave(true);
    assertTrue(gate.enter());
    assertTrue(gate.enter());
    assertThrows(InterruptedException.class, gate::enter);
  }

  @Test
  void callsThatEndWithoutAnAnswerDoNotBringWaitingBack() throws Exception {
    CallGate gate = new CallGate(2, Duration.ofMillis(1), Duration.ZERO);
    assertTrue(gate.enter() && gate.enter());
    assertFalse(gate.enter());

    Thread.currentThread().interrupt();
    gate.leave(false);
    assertTrue(gate.enter());
    assertFalse(gate.enter());

    gate.leave(true);
    assertTrue(gate.enter());
    assertThrows(InterruptedException.class, gate::enter);
  }

  @Test
  void afterAMomentWithoutCallsABurstWaitsAgain() throws Exception {
    CallGate gate = new CallGate(1, Duration.ofMillis(1), Duration.ZERO);
    assertTrue(gate.enter());
    assertFalse(gate.enter());
    gate.leave(false);
    Thread.sleep(5);

    assertTrue(gate.enter());
    Thread.currentThread().interrupt();
    assertThrows(InterruptedException.class, gate::enter);
  }

  /** The queue moves every 100 ms, so the last of 20 waits four times the queue timeout. */
  @ParameterizedTest
  @CsvSource({"true, 60000, true", "false, 60000, false", "true, 600, false"})
  void aCallerWaitsPastTheQueueTimeoutOnlyWhileAnswersComeAndTimeIsLeft(
      boolean answered, int longestWait, boolean admitted) throws Exception {
    CallGate gate = new CallGate(1, Duration.ofMillis(500), Duration.ofMillis(longestWait));
    assertTrue(gate.enter());
    List<Future<Boolean>> callers = new ArrayList<>();
    for (int i = 0; i < 20; i++) {
      callers.add(waitingCaller(gate));
    }
    while (!callers.stream().allMatch(Future::isDone)) {
      Thread.sleep(100);
      gate.leave(answered);
    }
    // All callers count, because the last one can get a slot just as those before it give up.
    boolean all = true;
    for (Future<Boolean> caller : callers) {
      all &= caller.get();
    }
    assertEquals(admitted, all);
  }

  @Test
  void underContentionNoSlotIsLostOrGivenTwice() throws Exception {
    CallGate gate = new CallGate(3, Duration.ofNanos(20_000), Duration.ZERO);
    AtomicInteger inside = new AtomicInteger();
    Callable<Void> caller =
        () -> {
          for (int i = 0; i < 300; i++) {
            if (gate.enter()) {
              assertTrue(inside.incrementAndGet() <= 3);
              Thread.yield();
              inside.decrementAndGet();
              gate.leave(true);
            }
          }
          return null;
        };
    ExecutorService threads = Executors.newFixedThreadPool(8);
    for (Future<Void> done : threads.invokeAll(Collections.nCopies(8, caller))) {
      done.get();
    }
    threads.shutdown();
    assertTrue(gate.enter() && gate.enter() && gate.enter());
    assertFalse(gate.enter());
  }

  private static Future<Boolean> waitingCaller(CallGate gate) throws InterruptedException {
    FutureTask<Boolean> entered = new FutureTask<>(gate::enter);
    Thread caller = new Thread(entered);
    caller.start();
    while (caller.getState() != Thread.State.TIMED_WAITING) {
      assertFalse(entered.isDone());
      Thread.sleep(1);
    }
    return entered;
  }
}
