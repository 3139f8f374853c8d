package fasclaims.keycloak.sidecar;

import java.io.IOException;
import java.net.SocketTimeoutException;
import java.net.URI;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Iterator;
import java.util.function.Predicate;
import javax.net.ssl.SSLSocketFactory;

/** Keeps connections alive between calls. The {@link CallGate} bounds how many there are. */
final class ConnectionPool {
  /**
   * A Service picks a pod per connection, so only new ones reach new pods. This is also under the
   * 75 s after which the sidecar closes an idle one.
   */
  static final Duration MAX_AGE = Duration.ofSeconds(60);

  private record Pooled(Connection connection, SSLSocketFactory tls, long opened) {}

  private final URI endpoint;
  private final Source<SSLSocketFactory> trust;
  private final long maxAgeNanos;
  private final Deque<Pooled> lastUsedFirst = new ArrayDeque<>();

  ConnectionPool(URI endpoint, Source<SSLSocketFactory> trust, Duration maxAge) {
    this.endpoint = endpoint;
    this.trust = trust;
    this.maxAgeNanos = maxAge.toNanos();
  }

  Connection.Answer post(URI route, String secret, byte[] json, long deadline)
      throws IOException, Failure {
    SSLSocketFactory tls = trust.get();
    Pooled kept = take(tls);
    if (kept != null) {
      try {
        return post(kept, route, secret, json, deadline);
      } catch (SocketTimeoutException late) {
        throw late;
      } catch (IOException closedMeanwhile) {
        // As after a restart of the sidecar. Asking twice does no harm.
      }
    }
    Pooled fresh = new Pooled(new Connection(endpoint, tls, deadline), tls, System.nanoTime());
    return post(fresh, route, secret, json, deadline);
  }

  private Connection.Answer post(
      Pooled pooled, URI route, String secret, byte[] json, long deadline)
      throws IOException, Failure {
    try {
      return pooled.connection().post(route, secret, json, deadline);
    } catch (SocketTimeoutException late) {
      // A pod that vanished closes nothing, and each connection to it would cost another login.
      closeIdle(any -> true);
      throw late;
    } finally {
      release(pooled);
    }
  }

  private synchronized Pooled take(SSLSocketFactory tls) {
    long now = System.nanoTime();
    // No connection outlives the CA file that vouched for it.
    closeIdle(idle -> now - idle.opened() > maxAgeNanos || idle.tls() != tls);
    return lastUsedFirst.pollFirst();
  }

  private synchronized void closeIdle(Predicate<Pooled> unwanted) {
    for (Iterator<Pooled> all = lastUsedFirst.iterator(); all.hasNext(); ) {
      Pooled idle = all.next();
      if (unwanted.test(idle)) {
        all.remove();
        idle.connection().close();
      }
    }
  }

  private synchronized void release(Pooled pooled) {
    if (pooled.connection().isReusable()) {
      lastUsedFirst.addFirst(pooled);
    } else {
      pooled.connection().close();
    }
  }
}
