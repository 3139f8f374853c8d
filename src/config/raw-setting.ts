import { messageOf } from '../lib/errors.js';
import { keyOf, type Path, type Problem } from './problems.js';

/** A part of a file as it was written, valid or not, so that checks across keys can run beside other mistakes. */
export class RawSetting {
  constructor(
    private readonly value: unknown,
    /** The keys whose value needs an environment variable that is not set. */
    private readonly unsetKeys: string[] = [],
    readonly problems: Problem[] = [],
    private readonly path: Path = [],
  ) {}

  get exists(): boolean {
    return this.value !== undefined;
  }

  /** `undefined` where it is absent, empty or no single value. */
  get text(): string | undefined {
    return (typeof this.value === 'string' && this.value.trim()) || undefined;
  }

  get isTrue(): boolean {
    return this.text?.toLowerCase() === 'true';
  }

  /** An unset variable could hold anything, so no other setting is blamed for what it might be. */
  couldBe(text: string | undefined): boolean {
    return this.text === text || this.unsetKeys.includes(keyOf(this.path));
  }

  get couldBeTrue(): boolean {
    return this.isTrue || this.couldBe('true');
  }

  get items(): RawSetting[] {
    return Array.isArray(this.value) ? this.value.map((_, index) => this.at(index)) : [];
  }

  at(key: string | number): RawSetting {
    const inner: unknown = typeof this.value === 'object' && this.value ? Reflect.get(this.value, key) : undefined;
    return new RawSetting(inner, this.unsetKeys, this.problems, [...this.path, key]);
  }

  report(message: string): void {
    this.problems.push({ path: this.path, message });
  }

  /** Reports what `read` throws as a mistake at this key. */
  attempt<T>(read: () => T): T | undefined {
    try {
      return read();
    } catch (error) {
      this.report(messageOf(error));
      return undefined;
    }
  }
}

/** Reports each value that an earlier one repeats. */
export function reportRepeats(values: RawSetting[], identity = (text: string): string | undefined => text): void {
  const seen = new Set<string>();
  for (const value of values) {
    const key = value.text && identity(value.text);
    if (!key) continue;
    if (seen.has(key)) value.report('is listed twice; merge the two entries or remove one');
    seen.add(key);
  }
}
