package fasclaims.keycloak.login;

import static org.junit.jupiter.api.Assertions.assertEquals;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class FasLevelTest {
  private static final String FAS = "urn:be:fedict:iam:fas:";

  @ParameterizedTest
  @CsvSource({
    ", 400",
    "'', 400",
    "' 450 ', 450",
    "100, 100",
    "99, -1",
    "501, -1",
    "0400, -1",
    "high, -1"
  })
  void aMinimumMustBeOnTheScale(String setting, int minimum) {
    assertEquals(minimum, FasLevel.minimum(setting).orElse(-1));
  }

  @ParameterizedTest
  @CsvSource({
    ", Level400",
    "gold, Level400",
    FAS + "citizen:Level200, citizen:Level400",
    FAS + "Level500, Level500"
  })
  void asksForTheMinimumOrMore(String asked, String request) {
    assertEquals(FAS + request, FasLevel.request(asked, 400));
  }
}
