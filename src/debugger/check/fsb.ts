import { ask } from '../../attribute-service/ask.js';
import { readRoles } from '../../attribute-service/role-list.js';
import { createSigner, SIGNATURE_ALGORITHMS } from '../../attribute-service/signature.js';
import { type FsbConnection, openFsbConnection } from '../../config/open-files.js';
import type { Config } from '../../config/schema.js';
import type { Rrn } from '../../lib/belgium/rrn.js';
import { FasClaimsError } from '../../lib/errors.js';
import { readBytes } from '../../lib/files/text.js';
import { connectionAdvice, nameOf, refusesCertificate } from '../fsb-advice.js';
import { ok, type Result } from './finding.js';

type Settings = Config['attributeService'];

/** There is no month 99, and the checksum is wrong, so this can never be anyone's number. */
const NOBODY = '99999999999' as Rrn;

/** Only the service behind the gateway knows about people, so such an objection proves that the signature was accepted. */
const ABOUT_THE_NUMBER =
  /BusinessError|UnknownPrincipal|name ?id|\b((egov)?nrn|rrn|ssin|niss|insz)\b|national \w* ?number/i;
/** A gateway may check a message against its schema before it looks at the signature. */
const ABOUT_THE_SCHEMA = /cvc-|schema|facet/i;
const ABOUT_ACCESS =
  /denied|AuthnFailed|authori[sz]|forbidden|not allowed|policy|contract|consumer|issuer|caller|relying|application|not registered/i;

/**
 * Sends what a login sends, a signed query under each issuer, but about nobody. The connection works if the
 * AttributeService answers it, or objects to nothing but the number.
 */
export async function checkFsb({ attributeService: settings, clients }: Config): Promise<Result> {
  const connection = openFsbConnection(settings, readBytes);
  const { origin } = connection.url;
  try {
    for (const [index, issuer] of [...new Set(clients.map(({ id, fasIssuer }) => fasIssuer ?? id))].entries()) {
      const error = await probe(connection, issuer, settings);
      if (!error) continue;
      // All issuers have the same signature, so once one has passed, a refusal is about the issuer.
      const advice =
        adviceOn(error) ??
        (index === 0 ? await signatureAdvice(error, connection, issuer, settings) : contractAdvice(issuer));
      return { verdict: 'broken', detail: `${origin}: ${wordsOf(error)}`, advice };
    }
  } finally {
    connection.httpClient.close();
  }
  return ok(
    `${origin} answers a signed query about nobody. Only \`fas-claims lookup\` for a test person shows real roles.`,
  );
}

/** Gives nothing for an answer, or for the refusal that an impossible number deserves. */
async function probe(
  connection: FsbConnection,
  issuer: string,
  { timeout }: Settings,
): Promise<FasClaimsError | undefined> {
  try {
    readRoles(await ask(connection, { rrn: NOBODY, issuer }, { now: Date.now(), timeout }), () => {});
    return undefined;
  } catch (error) {
    if (!(error instanceof FasClaimsError)) throw error;
    const text = `${error.reason} ${error.detail}`;
    const isAboutTheNumber =
      ABOUT_THE_NUMBER.test(text) &&
      !ABOUT_THE_SCHEMA.test(text) &&
      !ABOUT_ACCESS.test(text) &&
      !refusesCertificate(error);
    return error.code === 'fsb_refused' && isSoap(error) && isAboutTheNumber ? undefined : error;
  }
}

const isSoap = ({ reported, reason = '' }: FasClaimsError) => reported && !reason.startsWith('HTTP');

const wordsOf = ({ message, detail = '' }: FasClaimsError) => `${message} ${detail}`.trim();

/** Gives nothing for a refusal that may be about the signature. */
function adviceOn(error: FasClaimsError): string | undefined {
  const { code, reason = '' } = error;
  if (/MessageExpired/.test(reason)) return "FSB finds our timestamp stale. Correct this machine's clock.";
  if (code === 'fsb_refused' && (isSoap(error) || refusesCertificate(error))) return undefined;
  if (code === 'fsb_bad_answer' || (code === 'fsb_refused' && reason.startsWith('HTTP'))) {
    return 'FSB is in maintenance, or something else answers in its place. Check attributeService.url and proxyUrl.';
  }
  if (isSoap(error) || reason.startsWith('HTTP'))
    return 'FSB or a gateway before it is failing. If it lasts, tell BOSA.';
  return connectionAdvice(error);
}

/** A gateway does not say what it wants, so each other way to sign is tried, the strongest first. */
async function signatureAdvice(
  refusal: FasClaimsError,
  connection: FsbConnection,
  issuer: string,
  settings: Settings,
): Promise<string> {
  const { keyPair } = connection;
  const otherOutcomes: string[] = [];
  for (const algorithm of SIGNATURE_ALGORITHMS) {
    for (const signToken of [false, true]) {
      if (algorithm === settings.signatureAlgorithm && signToken === settings.signToken) continue;
      const signer = createSigner({ keyPair, algorithm, signToken });
      const error = await probe({ ...connection, signer }, issuer, settings);
      const lines = [`signatureAlgorithm: ${algorithm}`, `signToken: ${signToken}`];
      if (!error)
        return ['FSB accepts another signature. Set these lines under attributeService:', ...lines].join('\n  ');
      if (wordsOf(error) !== wordsOf(refusal)) otherOutcomes.push(`  With ${lines.join(' and ')}: ${wordsOf(error)}`);
    }
  }
  return [
    'No setting of signatureAlgorithm and signToken gets an answer that proves the signature accepted.',
    ...otherOutcomes,
    'Ask BOSA:',
    `  - whether this certificate is registered for this environment: ${nameOf(keyPair.certificate)}`,
    "  - whether this machine's outbound IP address is registered, or that of its proxy",
    '  - which WS-SecurityPolicy applies; we sign the Body, the Timestamp and optionally the token, and no other header',
    `  - whether your contract covers the issuer '${issuer}'`,
  ].join('\n');
}

const contractAdvice = (issuer: string) =>
  `FSB accepts the signature for another client. Check with BOSA that your contract covers the issuer '${issuer}'.`;
