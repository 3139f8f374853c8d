package fasclaims.keycloak.sidecar;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpHandler;
import com.sun.net.httpserver.HttpServer;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.locks.LockSupport;
import org.junit.jupiter.api.extension.AfterEachCallback;
import org.junit.jupiter.api.extension.BeforeEachCallback;
import org.junit.jupiter.api.extension.ExtensionContext;

/**
 * A loopback server for the answers that the real sidecar never gives. As a field with {@code
 * RegisterExtension}, it runs for the length of each test.
 */
final class ScriptedServer implements BeforeEachCallback, AfterEachCallback {
  static final Query QUERY = new Query("https://sso.example.org", "app", "00000099720", null);
  static final String CLAIMS =
      """
      {"roles":["R"],"OrganizationId":["0999000129"],
       "role_assignments":[{"role":"R","OrganizationId":"0999000129"}]}""";

  record Call(String path, String authorization, String body, int clientPort) {}

  final List<Call> calls = new CopyOnWriteArrayList<>();
  volatile HttpHandler script = answer(200, CLAIMS);
  private final Callable<HttpServer> create;
  private HttpServer server;
  private final ExecutorService threads = Executors.newCachedThreadPool();

  ScriptedServer(Callable<HttpServer> create) {
    this.create = create;
  }

  @Override
  public void beforeEach(ExtensionContext test) throws Exception {
    server = create.call();
    server.bind(new InetSocketAddress("127.0.0.1", 0), 256);
    server.setExecutor(threads);
    server.createContext("/", this::handle);
    server.start();
  }

  static HttpHandler answer(int status, String body) {
    return exchange -> {
      byte[] bytes = body.getBytes(UTF_8);
      exchange.sendResponseHeaders(status, bytes.length == 0 ? -1 : bytes.length);
      exchange.getResponseBody().write(bytes);
      exchange.close();
    };
  }

  /** Never finishes its answer, but is never silent for long either. */
  static void dripForever(HttpExchange exchange) throws IOException {
    exchange.sendResponseHeaders(200, 0);
    while (!Thread.currentThread().isInterrupted()) {
      exchange.getResponseBody().write(' ');
      exchange.getResponseBody().flush();
      LockSupport.parkNanos(10_000_000);
    }
  }

  int port() {
    return server.getAddress().getPort();
  }

  /** Counts the connections over which calls have arrived. */
  long connections() {
    return calls.stream().map(Call::clientPort).distinct().count();
  }

  private void handle(HttpExchange exchange) throws IOException {
    calls.add(
        new Call(
            exchange.getRequestURI().toString(),
            exchange.getRequestHeaders().getFirst("Authorization"),
            new String(exchange.getRequestBody().readAllBytes(), UTF_8),
            exchange.getRemoteAddress().getPort()));
    script.handle(exchange);
  }

  @Override
  public void afterEach(ExtensionContext test) {
    server.stop(0);
    threads.shutdownNow();
  }
}
