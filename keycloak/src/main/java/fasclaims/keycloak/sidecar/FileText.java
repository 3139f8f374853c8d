package fasclaims.keycloak.sidecar;

import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.util.stream.Stream;

/** Reads a text file the same whichever editor or shell wrote it. */
final class FileText {
  private FileText() {}

  /** Returns the lines that are not empty, without byte order mark or surrounding spaces. */
  static Stream<String> lines(byte[] bytes) {
    return new String(bytes, charset(bytes))
        .replace('\uFEFF', ' ')
        .replace('\u00A0', ' ')
        .lines()
        .map(String::strip)
        .filter(line -> !line.isEmpty());
  }

  /** Recognises UTF-16 by its byte order mark, or by the zero byte of an ASCII character. */
  private static Charset charset(byte[] bytes) {
    if (bytes.length < 2) {
      return StandardCharsets.UTF_8;
    }
    if (bytes[0] == (byte) 0xFF || bytes[1] == 0) {
      return StandardCharsets.UTF_16LE;
    }
    if (bytes[0] == (byte) 0xFE || bytes[0] == 0) {
      return StandardCharsets.UTF_16BE;
    }
    return StandardCharsets.UTF_8;
  }
}
