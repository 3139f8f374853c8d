import { type ErrorCode, isNode, LineCounter, parseAllDocuments, type YAMLError } from 'yaml';
import { messageOf } from '../lib/errors.js';
import { type Path, problemsError } from './problems.js';

/** Only the first few syntax errors are shown, because the later ones usually follow from them. */
const MAX_SYNTAX_ERRORS = 5;
/** A thousand clients may share an anchor, where the library would stop at 100. This still stops aliases that multiply. */
const MAX_ALIAS_COUNT = 100_000;
/** In characters. */
const MAX_REPEATED = 4_000_000;

/** Our own words, where the parser's would mislead or quote a value. */
const CAUSES: Partial<Record<ErrorCode, string>> = {
  DUPLICATE_KEY: 'this key stands twice in its section; merge the two or remove one',
  TAB_AS_INDENT: 'the line is indented with a tab; use spaces',
  TAG_RESOLVE_FAILED: 'a value starts with !; put it in single quotes, or remove the tag',
  BAD_DQ_ESCAPE: 'a backslash in double quotes starts an escape; put the value in single quotes',
};

/** Tags that only repeat what the setting's own kind says. */
const PLAIN_TAGS = ['int', 'float', 'bool'].map((name) => ({ tag: `tag:yaml.org,2002:${name}`, resolve: String }));

/** Gives the values of a YAML or JSON text, and the line of each. `name` is the file's name in an error. */
export function parseYaml(source: string, name: string) {
  const lineCounter = new LineCounter();
  // With `failsafe` every value stays text as written: 0999000129 keeps its zero, and a client may be called `no`.
  const documents = parseAllDocuments(source, {
    schema: 'failsafe',
    customTags: ['null', ...PLAIN_TAGS],
    merge: true,
    lineCounter,
    prettyErrors: false,
  });
  const lineAt = (offset: number) => lineCounter.linePos(offset).line;

  // Warnings count as errors, because the parser only warns of a tag such as `!abc` and then drops that text.
  const errors = documents
    .flatMap(({ errors, warnings }) => [...errors, ...warnings])
    .map((error) => `line ${lineAt(error.pos[0])}: ${causeOf(error)}`);
  // Templates often leave a `---` before or after the settings.
  const [document, second] = documents.filter(({ contents }) => contents && contents.range[0] < contents.range[1]);
  if (second)
    errors.push(`line ${lineAt(second.range[0])}: a second document starts here; remove its --- or what follows`);
  if (errors.length > 0) throw problemsError(name, [...new Set(errors)].slice(0, MAX_SYNTAX_ERRORS));

  function lineOf(path: Path): number | undefined {
    if (path.length === 0) return undefined;
    const node = document?.getIn(path, true);
    return isNode(node) && node.range ? lineAt(node.range[0]) : lineOf(path.slice(0, -1));
  }
  try {
    // The values pass through JSON, because that refuses a YAML alias that contains itself.
    return {
      rawValues: JSON.parse(
        JSON.stringify(document?.toJS({ maxAliasCount: MAX_ALIAS_COUNT }) ?? null, withinSize(source.length)),
      ) as unknown,
      lineOf,
    };
  } catch (error) {
    throw problemsError(name, [aliasCause(messageOf(error))]);
  }
}

/** A replacer for `JSON.stringify` that stops aliases from multiplying a long text. */
function withinSize(written: number) {
  let left = written + MAX_REPEATED;
  return (key: string, value: unknown) => {
    left -= key.length + (typeof value === 'string' ? value.length : 1);
    if (left < 0) throw new Error('Excessive alias size');
    return value;
  };
}

/** The parser's messages may quote a secret, so they are cut short. */
function causeOf({ code, message }: YAMLError): string {
  return (
    CAUSES[code] ??
    `${message.replace(/: .*|".*/s, '')}; check the indentation, and put special characters in single quotes`
  );
}

function aliasCause(message: string): string {
  if (/Excessive alias/.test(message)) return 'its aliases (*) repeat too much; use fewer levels of them';
  if (/^Merge sources/.test(message)) return 'the value of << must be the alias of a section, such as *defaults';
  return `${message.replace(/(: |\n).*/s, '')}; define an alias with & before its use, and put a value that starts with * in quotes`;
}
