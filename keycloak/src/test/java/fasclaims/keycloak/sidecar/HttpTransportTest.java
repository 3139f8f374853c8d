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
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;

@Timeout(value = 60, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class HttpTransportTest {
  private static final Duration AMPLE = Duration.ofSeconds(30);
  @RegisterExtension final ScriptedServer server = new ScriptedServer(HttpServer::create);

  @Test
  void aConnectionThatIsNeverIdleIsRetiredToo() throws Exception {
    HttpTransport transport = transport(Duration.ofMillis(300));
    for (int i = 0; i < 20; i++) {
      post(transport, AMPLE);
      Thread.sleep(20);
    }
    assertTrue(server.connections() > 1, "calls for 400 ms outlast one connection");
  }

  @Test
  void aTimeoutClosesTheOtherConnections() throws Exception {
    HttpTransport transport = withTwoIdleConnections();
    server.script = exchange -> {};
    assertThrows(SocketTimeoutException.class, () -> post(transport, Duration.ofMillis(300)));
    assertEquals(2, server.connections());

    server.script = answer(200, CLAIMS);
    assertEquals(200, post(transport, AMPLE));
    assertEquals(3, server.connections());
  }

  @Test
  void aRetryDoesNotUseAnotherKeptConnection() throws Exception {
    HttpTransport transport = withTwoIdleConnections();
    server.script =
        exchange -> {
          server.script = answer(200, CLAIMS);
          exchange.close();
        };
    assertEquals(200, post(transport, AMPLE));
    assertEquals(3, server.connections());
  }

  @Test
  void aDeadlineAtAnyMomentOfACallIsATimeoutAndHarmsNoLaterCall() throws Exception {
    HttpTransport transport = transport(AMPLE);
    server.script = exchange -> {};
    for (int micros = 0; micros < 3000; micros += 30) {
      Duration timeout = Duration.ofNanos(1000L * micros);
      assertThrows(SocketTimeoutException.class, () -> post(transport, timeout));
    }
    server.script = answer(200, CLAIMS);
    assertEquals(200, post(transport, AMPLE));
  }

  private HttpTransport withTwoIdleConnections() throws Exception {
    HttpTransport transport = transport(AMPLE);
    Phaser both = new Phaser(2);
    server.script =
        exchange -> {
          both.arriveAndAwaitAdvance();
          answer(200, CLAIMS).handle(exchange);
        };
    FutureTask<Integer> other = new FutureTask<>(() -> post(transport, AMPLE));
    new Thread(other).start();
    post(transport, AMPLE);
    other.get();
    return transport;
  }

  private static HttpTransport transport(Duration maxAge) {
    return new HttpTransport(null, maxAge);
  }

  private int post(HttpTransport transport, Duration timeout) throws IOException, Failure {
    URI url = URI.create("http://127.0.0.1:" + server.port() + "/");
    return transport
        .post(url, "hidden", new byte[0], System.nanoTime() + timeout.toNanos())
        .status();
  }
}
