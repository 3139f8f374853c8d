import { escapeAttribute, escapeText } from '../../attribute-service/escape.js';
import { pageExcerpt } from '../../attribute-service/faults.js';
import { NS, ROLES_ATTRIBUTE } from '../../attribute-service/names.js';
import { attribute, is, parseXml, type XmlElement } from '../../attribute-service/xml.js';
import type { Rrn } from '../../lib/belgium/rrn.js';
import { holdsRrn, MASK, maskNumbers } from '../../lib/privacy/mask.js';

/**
 * Shows an XML message indented, without the number and without signatures. It is written anew from its parsed form,
 * where no comment or character reference can split the number and slip it past the mask.
 */
export function showXml(bytes: Buffer, rrn: Rrn, contentType?: string): string {
  const mask = (text: string) => {
    const masked = maskNumbers(text);
    return holdsRrn(masked, rrn) ? MASK : masked;
  };

  function show(element: XmlElement, indent: string): string {
    const attributes = Object.values(element.attributes).map(
      ({ name, value }) => ` ${mask(name)}="${escapeAttribute(mask(value))}"`,
    );
    const tag = mask(element.tag);
    const [open, close] = [`${indent}<${tag}${attributes.join('')}>`, `</${tag}>`];
    const omitted = whyOmitted(element);
    if (omitted) return `${open}<!-- ${omitted} -->${close}`;
    const text = escapeText(mask(element.text.trim()));
    if (element.children.length === 0) return open + text + close;
    return [open + text, ...element.children.map((inner) => show(inner, `${indent}  `)), indent + close].join('\n');
  }

  try {
    return show(parseXml(bytes, 'The message', { contentType }), '');
  } catch {
    // Base64 could be half a role list, or a signature.
    const beginning = pageExcerpt(Buffer.from(bytes.toString().replace(/[A-Za-z0-9+/=]{40,}/g, ' ')));
    return `Not well-formed XML (${bytes.length} bytes). Its text begins:\n${mask(beginning)}`;
  }
}

function whyOmitted(element: XmlElement): string | undefined {
  if (is(element, NS.ds, 'Signature')) return 'signature left out';
  if (is(element, NS.wsse, 'BinarySecurityToken')) return 'certificate left out';
  if (attribute(element, 'Name')?.trim() === ROLES_ATTRIBUTE) return 'base64 role list: the next step shows it decoded';
  return undefined;
}
