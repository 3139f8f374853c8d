package fasclaims.keycloak.sidecar;

import java.io.IOException;
import java.net.ConnectException;
import java.net.SocketTimeoutException;
import java.net.URI;
import java.net.UnknownHostException;
import java.time.Duration;
import java.util.List;
import javax.net.ssl.SSLException;

/** Asks the sidecar for a person's claims, within one deadline. Safe for any number of threads. */
public final class Sidecar {
  private final ServerOptions options;
  private final Source<String> secrets;
  private final ConnectionPool connections;
  private final CallGate gate;

  public Sidecar(ServerOptions options) {
    this.options = options;
    this.secrets = Secrets.from(options);
    this.connections =
        new ConnectionPool(options.endpoint(), Trust.from(options), ConnectionPool.MAX_AGE);
    // The longest wait leaves time for a call that is as slow as those it waited for.
    Duration longestWait = options.timeout().minus(options.queueTimeout());
    this.gate = new CallGate(options.maxConcurrent(), options.queueTimeout(), longestWait);
  }

  public Claims claims(Query query) throws Failure {
    return Wire.claims(call(Route.CLAIMS, query, null));
  }

  /**
   * Lists all of the person's organizations, whichever one the query names.
   *
   * @param language nl, fr, de or en for the names, or null for no preference
   */
  public List<Organization> organizations(Query query, String language) throws Failure {
    Query all = new Query(query.provider(), query.clientId(), query.rrn(), null);
    return Wire.organizations(call(Route.ORGANIZATIONS, all, language));
  }

  private byte[] call(Route route, Query query, String language) throws Failure {
    long deadline = System.nanoTime() + options.timeout().toNanos();
    URI url = options.endpoint().resolve(route.lastSegment);
    String secret = secrets.get();
    Failure failure;
    try {
      Connection.Answer answer = post(url, secret, Wire.request(query, language), deadline);
      if (answer.status() == 200) {
        return answer.body();
      }
      failure = Wire.problem(route, query, answer);
    } catch (IOException broken) {
      failure = explain(url, broken);
    } catch (InterruptedException stopping) {
      Thread.currentThread().interrupt();
      failure = new Failure("sidecar_timeout", "Keycloak interrupted the call");
    }
    throw new Failure(
        failure.code(),
        LogText.without(failure.getMessage(), query.rrn(), secret),
        failure.retryAfterSeconds());
  }

  private Connection.Answer post(URI url, String secret, byte[] json, long deadline)
      throws IOException, InterruptedException, Failure {
    if (!gate.enter()) {
      throw new Failure(
          "sidecar_busy",
          options.maxConcurrent() + " calls (max-concurrent) are waiting for the sidecar");
    }
    boolean answered = false;
    try {
      Connection.Answer answer = connections.post(url, secret, json, deadline);
      // A 5xx is also how a call ends that was stuck at FSB.
      answered = answer.status() < 500;
      return answer;
    } finally {
      gate.leave(answered);
    }
  }

  private Failure explain(URI url, IOException error) {
    String call = "the call to " + url;
    if (error instanceof SocketTimeoutException
        || error.getCause() instanceof SocketTimeoutException) {
      return new Failure(
          "sidecar_timeout", call + " got no answer in " + options.timeout().toMillis() + " ms");
    }
    if (error instanceof SSLException) {
      return new Failure(
          "sidecar_tls",
          call + " failed at TLS. Check ca-file and the host name: " + error.getMessage());
    }
    String why = error.getMessage();
    if (error instanceof ConnectException) {
      why = "no connection";
    } else if (error instanceof UnknownHostException) {
      why = "the host name is unknown";
    }
    return new Failure("sidecar_unreachable", call + " failed: " + why);
  }
}
