package fasclaims.keycloak.sidecar;

import static fasclaims.keycloak.sidecar.ScriptedServer.QUERY;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.sun.net.httpserver.HttpsConfigurator;
import com.sun.net.httpserver.HttpsServer;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.KeyStore;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import javax.net.ssl.KeyManagerFactory;
import javax.net.ssl.SSLContext;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

@Timeout(value = 60, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class TlsTest {
  private static final String PASSWORD = "throwaway";

  @TempDir static Path folder;
  private static SSLContext context;
  private static String serverPem;
  private static String otherPem;

  @RegisterExtension final ScriptedServer server = new ScriptedServer(TlsTest::httpsServer);

  @BeforeAll
  static void makeCertificates() throws Exception {
    KeyStore own = selfSigned("server");
    serverPem = pem(own);
    otherPem = pem(selfSigned("other"));
    KeyManagerFactory keys = KeyManagerFactory.getInstance("PKIX");
    keys.init(own, PASSWORD.toCharArray());
    context = SSLContext.getInstance("TLS");
    context.init(keys.getKeyManagers(), null, null);
  }

  private static HttpsServer httpsServer() throws Exception {
    HttpsServer https = HttpsServer.create();
    https.setHttpsConfigurator(new HttpsConfigurator(context));
    return https;
  }

  @Test
  void trustsEveryCertificateInTheFile() throws Exception {
    assertEquals(List.of("R"), sidecar("127.0.0.1", otherPem + serverPem).claims(QUERY).roles());
  }

  @Test
  void refusesAnotherIssuer() {
    assertEquals("sidecar_tls", failure("127.0.0.1", otherPem).code());
  }

  @Test
  void refusesAnotherHostName() {
    assertEquals("sidecar_tls", failure("localhost", serverPem).code());
  }

  @Test
  void withoutACaFileOnlyTheUsualAuthoritiesCount() {
    Sidecar sidecar =
        new Sidecar(
            ServerOptionsTest.options(
                "secret=s timeout=30s url=https://127.0.0.1:" + server.port()));
    assertEquals("sidecar_tls", assertThrows(Failure.class, () -> sidecar.claims(QUERY)).code());
  }

  @Test
  void theDeadlineCoversTheHandshake() throws Exception {
    try (ServerSocket silent = new ServerSocket(0, 1, InetAddress.getByName("127.0.0.1"))) {
      Sidecar sidecar =
          new Sidecar(
              ServerOptionsTest.options(
                  "secret=s timeout=500ms url=https://127.0.0.1:" + silent.getLocalPort()));
      assertEquals(
          "sidecar_timeout", assertThrows(Failure.class, () -> sidecar.claims(QUERY)).code());
    }
  }

  @Test
  void theDeadlineCoversABodyThatKeepsTrickling() throws Exception {
    server.script = ScriptedServer::dripForever;
    Sidecar sidecar = sidecar("127.0.0.1", serverPem, "1s");
    assertEquals(
        "sidecar_timeout", assertThrows(Failure.class, () -> sidecar.claims(QUERY)).code());
  }

  @Test
  void anOpenConnectionIsNotUsedOnceItsCaIsWithdrawn() throws Exception {
    Sidecar sidecar = sidecar("127.0.0.1", serverPem);
    sidecar.claims(QUERY);
    Files.writeString(folder.resolve("ca.crt"), otherPem);
    Thread.sleep(ReloadingFile.INTERVAL.toMillis());
    assertEquals("sidecar_tls", assertThrows(Failure.class, () -> sidecar.claims(QUERY)).code());
  }

  @Test
  void anUnusableFileDoesNotFallBackOnOtherTrust() {
    String message = failure("127.0.0.1", "not a certificate").getMessage();
    assertTrue(message.endsWith("is not a list of PEM certificates"), message);
  }

  private Failure failure(String host, String pem) {
    return assertThrows(Failure.class, () -> sidecar(host, pem).claims(QUERY));
  }

  private Sidecar sidecar(String host, String pem) throws Exception {
    return sidecar(host, pem, "30s");
  }

  private Sidecar sidecar(String host, String pem, String timeout) throws Exception {
    Path file = Files.writeString(folder.resolve("ca.crt"), pem, StandardCharsets.UTF_16);
    return new Sidecar(
        ServerOptionsTest.options(
            "url=https://%s:%d secret=s timeout=%s ca-file=%s"
                .formatted(host, server.port(), timeout, file)));
  }

  private static KeyStore selfSigned(String name) throws Exception {
    Path store = folder.resolve(name + ".p12");
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "keytool").toString());
    command.addAll(List.of("-genkeypair -alias key -keyalg EC -ext san=ip:127.0.0.1".split(" ")));
    command.addAll(
        List.of("-dname", "CN=" + name, "-keystore", store.toString(), "-storepass", PASSWORD));
    assertEquals(0, new ProcessBuilder(command).start().waitFor(), "keytool's exit code");
    return KeyStore.getInstance(store.toFile(), PASSWORD.toCharArray());
  }

  private static String pem(KeyStore store) throws Exception {
    return "-----BEGIN CERTIFICATE-----\r\n"
        + Base64.getMimeEncoder().encodeToString(store.getCertificate("key").getEncoded())
        + "\r\n-----END CERTIFICATE-----\r\n";
  }
}
