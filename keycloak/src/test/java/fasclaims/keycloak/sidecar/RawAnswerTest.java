package fasclaims.keycloak.sidecar;

import static fasclaims.keycloak.sidecar.ScriptedServer.CLAIMS;
import static fasclaims.keycloak.sidecar.ScriptedServer.QUERY;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;

import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.List;
import java.util.concurrent.FutureTask;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** Tests the answers that Java's HTTP server cannot send, by writing them to a socket. */
@Timeout(value = 60, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class RawAnswerTest {
  private static final String OK = "HTTP/1.1 200 OK\r\n";
  private static final String LENGTH = "Content-Length: " + CLAIMS.length() + "\r\n\r\n";

  @Test
  void interimResponsesAreSkipped() throws Exception {
    String interim =
        "HTTP/1.1 100 Continue\r\n\r\nHTTP/1.1 102 Processing\r\n\r\n"
            + "HTTP/1.1 103 Early Hints\r\nLink: </a>\r\n\r\n";
    assertEquals(List.of("R"), claimsFrom(interim + OK + LENGTH + CLAIMS).roles());
  }

  @Test
  void anotherProtocolIsABadAnswer() {
    assertEquals("sidecar_bad_answer", codeOf("-ERR unknown command\r\n"));
  }

  @Test
  void aBodyThatIsCutShortIsNotUsed() {
    assertEquals("sidecar_unreachable", codeOf(OK + "Content-Length: 9999\r\n\r\n" + CLAIMS));
  }

  @Test
  void headersAreBounded() {
    assertEquals("sidecar_unreachable", codeOf(OK + "A: b\r\n".repeat(101) + LENGTH + CLAIMS));
    assertEquals(
        "sidecar_unreachable", codeOf(OK + "A: " + "b".repeat(9000) + "\r\n" + LENGTH + CLAIMS));
  }

  private static String codeOf(String answer) {
    return assertThrows(Failure.class, () -> claimsFrom(answer)).code();
  }

  private static Claims claimsFrom(String answer) throws Exception {
    try (ServerSocket server = new ServerSocket(0, 1, InetAddress.getByName("127.0.0.1"))) {
      FutureTask<byte[]> serve =
          new FutureTask<>(
              () -> {
                try (Socket socket = server.accept()) {
                  socket.getOutputStream().write(answer.getBytes(UTF_8));
                  socket.shutdownOutput();
                  // Closing with the request unread would reset the connection.
                  return socket.getInputStream().readAllBytes();
                }
              });
      Thread thread = new Thread(serve);
      thread.setDaemon(true);
      thread.start();
      String options = "secret=s timeout=30s url=http://127.0.0.1:" + server.getLocalPort();
      return new Sidecar(ServerOptionsTest.options(options)).claims(QUERY);
    }
  }
}
