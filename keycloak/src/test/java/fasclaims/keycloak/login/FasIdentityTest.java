package fasclaims.keycloak.login;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.keycloak.representations.JsonWebToken;
import org.keycloak.util.JsonSerialization;

class FasIdentityTest {
  private static FasIdentity read(String idToken, String userInfo) throws IOException {
    return FasIdentity.of(
        JsonSerialization.readValue(
            "{" + idToken.replace("~", "urn:be:fedict:iam:fas:") + "}", JsonWebToken.class),
        JsonSerialization.readValue("{" + userInfo + "}", JsonNode.class));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      ["~Level500"]                               | 500
      "~citizen:Level490"                         | 490
      ["pwd", 7, null, "~Level400", "~Level200"]  | 400
      ["~Level501", "~Level099", "~Level4000"]    | 0
      ["x~Level500", "~Level500 ", "Level500"]    | 0
      null                                        | 0
      """)
  void theLevelIsTheHighestInTheIdToken(String amr, int level) throws IOException {
    assertEquals(
        level, read("\"amr\":" + amr, "\"amr\":\"urn:be:fedict:iam:fas:Level500\"").level());
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      90000099522       | "90000099720" | 90000099720
      opaque            | 99731         | 00000099731
      90000099522       | ["1"]         | ["1"]
      90000099522       | " "           | 90000099522
      (usr!90000099720) | null          | 90000099720
      00000099702       | null          | 00000099702
      90000099721       | null          |
      90130099714       | null          |
      user-90000099720  | null          |
      """)
  void theNumberIsEgovNrnOrElseASubThatIsOne(String sub, String egovNrn, String number)
      throws IOException {
    assertEquals(number, read("\"sub\":\"" + sub + "\"", "\"egovNRN\":" + egovNrn).number());
  }

  @Test
  void itsTextLeavesTheNumberOut() throws IOException {
    assertFalse(read("\"sub\":\"90000099720\"", "").toString().contains("90000099720"));
  }

  @ParameterizedTest
  @CsvSource({"fas.90.00.00-997.20, true", "90000099720@example.org, true", "90000099522, false"})
  void findsTheNumberInAUsername(String username, boolean found) {
    assertEquals(found, NationalNumber.isIn(username, "90000099720"));
  }
}
