package fasclaims.keycloak.sidecar;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.FileTime;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class SecretFileTest {
  @TempDir Path folder;
  private final AtomicLong clock = new AtomicLong();

  @ParameterizedTest
  @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE"})
  void takesTheFirstSecretHoweverTheFileWasWritten(String charset) throws Exception {
    for (String mark : new String[] {"", "\uFEFF"}) {
      for (String text : new String[] {"new", "new\nold\n", "\r\n \t new\u00A0 \r\nold\r\n"}) {
        assertEquals("new", CalloutSecret.first((mark + text).getBytes(charset)));
      }
    }
  }

  @Test
  void seesAChangeThatKeepsTheSizeAndTime() throws Exception {
    Path file = Files.writeString(folder.resolve("callout"), "one");
    FileTime written = Files.getLastModifiedTime(file);
    Reloadable<String> secret = watch(file);
    Files.setLastModifiedTime(Files.writeString(file, "two"), written);
    assertEquals("one", secret.get(), "the file is not read on every call");
    assertEquals("two", later(secret));
  }

  @Test
  void followsAKubernetesSymlinkSwap() throws Exception {
    for (String version : new String[] {"one", "two"}) {
      Files.writeString(Files.createDirectory(folder.resolve(version)).resolve("callout"), version);
    }
    Path data = Files.createSymbolicLink(folder.resolve("..data"), Path.of("one"));
    Reloadable<String> secret =
        watch(Files.createSymbolicLink(folder.resolve("callout"), Path.of("..data/callout")));
    assertEquals("one", secret.get());
    Path next = Files.createSymbolicLink(folder.resolve("..data_tmp"), Path.of("two"));
    Files.move(next, data, StandardCopyOption.ATOMIC_MOVE);
    assertEquals("two", later(secret));
  }

  @Test
  void keepsTheSecretWhileTheFileIsUnusable() throws Exception {
    Path file = Files.writeString(folder.resolve("callout"), "one");
    Reloadable<String> secret = watch(file);
    for (String unusable : new String[] {"", " \n", "t\u0001o", "x".repeat((1 << 20) + 1)}) {
      Files.writeString(file, unusable);
      assertEquals("one", later(secret));
    }
    Files.delete(file);
    assertEquals("one", later(secret));
    Files.writeString(file, "two");
    assertEquals("two", later(secret));
  }

  @Test
  void failsUntilTheFileAppears() throws Exception {
    Path file = folder.resolve("callout");
    Reloadable<String> secret = watch(file);
    String message = assertThrows(Failure.class, secret::get).getMessage();
    assertTrue(message.startsWith("secret-file " + file + " cannot be read"), message);
    Files.writeString(file, "one");
    assertEquals("one", later(secret));
  }

  private Reloadable<String> watch(Path file) {
    return new ReloadingFile<>("secret-file", file, CalloutSecret::first, clock::get);
  }

  private String later(Reloadable<String> secret) throws Failure {
    clock.addAndGet(ReloadingFile.INTERVAL.toNanos());
    return secret.get();
  }
}
