package fasclaims.keycloak.sidecar;

import java.io.IOException;
import java.net.Socket;
import java.net.URI;
import javax.net.ssl.SSLParameters;
import javax.net.ssl.SSLSocket;
import javax.net.ssl.SSLSocketFactory;
import org.apache.http.Header;
import org.apache.http.HttpEntityEnclosingRequest;
import org.apache.http.HttpException;
import org.apache.http.HttpResponse;
import org.apache.http.config.MessageConstraints;
import org.apache.http.entity.ByteArrayEntity;
import org.apache.http.impl.DefaultBHttpClientConnection;
import org.apache.http.impl.DefaultConnectionReuseStrategy;
import org.apache.http.message.BasicHttpEntityEnclosingRequest;
import org.apache.http.protocol.BasicHttpContext;

/**
 * One HTTP/1.1 connection to the sidecar, used on the caller's own thread.
 *
 * <p>It is built on the HttpCore that Keycloak ships, which knows no proxies, redirects or logging.
 * Keycloak's shared client has all three and no connect timeout. The JDK's client hands each call
 * to another thread, which doubles its time.
 */
final class Connection {
  static final int MAX_BODY_BYTES = 16 << 20;
  private static final MessageConstraints LIMITS =
      MessageConstraints.custom().setMaxLineLength(8192).setMaxHeaderCount(100).build();

  /**
   * @param retryAfter the header's text, or empty
   */
  record Answer(int status, String retryAfter, byte[] body) {}

  private final URI endpoint;
  private final DeadlineSocket socket;
  private final DefaultBHttpClientConnection http =
      new DefaultBHttpClientConnection(8192, null, null, LIMITS);
  private boolean reusable;

  /**
   * @param tls null for plain HTTP
   */
  Connection(URI endpoint, SSLSocketFactory tls, long deadline) throws IOException {
    String host = endpoint.getHost().replaceAll("[\\[\\]]", "");
    int standardPort = tls == null ? 80 : 443;
    int port = endpoint.getPort() < 0 ? standardPort : endpoint.getPort();
    this.endpoint = endpoint;
    this.socket = DeadlineSocket.open(host, port, deadline);
    try {
      http.bind(tls == null ? socket : secured(tls, host, port));
    } catch (IOException | RuntimeException failed) {
      close();
      throw failed;
    }
  }

  Answer post(URI route, String secret, byte[] json, long deadline) throws IOException, Failure {
    reusable = false;
    socket.setDeadline(deadline);
    HttpEntityEnclosingRequest request =
        new BasicHttpEntityEnclosingRequest("POST", route.getRawPath());
    request.addHeader("Host", endpoint.getRawAuthority());
    request.addHeader("Authorization", "Bearer " + secret);
    request.addHeader("Content-Type", "application/json");
    request.addHeader("Content-Length", Integer.toString(json.length));
    request.setEntity(new ByteArrayEntity(json));
    try {
      http.sendRequestHeader(request);
      http.sendRequestEntity(request);
      http.flush();
      return read(http.receiveResponseHeader());
    } catch (HttpException malformed) {
      throw new Failure("sidecar_bad_answer", "the answer is not HTTP. Check the url option.");
    }
  }

  /** Whether the last answer was read to its end, and the server keeps the connection open. */
  boolean isReusable() {
    return reusable;
  }

  /** Closes beneath TLS, whose own goodbye can wait for the peer. */
  void close() {
    try {
      socket.close();
    } catch (IOException alreadyBroken) {
      // Nothing more can be done with it, which is all that closing is for.
    }
  }

  private Answer read(HttpResponse response) throws IOException, HttpException, Failure {
    int status = response.getStatusLine().getStatusCode();
    if (status < 200 || status == 204 || status == 304) {
      return new Answer(status, "", new byte[0]);
    }
    http.receiveResponseEntity(response);
    long declared = response.getEntity().getContentLength();
    int expected =
        declared >= 0 && declared <= MAX_BODY_BYTES ? (int) declared : MAX_BODY_BYTES + 1;
    byte[] body = response.getEntity().getContent().readNBytes(expected);
    if (body.length > MAX_BODY_BYTES) {
      throw new Failure("sidecar_bad_answer", "the answer is larger than 16 MiB");
    }
    reusable = DefaultConnectionReuseStrategy.INSTANCE.keepAlive(response, new BasicHttpContext());
    Header retryAfter = response.getFirstHeader("Retry-After");
    return new Answer(status, retryAfter == null ? "" : retryAfter.getValue(), body);
  }

  private Socket secured(SSLSocketFactory tls, String host, int port) throws IOException {
    SSLSocket secured = (SSLSocket) tls.createSocket(socket, host, port, true);
    SSLParameters parameters = secured.getSSLParameters();
    parameters.setEndpointIdentificationAlgorithm("HTTPS");
    secured.setSSLParameters(parameters);
    secured.startHandshake();
    return secured;
  }
}
