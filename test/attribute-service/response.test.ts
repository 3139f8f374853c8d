import { inspect } from 'node:util';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { fixture } from '../support/files.js';
import { BUYER, BUYER_CLAIMS, NO_CLAIMS, reveals, SUPPLIER } from '../support/people.js';
import {
  claimsIn,
  FSB_MESSAGE_ID,
  fault,
  QUERY_ID,
  replyTo,
  role,
  roleResult,
  thrownBy,
  WITH_ROLES,
  withRoleList,
  withRoles,
  withRoleText,
} from '../support/wire.js';

const edited = (from, to) => {
  const changed = WITH_ROLES.replace(from, to);
  if (changed === WITH_ROLES) throw new Error(`The fixture has no ${from}`);
  return changed;
};
const STATUS = 'urn:oasis:names:tc:SAML:2.0:status:';
const withStatus = (top, nested = '') =>
  edited(
    /<ns3:StatusCode[^>]+>/,
    `<ns3:StatusCode Value="${STATUS}${top}">${nested && `<ns3:StatusCode Value="${STATUS}${nested}"/>`}</ns3:StatusCode>`,
  );
const ORGANIZATION = ['OrganizationId', '0999000129'];

describe("the cookbook's answers", () => {
  test('with roles', () => {
    expect(claimsIn(WITH_ROLES)).toEqual(BUYER_CLAIMS);
    expect(replyTo(WITH_ROLES)).toMatchObject({
      fsbMessageId: FSB_MESSAGE_ID,
      maxAge: 900_000,
      relyingParty: 'https://app.example.org',
    });
  });

  test('without the attribute, and with an empty list', () => {
    expect(claimsIn(fixture('response-no-roles.xml'))).toEqual(NO_CLAIMS);
    expect(claimsIn(withRoles())).toEqual(NO_CLAIMS);
  });

  test.each([
    ['one more _ in InResponseTo', edited(QUERY_ID, `_${QUERY_ID}`)],
    ['the other name for the number', edited('egovnrn-oid', 'egovrnrn-oid')],
    ['a Security header', edited('<fsb:Sync', '<Security xmlns="urn:any" soapenv:mustUnderstand="1"/><fsb:Sync')],
    ['no header', edited(/<soap-env:Header.*Header>/s, '')],
    ['a comment and CDATA in the number', edited(BUYER, '900<!-- x -->000<![CDATA[99]]>720')],
    ['base64 in lines', withRoleText(btoa(fixture('role-result.xml')).replace(/.{76}/g, '$&&#13;\n'))],
    ['a byte-order mark', `\ufeff${WITH_ROLES}`],
    ['UTF-16', Buffer.from(`\ufeff${WITH_ROLES}`, 'utf16le')],
  ])('with %s', (_, body) => expect(claimsIn(body)).toEqual(BUYER_CLAIMS));

  test('each document is read in its own encoding', () => {
    const list = `<?xml version="1.0" encoding="ISO-8859-1"?>${roleResult(role('GÉRANT', ORGANIZATION))}`;
    const body = Buffer.from(withRoleList(Buffer.from(list, 'latin1')).replace('enterprise', 'société'), 'latin1');
    expect(claimsIn(body, { contentType: 'text/xml; charset=ISO-8859-1' }).roles).toEqual(['GÉRANT']);
    expect(thrownBy(() => claimsIn(body)).code).toBe('fsb_bad_answer');
  });

  test.each([
    ['2026-03-02T10:16:00.071+01:00', 60_000],
    ['2026-03-02T09:17:00.071', 120_000],
    ['2026-03-02T09:00:00Z', 0],
    ['soon', 0],
  ])('a session that ends at %s spans %i ms', (end, span) => {
    expect(replyTo(edited('2026-03-02T09:30:00.071Z', end)).maxAge).toBe(span);
  });

  test('prefixes and white space change nothing', () => {
    const prefixes = ['soapenv', 'soap-env', 'soap', 'ns3', 'fsb', 'rol'];
    const names = fc.uniqueArray(fc.stringMatching(/^p[a-z0-9._-]{0,6}$/), { minLength: 6, maxLength: 6 });
    const spaces = fc.array(fc.constantFrom('', ' ', '\n', '\r\n\t', '<!-- c -->'), { minLength: 1, maxLength: 9 });
    fc.assert(
      fc.property(names, spaces, (renamed, fillers) => {
        let gap = 0;
        const vary = (xml) =>
          xml
            .replace(/(?<=<\/?)[\w-]+(?=:)|(?<=xmlns:)[\w-]+/g, (prefix) => renamed[prefixes.indexOf(prefix)] ?? prefix)
            .replace(/(?<=>)\s*(?=[<\d])|(?<=\d)(?=<)/g, () => fillers[gap++ % fillers.length]);
        expect(claimsIn(vary(withRoleList(vary(fixture('role-result.xml')))))).toEqual(BUYER_CLAIMS);
      }),
    );
  });
});

describe('what is not whole, or not for this query and person, is an error', () => {
  test.each([
    ['another query', edited(QUERY_ID, '_other'), 'another query'],
    ['no InResponseTo', edited(/InResponseTo="[^"]+"/, ''), 'another query'],
    ['another person', edited(BUYER, SUPPLIER), 'another person'],
    [
      'a Subject who differs',
      edited('<AuthnS', `<Subject><NameID>${SUPPLIER}</NameID></Subject><AuthnS`),
      'another person',
    ],
    ['no number', edited('urn:oid:egovnrn-oid', 'other'), 'which person'],
    ['no assertion', edited(/<Assertion.*Assertion>/s, ''), 'one assertion'],
    ['two assertions', edited(/<Assertion.*Assertion>/s, '$&$&'), 'one assertion'],
    ['two responses', edited(/<ns3:Response.*Response>/s, '$&$&'), 'one SAML response'],
    ['no status', edited(/<ns3:Status>.*Status>/s, ''), 'no status'],
    ['a partial answer', withStatus('Success', 'PartialAnswer'), 'PartialAnswer'],
    ['an encrypted attribute', edited('<Attribute Name="context">', '<EncryptedAttribute/>$&'), 'cannot be read'],
    ['roles in another namespace', edited('Name="urn:oid:2.5.4.4"', 'xmlns="urn:other" $&'), 'cannot be read'],
    ['SOAP 1.2', edited(/schemas.xmlsoap.org\/soap\/envelope\//g, 'www.w3.org/2003/05/soap-envelope'), 'SOAP 1.1'],
    ['a maintenance page', '<!DOCTYPE html><html><p>Back soon<br></html>', 'maintenance'],
    ['an empty body', '', 'is empty'],
    ['a DOCTYPE', `<!DOCTYPE a [<!ENTITY b "c">]>${WITH_ROLES}`, 'DOCTYPE'],
    ['too many elements', `<a>${'<a/>'.repeat(100_000)}</a>`, '100000 elements and attributes'],
    ['too many attributes', `<a${' b=""'.repeat(100_001)}/>`, '100000 elements and attributes'],
    ['too many roles', withRoles(role('R', ORGANIZATION).repeat(100_000)), '200000 elements'],
    ['too many line breaks', `<a>${'\r'.repeat(1_000_001)}</a>`, 'too many references, line breaks'],
    ['too many references', `<a>${'a&amp;'.repeat(200_001)}</a>`, 'too many references'],
    [
      'a long role for too many organizations',
      withRoles(role('R'.repeat(400), ...Array(10_000).fill(['OrganizationId', 'A']))),
      'too many organizations',
    ],
    ['deep nesting', '<a>'.repeat(200_000), '64 levels'],
    ['roles without a value', edited(/<AttributeValue[^>]+>PD94.*/, ''), 'is empty'],
    ['empty roles', withRoleText(''), 'is empty'],
    ['roles that are not base64', withRoleText('not base64!'), 'not base64'],
    ['roles that are not XML', withRoleList('hello'), 'well-formed'],
    ['a DOCTYPE in the roles', withRoleList(`<!DOCTYPE a>${roleResult('')}`), 'DOCTYPE'],
    ['another document as roles', withRoleList('<RoleResult/>'), 'not a RoleResult'],
    ['an error among the roles', withRoles('<Error>down</Error>'), "unknown element 'Error'"],
    ['a role without a name', withRoles(role('', ORGANIZATION)), 'without a name'],
    ['a role without an organization', withRoles(role('ADMIN')), "'ADMIN' without an OrganizationId"],
  ])('%s', (_, body, cause) => {
    const error = thrownBy(() => claimsIn(body));
    expect(error).toMatchObject({ code: 'fsb_bad_answer', message: expect.stringContaining(cause) });
    expect(reveals(inspect(error), SUPPLIER)).toBe(false);
  });

  test('64 levels pass, 65 do not', () => {
    const nested = (levels) => edited('<fsb:PMessageID/>', '<a>'.repeat(levels - 3) + '</a>'.repeat(levels - 3));
    expect(claimsIn(nested(64))).toEqual(BUYER_CLAIMS);
    expect(() => claimsIn(nested(65))).toThrow('64 levels');
  });

  test('so is every first part of a response, and of a role list', () => {
    const list = fixture('role-result.xml').trim();
    const cuts = (text) => fc.nat(text.trim().length - 1).map((length) => text.slice(0, length));
    const bodies = fc.oneof(cuts(WITH_ROLES), cuts(list).map(withRoleList));
    fc.assert(fc.property(bodies, (body) => thrownBy(() => claimsIn(body)).code === 'fsb_bad_answer'));
  });
});

describe('faults and statuses are typed', () => {
  const error = (name, inner = '') => `<e:${name} xmlns:e="http://iamapps.fedict.be/errors/v1">${inner}</e:${name}>`;
  test.each([
    ['SystemError', fault('soap:Server', error('SystemError')), 500, 'fsb_unavailable'],
    ['SystemError with status 200', fault('soap:Server', error('SystemError')), 200, 'fsb_unavailable'],
    [
      'SystemError that forbids a retry',
      fault('soap:Server', error('SystemError', '<e:Retry>false</e:Retry>')),
      500,
      'fsb_refused',
    ],
    ['BusinessError', fault('soap:Server', error('BusinessError')), 500, 'fsb_refused'],
    ['a client fault that allows a retry', fault('soap:Client', '<Retry>true</Retry>'), 500, 'fsb_unavailable'],
    ['a foreign detail', fault('soap:Server.Busy', '<x xmlns="urn:x"><y/></x>'), 500, 'fsb_unavailable'],
    ['a security fault', fault('wsse:FailedAuthentication'), 500, 'fsb_refused'],
    [
      "CXF's unmet policy",
      fault('soap:Server', '', 'These policy alternatives can not be satisfied'),
      500,
      'fsb_refused',
    ],
    ['an unsigned element', fault('soap:Server', '', 'Element /Envelope/Body must be signed'), 500, 'fsb_refused'],
    ["WSS4J's SecurityError", fault('ns1:SecurityError'), 500, 'fsb_refused'],
    ["Axway's block in SOAP 1.1", fault('soap:Server', '', 'MessageBlocked'), 500, 'fsb_refused'],
    ...['Authentication failed', 'Not authorized', 'Certificate not trusted', 'Client IP address not allowed'].map(
      (text) => [text, fault('soap:Server', '', text), 500, 'fsb_refused'],
    ),
    ...['java.security.ProviderException in pool', 'retry policy exhausted', 'SecurityTokenService unreachable'].map(
      (text) => [text, fault('soap:Server', '', text), 500, 'fsb_unavailable'],
    ),
    ['a MessageBlocked element', fault('soap:Server', error('MessageBlocked')), 500, 'fsb_refused'],
    [
      'a SystemError about the signature',
      fault('soap:Server', error('SystemError'), 'Signature verification failed'),
      500,
      'fsb_refused',
    ],
    [
      'a security fault that asks for a retry',
      fault('wsse:FailedCheck', '<Retry>true</Retry>'),
      500,
      'fsb_unavailable',
    ],
    ['a Server fault under HTTP 403', fault('soap:Server'), 403, 'fsb_refused'],
    ['a SystemError under HTTP 401', fault('soap:Server', error('SystemError')), 401, 'fsb_refused'],
    ['a Server fault under HTTP 404', fault('soap:Server'), 404, 'fsb_refused'],
    [
      'a SystemError about its own database',
      fault('soap:Server', error('SystemError'), 'Access denied for db'),
      500,
      'fsb_unavailable',
    ],
    ['a policy fault under HTTP 503', fault('soap:Server', '', 'No policy alternatives'), 503, 'fsb_unavailable'],
    ['Requester', withStatus('Requester'), 200, 'fsb_refused'],
    ['Responder', withStatus('Responder'), 200, 'fsb_unavailable'],
    ['Responder/UnknownPrincipal', withStatus('Responder', 'UnknownPrincipal'), 200, 'fsb_refused'],
  ])('%s', (_, body, status, code) => {
    expect(thrownBy(() => replyTo(body, status))).toMatchObject({ code, fsbMessageId: FSB_MESSAGE_ID });
  });

  test.each([
    [503, '<html>', 'fsb_unavailable'],
    [429, '', 'fsb_unavailable'],
    [500, WITH_ROLES, 'fsb_unavailable'],
    [403, 'Forbidden', 'fsb_refused'],
    [302, '', 'fsb_bad_answer'],
    [206, WITH_ROLES, 'fsb_bad_answer'],
  ])('HTTP %i', (status, body, code) => {
    expect(thrownBy(() => replyTo(body, status))).toMatchObject({ code, reason: `HTTP ${status}` });
  });

  const soap12 = (code, subcode = '') =>
    `<e:Envelope xmlns:e="http://www.w3.org/2003/05/soap-envelope"><e:Body><e:Fault><e:Code><e:Value>e:${code}</e:Value>${subcode}</e:Code><e:Reason><e:Text>No.</e:Text></e:Reason></e:Fault></e:Body></e:Envelope>`;
  const blocked =
    '<e:Subcode><e:Value xmlns:f="http://www.vordel.com/soapfaults">f:MessageBlocked</e:Value></e:Subcode>';
  test.each([
    [soap12('Receiver', blocked), 'fsb_refused', 'refused our signature'],
    [soap12('Sender'), 'fsb_refused', 'e:Sender'],
    [soap12('Receiver'), 'fsb_unavailable', 'e:Receiver'],
    ['<html><p>MessageBlocked</p></html>', 'fsb_refused', 'refused our signature'],
  ])("a gateway's own format under HTTP 500: %#", (body, code, cause) => {
    expect(thrownBy(() => replyTo(body, 500))).toMatchObject({ code, message: expect.stringContaining(cause) });
  });

  test("a fault's text is kept for the operator, without the number", () => {
    const detail = error(
      'BusinessError',
      '<Code>E12</Code><Message>No 90.00.00-997.20</Message><e:Message>Twice</e:Message>',
    );
    expect(thrownBy(() => replyTo(fault('soap:Client', detail), 500))).toMatchObject({
      message: 'The AttributeService refused the query: SOAP fault BusinessError E12.',
      detail: 'It failed. No [rrn] Twice (soap:Client)',
    });
  });
});
