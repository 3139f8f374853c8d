package fasclaims.keycloak.sidecar;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Function;
import java.util.function.LongSupplier;
import org.jboss.logging.Logger;

/**
 * A value made from a file that may be replaced while Keycloak runs. It compares content, not
 * times, so it also sees a Kubernetes symlink swap. If the file becomes unusable, the last good
 * value stays.
 */
final class ReloadingFile<T> implements Reloadable<T> {
  static final Duration INTERVAL = Duration.ofSeconds(2);
  private static final int MAX_BYTES = 1 << 20;
  private static final Logger LOG = Logger.getLogger(ReloadingFile.class);

  private final String label;
  private final Path path;
  private final Function<byte[], T> parse;
  private final LongSupplier nanoTime;
  private final ReentrantLock reading = new ReentrantLock();

  private byte[] content;
  private volatile T value;
  private volatile String problem;
  private volatile long readAt;

  /**
   * @param parse throws IllegalArgumentException, with a message that does not quote the file
   */
  ReloadingFile(String option, Path path, Function<byte[], T> parse, LongSupplier nanoTime) {
    this.label = option + " " + path;
    this.path = path;
    this.parse = parse;
    this.nanoTime = nanoTime;
    read();
  }

  @Override
  public T get() throws Failure {
    if (isDue()) {
      // Other threads wait for this read instead of using the old value. The file is only read on
      // demand, so after a quiet hour that value may have been withdrawn long ago.
      reading.lock();
      try {
        if (isDue()) {
          read();
        }
      } finally {
        reading.unlock();
      }
    }
    T current = value;
    if (current == null) {
      throw new Failure("mapper_not_configured", label + " " + problem);
    }
    return current;
  }

  private boolean isDue() {
    return nanoTime.getAsLong() - readAt >= INTERVAL.toNanos();
  }

  private void read() {
    try (InputStream in = Files.newInputStream(path)) {
      accept(in.readNBytes(MAX_BYTES + 1));
      problem = null;
    } catch (IOException unreadable) {
      report("cannot be read (" + unreadable.getClass().getSimpleName() + ")");
    } catch (IllegalArgumentException unusable) {
      report(unusable.getMessage());
    }
    readAt = nanoTime.getAsLong();
  }

  private void accept(byte[] bytes) {
    if (bytes.length > MAX_BYTES) {
      throw new IllegalArgumentException("is larger than 1 MiB");
    }
    if (!Arrays.equals(bytes, content)) {
      value = parse.apply(bytes);
      content = bytes;
      LOG.infof("fas-claims: loaded %s", label);
    }
  }

  private void report(String found) {
    if (!found.equals(problem)) {
      LOG.warnf(
          "fas-claims: %s %s%s", label, found, value == null ? "" : "; keeping its last content");
    }
    problem = found;
  }
}
