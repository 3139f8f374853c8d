package fasclaims.keycloak.sidecar;

import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;

/**
 * Caps the calls in flight, because each one holds a Keycloak worker thread.
 *
 * <p>A caller that waits for a slot holds a worker too. If callers always waited, a stuck sidecar
 * would take all workers, and if they never did, a healthy burst would fail. So callers wait as
 * long as other calls get answers. Once a wait has timed out, callers that find no free slot are
 * refused at once. That ends when an answer leaves half of the slots free, or when no call has been
 * in flight for a moment.
 */
final class CallGate {
  /** A wait is counted in slices, so that a long garbage collection pause uses up only one. */
  private static final int SLICES = 10;

  private final int maxCalls;
  private final long sliceNanos;
  private final long maxSlices;
  private final Queue<CountDownLatch> waiting = new ArrayDeque<>();
  private int freeSlots;
  private boolean refusingWaiters;
  private long lastCallEndedAt;
  private volatile long progressCount;

  /**
   * @param queueTimeout how long a caller waits while no call gets an answer
   * @param longestWait how long a caller waits while other calls do get answers
   */
  CallGate(int maxCalls, Duration queueTimeout, Duration longestWait) {
    this.maxCalls = maxCalls;
    this.freeSlots = maxCalls;
    this.sliceNanos = queueTimeout.toNanos() / SLICES;
    this.maxSlices = Math.max(SLICES, longestWait.toNanos() / sliceNanos);
  }

  /** Returns whether the caller got a slot. If so, it must call {@link #leave} afterwards. */
  boolean enter() throws InterruptedException {
    CountDownLatch slotGranted;
    synchronized (this) {
      // After a pause in the calls, the sidecar may have recovered, so callers may wait again.
      // Traffic that is heavy enough to take all workers has no such pauses.
      if (refusingWaiters
          && freeSlots == maxCalls
          && System.nanoTime() - lastCallEndedAt > sliceNanos) {
        refusingWaiters = false;
      }
      if (freeSlots > 0) {
        freeSlots--;
        return true;
      }
      if (refusingWaiters) {
        return false;
      }
      slotGranted = new CountDownLatch(1);
      waiting.add(slotGranted);
    }
    try {
      return awaitSlot(slotGranted) || !leaveQueue(slotGranted);
    } catch (InterruptedException stopping) {
      if (!leaveQueue(slotGranted)) {
        leave(false);
      }
      throw stopping;
    }
  }

  /**
   * @param madeProgress whether the call showed that the sidecar works
   */
  synchronized void leave(boolean madeProgress) {
    lastCallEndedAt = System.nanoTime();
    if (madeProgress) {
      progressCount++;
    }
    if (!waiting.isEmpty()) {
      waiting.remove().countDown();
    } else if (++freeSlots * 2 >= maxCalls && madeProgress) {
      refusingWaiters = false;
    }
  }

  private boolean awaitSlot(CountDownLatch slotGranted) throws InterruptedException {
    int slicesWithoutProgress = 0;
    for (long slice = 0; slice < maxSlices && slicesWithoutProgress < SLICES; slice++) {
      long before = progressCount;
      if (slotGranted.await(sliceNanos, TimeUnit.NANOSECONDS)) {
        return true;
      }
      slicesWithoutProgress = progressCount == before ? slicesWithoutProgress + 1 : 0;
    }
    return false;
  }

  /** Returns false if the caller was granted a slot just before it could leave the queue. */
  private synchronized boolean leaveQueue(CountDownLatch slotGranted) {
    boolean stillWaiting = waiting.remove(slotGranted);
    refusingWaiters |= stillWaiting;
    return stillWaiting;
  }
}
