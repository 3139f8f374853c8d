import { SaxesParser, type SaxesTagNS } from 'saxes';
import { FasClaimsError, messageOf } from '../lib/errors.js';
import { decodeAs, markedEncoding } from '../lib/files/text.js';
import { excerpt } from '../lib/privacy/foreign-text.js';

// The only module that knows saxes. It adds what saxes leaves out: encodings, whole text, and limits.

export interface XmlElement {
  namespace: string;
  name: string;
  /** The name with its prefix. It is only for display, because a sender may choose any prefix. */
  tag: string;
  attributes: SaxesTagNS['attributes'];
  children: XmlElement[];
  /** The element's own text, joined across comments and CDATA sections. */
  text: string;
}

const MAX_DEPTH = 64;
/** This limit allows all the roles that fit in a response, and still keeps one parse short. */
const MAX_ELEMENTS = 200_000;
/** The most elements and attributes in memory at one time. Each takes hundreds of bytes there, and five in the text. */
const MAX_NODES_HELD = 100_000;
/** saxes cuts its text at each of these characters, and every piece takes dozens of bytes until the text is whole. */
const CUTS = /[&\r\n\t\]?-]/g;
const MAX_CUTS = 1_000_000;

/** Decodes by the byte-order mark, else the HTTP charset, else the XML declaration, else as UTF-8 (RFC 7303). */
function decodeXml(bytes: Buffer, what: string, contentType = ''): string {
  const encoding =
    markedEncoding(bytes) ??
    /charset\s*=\s*["']?([\w.:-]+)/i.exec(contentType)?.[1] ??
    /^\s*<\?xml[^>]*encoding\s*=\s*["']([\w.:-]+)/.exec(bytes.toString('latin1', 0, 200))?.[1] ??
    'utf-8';
  try {
    return decodeAs(bytes, encoding);
  } catch (error) {
    const name = `'${excerpt(encoding, 40)}'`;
    const why =
      error instanceof RangeError
        ? `is in the character set ${name}, which is not read`
        : `is not whole, well-formed text in its character set ${name}`;
    throw new FasClaimsError('fsb_bad_answer', `${what} ${why}.`);
  }
}

interface ParseOptions {
  contentType?: string;
  /**
   * Receives each child of the root once it is complete. The child is then not added to the tree, so a long list is
   * never in memory as a whole.
   */
  takeChild?(element: XmlElement, root: XmlElement): void;
}

/** Parses a whole document. `what` names it in an error. */
export function parseXml(bytes: Buffer, what: string, { contentType, takeChild }: ParseOptions = {}): XmlElement {
  try {
    return buildTree(decodeXml(bytes, what, contentType).trimStart(), what, takeChild);
  } catch (error) {
    if (error instanceof FasClaimsError) throw error;
    // The parser's error is not passed on as the cause, because its message quotes the document.
    throw new FasClaimsError('fsb_bad_answer', `${what} is not whole, well-formed XML.`, {
      detail: excerpt(messageOf(error)),
    });
  }
}

function buildTree(xml: string, what: string, takeChild: ParseOptions['takeChild']): XmlElement {
  const refusal = (why: string) => new FasClaimsError('fsb_bad_answer', `${what} ${why}.`);
  const document: XmlElement = { namespace: '', name: '', tag: '', attributes: {}, children: [], text: '' };
  const ancestors: XmlElement[] = [];
  let current = document;
  let [elements, nodesHeld] = [0, 0];
  const holdNode = () => {
    if (++nodesHeld > MAX_NODES_HELD)
      throw refusal(`has more than ${MAX_NODES_HELD} elements and attributes in one part`);
  };
  const addText = (text: string) => {
    current.text += text;
  };

  if (hasTooManyCuts(xml)) throw refusal('has too many references, line breaks and other special characters');
  const parser = new SaxesParser({ xmlns: true, position: false });
  parser.on('doctype', () => {
    throw refusal('has a DOCTYPE, which is not allowed');
  });
  parser.on('attribute', holdNode);
  parser.on('opentag', ({ uri, local, name, attributes }) => {
    if (ancestors.push(current) > MAX_DEPTH) throw refusal(`is nested more than ${MAX_DEPTH} levels deep`);
    if (++elements > MAX_ELEMENTS) throw refusal(`has more than ${MAX_ELEMENTS} elements`);
    holdNode();
    const element = { namespace: uri, name: local, tag: name, attributes, children: [], text: '' };
    current.children.push(element);
    current = element;
  });
  parser.on('closetag', () => {
    const ended = current;
    current = ancestors.pop() ?? document;
    if (!takeChild || ancestors.length !== 1) return;
    current.children.pop();
    nodesHeld = 0;
    takeChild(ended, current);
  });
  parser.on('text', addText);
  parser.on('cdata', addText);
  parser.write(xml).close();

  const [root] = document.children;
  if (!root) throw new Error('no root element');
  return root;
}

function hasTooManyCuts(xml: string): boolean {
  if (xml.length <= MAX_CUTS) return false;
  const search = new RegExp(CUTS);
  let cuts = 0;
  // A reference makes several pieces.
  while (cuts <= MAX_CUTS && search.test(xml)) cuts += xml[search.lastIndex - 1] === '&' ? 5 : 1;
  return cuts > MAX_CUTS;
}

export function is(element: XmlElement, namespace: string, name: string): boolean {
  return element.name === name && element.namespace === namespace;
}

export function children(parent: XmlElement | undefined, namespace: string, name: string): XmlElement[] {
  return parent?.children.filter((element) => is(element, namespace, name)) ?? [];
}

export function child(parent: XmlElement | undefined, namespace: string, name: string): XmlElement | undefined {
  return parent?.children.find((element) => is(element, namespace, name));
}

/** Finds elements at any depth and in any namespace. Fault details need that, because their schemas are not public. */
export function descendants(parent: XmlElement, name: string): XmlElement[] {
  return parent.children.flatMap((element) => (element.name === name ? [element] : descendants(element, name)));
}

/** The value of an attribute without a prefix. */
export function attribute(element: XmlElement | undefined, name: string): string | undefined {
  return element?.attributes[name]?.value;
}
