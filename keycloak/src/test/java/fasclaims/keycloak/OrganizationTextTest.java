package fasclaims.keycloak;

import static org.junit.jupiter.api.Assertions.assertEquals;

import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class OrganizationTextTest {
  @ParameterizedTest
  @CsvSource({
    "0999000129, 0999.000.129",
    "1999000121, 1999.000.121",
    "2999000111, 2.999.000.111",
    "999000129, 999000129",
    "UNIT-7, UNIT-7"
  })
  void writesANumberAsBelgiansDo(String id, String written) {
    assertEquals(written, OrganizationText.number(id));
  }

  @ParameterizedTest
  @CsvSource({
    "Société B.V., SOCIETE BV",
    "Straße cœur, STRASSE COEUR",
    "be 0999.000 129, 0999000129",
    "BTW BE0990123441, 0990123441",
    "Ondernemingsnummer: 0990.123.441, 0990123441",
    "tva be 0990, 0990",
    "Bever 12, BEVER 12"
  })
  void searchesByWordsOrByOneNumber(String search, String terms) {
    assertEquals(List.of(terms.split(" ")), OrganizationText.terms(search));
  }
}
