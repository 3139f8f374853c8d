import jakarta.xml.ws.Provider;
import jakarta.xml.ws.WebServiceProvider;
import java.io.FileInputStream;
import java.io.StringReader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.KeyStore;
import java.security.cert.CertificateFactory;
import java.util.HashMap;
import java.util.Map;
import javax.xml.transform.Source;
import javax.xml.transform.stream.StreamSource;
import org.apache.cxf.binding.soap.Soap11;
import org.apache.cxf.binding.soap.SoapFault;
import org.apache.cxf.jaxws.EndpointImpl;
import org.apache.cxf.staxutils.StaxUtils;
import org.apache.wss4j.common.crypto.Merlin;
import org.w3c.dom.Element;

/**
 * Serves each NAME.wsdl of a folder at /NAME, under that file's policy. The name also says which engine and signature
 * algorithm to use. The folder holds the one registered certificate and the response.
 */
@WebServiceProvider(targetNamespace = "urn:example:strict", serviceName = "Service", portName = "Port")
public class StrictServer implements Provider<Source> {
  private static String response;

  public static void main(String[] args) throws Exception {
    Path folder = Path.of(args[1]);
    response = Files.readString(folder.resolve("response.xml"));
    KeyStore registered = KeyStore.getInstance("PKCS12");
    registered.load(null, null);
    try (FileInputStream pem = new FileInputStream(folder.resolve("registered.crt").toFile())) {
      registered.setCertificateEntry("caller", CertificateFactory.getInstance("X.509").generateCertificate(pem));
    }
    Merlin crypto = new Merlin();
    crypto.setTrustStore(registered);

    for (Path wsdl : Files.list(folder).filter(file -> file.toString().endsWith(".wsdl")).toList()) {
      String name = wsdl.getFileName().toString().replace(".wsdl", "");
      Map<String, Object> properties = new HashMap<>();
      properties.put("security.signature.crypto", crypto);
      properties.put("security.encryption.crypto", crypto);
      // Only the streaming engine enforces ProtectTokens.
      properties.put("ws-security.enable.streaming", name.contains("streaming"));
      if (name.contains("rsa-sha256")) {
        // The standard's algorithm suites all sign with RSA-SHA1.
        properties.put("ws-security.asymmetric.signature.algorithm", "http://www.w3.org/2001/04/xmldsig-more#rsa-sha256");
      }
      EndpointImpl endpoint = new EndpointImpl(new StrictServer());
      endpoint.setWsdlLocation(wsdl.toUri().toString());
      endpoint.setProperties(properties);
      endpoint.publish("http://127.0.0.1:" + args[0] + "/" + name);
    }
    System.out.println("Published.");
  }

  @Override
  public Source invoke(Source request) {
    Element query;
    try {
      query = StaxUtils.read(request).getDocumentElement();
    } catch (Exception unreadable) {
      throw new IllegalStateException(unreadable);
    }
    if (query.getTextContent().endsWith("99999999999")) {
      throw new SoapFault("The NameID is not valid.", Soap11.getInstance().getSender());
    }
    return new StreamSource(new StringReader(response.replace("QUERY_ID", query.getAttribute("ID"))));
  }
}
