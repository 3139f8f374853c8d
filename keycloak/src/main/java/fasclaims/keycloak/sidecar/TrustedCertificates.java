package fasclaims.keycloak.sidecar;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.cert.Certificate;
import java.security.cert.CertificateFactory;
import java.util.stream.Collectors;
import javax.net.ssl.SSLSocketFactory;
import org.apache.http.ssl.SSLContexts;

/** Reads the option {@code ca-file}. */
final class TrustedCertificates {
  private TrustedCertificates() {}

  /** Makes TLS sockets that trust the PEM certificates in the file, and no others. */
  static SSLSocketFactory parse(byte[] file) {
    byte[] pem =
        FileText.lines(file).collect(Collectors.joining("\n")).getBytes(StandardCharsets.UTF_8);
    try {
      KeyStore anchors = KeyStore.getInstance(KeyStore.getDefaultType());
      anchors.load(null, null);
      CertificateFactory x509 = CertificateFactory.getInstance("X.509");
      for (Certificate ca : x509.generateCertificates(new ByteArrayInputStream(pem))) {
        anchors.setCertificateEntry("ca-" + anchors.size(), ca);
      }
      if (anchors.size() == 0) {
        throw new IllegalArgumentException("is empty");
      }
      return SSLContexts.custom().loadTrustMaterial(anchors, null).build().getSocketFactory();
    } catch (GeneralSecurityException | IOException unusable) {
      throw new IllegalArgumentException("is not a list of PEM certificates");
    }
  }
}
