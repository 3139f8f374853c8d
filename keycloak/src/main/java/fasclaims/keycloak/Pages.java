package fasclaims.keycloak;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.zip.CRC32;
import org.keycloak.forms.login.LoginFormsProvider;

/** What all of the jar's pages need. */
public final class Pages {
  /** It is in the URLs of the styles and the script, which browsers cache for a month. */
  private static final String RESOURCES_VERSION =
      checksum("fas-organization.css", "fas-organization.js");

  private Pages() {}

  public static LoginFormsProvider prepare(LoginFormsProvider form) {
    return form.setAttribute("fasVersion", RESOURCES_VERSION);
  }

  private static String checksum(String... names) {
    CRC32 sum = new CRC32();
    for (String name : names) {
      try (InputStream file =
          Pages.class.getResourceAsStream("/theme-resources/resources/" + name)) {
        sum.update(file.readAllBytes());
      } catch (IOException unreadable) {
        throw new UncheckedIOException(unreadable);
      }
    }
    return Long.toHexString(sum.getValue());
  }
}
