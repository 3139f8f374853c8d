package fasclaims.keycloak.sidecar;

import static fasclaims.keycloak.sidecar.ScriptedServer.CLAIMS;
import static fasclaims.keycloak.sidecar.ScriptedServer.answer;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.sun.net.httpserver.HttpServer;
import java.io.IOException;
import java.net.SocketTimeoutException;
import java.net.URI;
import java.time.Duration;
import java.util.concurrent.FutureTask;
import java.util.concurrent.Phaser;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

@Timeout(value = 60, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class ConnectionPoolTest {
  private static final Duration AMPLE = Duration.ofSeconds(30);
  private ScriptedServer server;

  @BeforeEach
  void start() throws IOException {
    server = new ScriptedServer(HttpServer.create());
  }

  @AfterEach
  void stop() {
    server.close();
  }

  @Test
  void aConnectionThatIsNeverIdleIsRetiredToo() throws Exception {
    ConnectionPool pool = pool(Duration.ofMillis(300));
    for (int i = 0; i < 20; i++) {
      post(pool, AMPLE);
      Thread.sleep(20);
    }
    assertTrue(connections() > 1 && connections() < 20, connections() + " connections");
  }

  @Test
  void aTimeoutClosesTheOtherConnections() throws Exception {
    ConnectionPool pool = pool(ConnectionPool.MAX_AGE);
    Phaser both = new Phaser(2);
    server.script =
        exchange -> {
          both.arriveAndAwaitAdvance();
          answer(200, CLAIMS).handle(exchange);
        };
    FutureTask<Integer> other = new FutureTask<>(() -> post(pool, AMPLE));
    new Thread(other).start();
    post(pool, AMPLE);
    other.get();

    server.script = exchange -> {};
    assertThrows(SocketTimeoutException.class, () -> post(pool, Duration.ofMillis(300)));
    assertEquals(2, connections());

    server.script = answer(200, CLAIMS);
    assertEquals(200, post(pool, AMPLE));
    assertEquals(3, connections());
  }

  private ConnectionPool pool(Duration maxAge) {
    return new ConnectionPool(
        URI.create("http://127.0.0.1:" + server.port() + "/"), () -> null, maxAge);
  }

  private static int post(ConnectionPool pool, Duration timeout) throws IOException, Failure {
    return pool.post(URI.create("/"), "hidden", new byte[0], System.nanoTime() + timeout.toNanos())
        .status();
  }

  private long connections() {
    return server.calls.stream().map(ScriptedServer.Call::clientPort).distinct().count();
  }
}
