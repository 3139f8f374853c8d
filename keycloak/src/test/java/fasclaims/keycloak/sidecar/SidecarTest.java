package fasclaims.keycloak.sidecar;

import static fasclaims.keycloak.sidecar.ScriptedServer.CLAIMS;
import static fasclaims.keycloak.sidecar.ScriptedServer.QUERY;
import static fasclaims.keycloak.sidecar.ScriptedServer.answer;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNotSame;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.sun.net.httpserver.HttpServer;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.net.Proxy;
import java.net.ProxySelector;
import java.net.SocketAddress;
import java.net.URI;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.logging.Level;
import java.util.logging.Logger;
import java.util.logging.SimpleFormatter;
import java.util.logging.StreamHandler;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

@Timeout(value = 60, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class SidecarTest {
  @RegisterExtension final ScriptedServer server = new ScriptedServer(HttpServer::create);

  @Test
  void sendsTheQueryAsJsonWithTheSecret() throws Failure {
    Claims claims = sidecar("30s").claims(new Query("p", "a\"\n\u00e9", "1", "BE 1"));
    assertEquals(List.of("R"), claims.roles());
    ScriptedServer.Call call = server.calls.get(0);
    assertEquals("/v1/claims", call.path());
    assertEquals("Bearer hidden", call.authorization());
    assertEquals(
        "{\"provider\":\"p\",\"clientId\":\"a\\\"\\n\u00e9\",\"rrn\":\"1\",\"organization\":\"BE 1\"}",
        call.body());
  }

  @Test
  void listsOrganizationsWhicheverOneTheQueryNames() throws Failure {
    String body = "{'organizations':[{'id':'1','name':'A','roles':['R']},{'id':'2','roles':[]}]}";
    server.script = answer(200, body.replace('\'', '"'));
    assertEquals(
        List.of(new Organization("1", "A", List.of("R")), new Organization("2", null, List.of())),
        sidecar("30s").organizations(new Query("p", "app", "1", "2"), "nl"));
    assertEquals("/v1/organizations", server.calls.get(0).path());
    assertEquals(
        "{'provider':'p','clientId':'app','rrn':'1','language':'nl'}",
        server.calls.get(0).body().replace('"', '\''));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"{}", "{'organizations':[{'id':1,'roles':[]}]}", "{'organizations':[{'id':'1'}]}"})
  void aMalformedListIsNeverNoOrganizations(String body) {
    server.script = answer(200, body.replace('\'', '"'));
    Failure failure = assertThrows(Failure.class, () -> sidecar("30s").organizations(QUERY, null));
    assertEquals("sidecar_bad_answer", failure.code());
  }

  @Test
  void aSidecarWithoutTheOrganizationsRouteNeedsUpgrading() {
    server.script = answer(404, "{\"code\":\"not_found\"}");
    Failure failure = assertThrows(Failure.class, () -> sidecar("30s").organizations(QUERY, null));
    assertTrue(failure.getMessage().contains("needs upgrading"), failure.getMessage());
  }

  @Test
  void keepsItsConnection() throws Failure {
    Sidecar sidecar = sidecar("30s");
    for (int i = 0; i < 20; i++) {
      sidecar.claims(QUERY);
    }
    assertEquals(1, server.connections());
  }

  @Test
  void onlyTheThreeClaimsReachATokenAndNoListIsShared() throws Failure {
    server.script = answer(200, "{\"sub\":\"other\",\"realm_access\":{}," + CLAIMS.substring(1));
    Claims claims = sidecar("30s").claims(QUERY);
    Map<String, Object> token = new HashMap<>();
    claims.copyTo(token);
    assertEquals(Set.of("roles", "OrganizationId", "role_assignments"), token.keySet());
    assertNotSame(claims.roles(), token.get("roles"));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        "null",
        "[]",
        "{}",
        "<html>",
        "{'roles':[],'OrganizationId':[]}",
        "{'roles':'R','OrganizationId':[],'role_assignments':[]}",
        "{'roles':[null],'OrganizationId':[],'role_assignments':[]}",
        "{'roles':[],'OrganizationId':[999000129],'role_assignments':[]}",
        "{'roles':[],'OrganizationId':[],'role_assignments':['R']}",
        "{'roles':[],'OrganizationId':[],'role_assignments':[]}{}"
      })
  void aMalformedAnswerIsNeverNoRoles(String body) {
    server.script = answer(200, body.replace('\'', '"'));
    assertEquals("sidecar_bad_answer", failure("30s").code());
  }

  @Test
  void anOversizedAnswerIsRefused() {
    server.script = answer(200, CLAIMS + " ".repeat(HttpTransport.MAX_BODY_BYTES));
    assertEquals("the answer is larger than 16 MiB", failure("30s").getMessage());
  }

  @Test
  void aProblemKeepsItsCodeAndRetryAfter() {
    server.script =
        exchange -> {
          exchange.getResponseHeaders().add("Retry-After", "17");
          answer(503, "{\"code\":\"circuit_open\",\"detail\":\"FSB is down\"}").handle(exchange);
        };
    Failure failure = failure("30s");
    assertEquals("circuit_open", failure.code());
    assertEquals("the sidecar answered 503: FSB is down", failure.getMessage());
    assertEquals(17, failure.retryAfterSeconds());
    assertEquals(1, server.calls.size());
  }

  @ParameterizedTest
  @CsvSource({
    "502, <h1>Bad Gateway</h1>, sidecar_unreachable",
    "503, no healthy upstream, sidecar_unreachable",
    "503, '{\"code\":503}', sidecar_unreachable",
    "504, '', sidecar_timeout",
    "500, '', sidecar_bad_answer",
    "502, '{\"code\":\"fsb_fault\"}', fsb_fault"
  })
  void tellsAProxysErrorFromTheSidecars(int status, String body, String code) {
    server.script = answer(status, body);
    assertEquals(code, failure("30s").code());
  }

  @Test
  void noLogLevelShowsTheNumberOrSecret() throws Failure {
    ByteArrayOutputStream log = new ByteArrayOutputStream();
    StreamHandler handler = new StreamHandler(log, new SimpleFormatter());
    handler.setLevel(Level.ALL);
    Logger apache = Logger.getLogger("org.apache");
    apache.setLevel(Level.ALL);
    apache.addHandler(handler);
    try {
      sidecar("30s").claims(QUERY);
    } finally {
      apache.removeHandler(handler);
      apache.setLevel(null);
      handler.close();
    }
    assertTrue(log.toString().contains("Connection leased"), "Apache's debug log is captured");
    assertFalse(log.toString().matches("(?s).*(hidden|99720|0999000129).*"), log.toString());
  }

  @Test
  void anEchoOfTheNumberOrSecretStaysOutOfTheMessage() {
    server.script = answer(400, "{\"code\":\"x\",\"detail\":\"00.00.00-997.20 or 99720, hidden\"}");
    assertEquals(
        "the sidecar answered 400: 00.00.00-[number] or [number], [secret]",
        failure("30s").getMessage());
    server.script = answer(400, "{\"code\":\"00000099720\"}");
    assertEquals("sidecar_bad_answer", failure("30s").code());
  }

  @Test
  void foreignTextStaysOnOneLogLine() {
    assertEquals("a  b [0m c", LogText.oneLine("a\r\nb\u001b[0m\u2028c"));
  }

  @Test
  void followsNoRedirect() {
    server.script =
        exchange -> {
          exchange.getResponseHeaders().add("Location", "/elsewhere");
          answer(307, "").handle(exchange);
        };
    assertEquals("sidecar_bad_answer", failure("30s").code());
    assertEquals(1, server.calls.size());
  }

  @Test
  void usesNoProxy() throws Exception {
    ProxySelector before = ProxySelector.getDefault();
    List<URI> asked = new ArrayList<>();
    try {
      ProxySelector.setDefault(
          new ProxySelector() {
            @Override
            public List<Proxy> select(URI uri) {
              asked.add(uri);
              return List.of(Proxy.NO_PROXY);
            }

            @Override
            public void connectFailed(URI uri, SocketAddress address, IOException error) {}
          });
      sidecar("30s").claims(QUERY);
      assertEquals(List.of(), asked);
    } finally {
      ProxySelector.setDefault(before);
    }
  }

  @Test
  void theDeadlineCoversTheHeaders() {
    server.script = exchange -> {};
    assertEquals("sidecar_timeout", failure("300ms").code());
  }

  @Test
  void theDeadlineCoversABodyThatKeepsTrickling() {
    server.script = ScriptedServer::dripForever;
    assertEquals("sidecar_timeout", failure("1s").code());
  }

  @Test
  void aLateAnswerNeverGoesToTheNextCaller() {
    Sidecar sidecar = sidecar("1s");
    server.script = exchange -> {};
    assertThrows(Failure.class, () -> sidecar.claims(QUERY));
    assertThrows(Failure.class, () -> sidecar.claims(QUERY));
    assertEquals(2, server.connections());
  }

  @Test
  void readsAChunkedAnswerAndKeepsTheConnection() throws Failure {
    server.script =
        exchange -> {
          exchange.sendResponseHeaders(200, 0);
          exchange.getResponseBody().write(CLAIMS.getBytes(StandardCharsets.UTF_8));
          exchange.close();
        };
    keepsItsConnection();
  }

  @Test
  void anAnswerWithoutABodyIsRefusedAtOnce() {
    server.script = answer(204, "");
    assertEquals("sidecar_bad_answer", failure("30s").code());
  }

  @Test
  void aKeptConnectionThatIsDroppedIsReplacedOnce() throws Failure {
    Sidecar sidecar = sidecar("30s");
    sidecar.claims(QUERY);
    server.script =
        exchange -> {
          server.script = answer(200, CLAIMS);
          exchange.close();
        };
    assertEquals(List.of("R"), sidecar.claims(QUERY).roles());
    assertEquals(3, server.calls.size());

    server.script = exchange -> exchange.close();
    assertEquals(
        "sidecar_unreachable", assertThrows(Failure.class, () -> sidecar.claims(QUERY)).code());
    assertEquals(5, server.calls.size());
  }

  @Test
  void aNewConnectionThatIsDroppedIsNotRetried() {
    server.script = exchange -> exchange.close();
    assertEquals("sidecar_unreachable", failure("30s").code());
    assertEquals(1, server.calls.size());
  }

  @Test
  void aFailedCallGivesItsSlotBack() {
    Sidecar sidecar = sidecar("30s max-concurrent=1");
    server.script = answer(500, "");
    for (int i = 0; i < 3; i++) {
      assertEquals(
          "sidecar_bad_answer", assertThrows(Failure.class, () -> sidecar.claims(QUERY)).code());
    }
  }

  @Test
  void withoutASecretNothingIsSent() {
    Sidecar sidecar =
        new Sidecar(ServerOptionsTest.options("url=http://127.0.0.1:" + server.port()));
    assertEquals(
        "mapper_not_configured", assertThrows(Failure.class, () -> sidecar.claims(QUERY)).code());
    assertEquals(List.of(), server.calls);
  }

  private Sidecar sidecar(String timeout) {
    return new Sidecar(
        ServerOptionsTest.options(
            "url=http://127.0.0.1:" + server.port() + " secret=hidden timeout=" + timeout));
  }

  private Failure failure(String timeout) {
    return assertThrows(Failure.class, () -> sidecar(timeout).claims(QUERY));
  }
}
