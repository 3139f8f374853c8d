import { ask } from '../../attribute-service/ask.js';
import { readRoles } from '../../attribute-service/role-list.js';
import { type FsbConnection, openFsbConnection } from '../../config/open-files.js';
import type { Config } from '../../config/schema.js';
import type { Rrn } from '../../lib/belgium/rrn.js';
import { FasClaimsError } from '../../lib/errors.js';
import { readBytes } from '../../lib/files/text.js';
import { connectionAdvice, refusesCertificate, signatureAdvice } from '../fsb-advice.js';
import { ok, type Result } from './finding.js';

/** There is no month 99, and the checksum is wrong, so this can never be anyone's number. */
const NOBODY = '99999999999' as Rrn;

const ABOUT_THE_NUMBER = /BusinessError|UnknownPrincipal|name ?id|subject|person|nrn|rrn|ssin|niss|insz|number/i;
const ABOUT_ACCESS = /denied|AuthnFailed|authori[sz]|forbidden|not allowed|policy|contract/i;
const TRY_LOOKUP = '`fas-claims lookup` for a test person';

/**
 * Sends what a login sends, a signed query under each issuer, but about nobody. The link works if the AttributeService
 * answers it, or objects to nothing but the number.
 */
export async function checkFsb({ attributeService: settings, clients }: Config): Promise<Result> {
  const connection = openFsbConnection(settings, readBytes);
  const { origin } = connection.url;
  let doubt: Result | undefined;
  try {
    for (const issuer of new Set(clients.map(({ id, fasIssuer }) => fasIssuer ?? id))) {
      try {
        readRoles(await ask(connection, { rrn: NOBODY, issuer }, { now: Date.now(), timeout: settings.timeout }));
      } catch (error) {
        if (!(error instanceof FasClaimsError)) throw error;
        const problem = judge(error, issuer, connection);
        const result = problem && { ...problem, detail: `${origin}: ${error.message} ${error.detail ?? ''}`.trim() };
        if (result?.verdict === 'broken') return result;
        doubt ??= result;
      }
    }
  } finally {
    connection.httpClient.close();
  }
  return doubt ?? ok(`${origin} answers a signed query about nobody. Only ${TRY_LOOKUP} shows real roles.`);
}

/** Gives nothing for the refusal that an impossible number deserves. */
function judge(error: FasClaimsError, issuer: string, { keyPair }: FsbConnection): Omit<Result, 'detail'> | undefined {
  const { code, reason = '', detail = '', reported } = error;
  const broken = (advice: string) => ({ verdict: 'broken' as const, advice });
  const isSoap = reported && !reason.startsWith('HTTP');

  if (code === 'fsb_refused' && isSoap) {
    const faultText = `${reason} ${detail}`;
    if (/MessageExpired/.test(reason)) return broken("FSB finds our timestamp stale. Correct this machine's clock.");
    if (refusesCertificate(error)) return broken(signatureAdvice(keyPair.certificate));
    if (ABOUT_ACCESS.test(faultText)) {
      return broken(
        `Check with BOSA that your certificate is registered, and your contract covers the issuer '${issuer}'.`,
      );
    }
    if (ABOUT_THE_NUMBER.test(faultText)) return undefined;
    const advice = `FSB may only object to the query being about nobody, but does not say so. Try ${TRY_LOOKUP}.`;
    return { verdict: 'warning', advice };
  }
  if (/^HTTP 40[13]$/.test(reason)) {
    return broken(
      `A firewall may refuse the POST, or this machine's address. Or else: ${signatureAdvice(keyPair.certificate)}`,
    );
  }
  if (code === 'fsb_bad_answer' || (code === 'fsb_refused' && reason.startsWith('HTTP'))) {
    return broken(
      'FSB is in maintenance, or something else answers in its place. Check attributeService.url and proxyUrl.',
    );
  }
  if (isSoap || reason.startsWith('HTTP'))
    return broken('FSB or a gateway before it is failing. If it lasts, tell BOSA.');
  return broken(connectionAdvice(error));
}
