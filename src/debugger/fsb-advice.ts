import type { X509Certificate } from 'node:crypto';
import { REFUSES_SIGNATURE } from '../attribute-service/faults.js';
import type { FasClaimsError } from '../lib/errors.js';
import { expiresAt } from '../lib/files/pem.js';
import { instant } from './phrases.js';

// Shared by the debugger and by `fas-claims check`.

export function nameOf(certificate: X509Certificate): string {
  return `${certificate.subject.replaceAll('\n', ', ')}, valid until ${instant(expiresAt(certificate))}`;
}

const ABOUT_THE_CERTIFICATE = /authenticat|signature|certificate|HTTP 40[13]/i;

export function refusesCertificate({ message, reason = '', detail = '' }: FasClaimsError): boolean {
  return message.startsWith(REFUSES_SIGNATURE) || ABOUT_THE_CERTIFICATE.test(`${reason} ${detail}`);
}

export function signatureAdvice(certificate: X509Certificate): string {
  return (
    `FSB refused our certificate or signature. Check that BOSA registered this certificate (${nameOf(certificate)}) ` +
    "and this server's outbound address for this environment. `fas-claims check` tries each signatureAlgorithm and signToken."
  );
}

/** How to mend a request that got no proper HTTP response from FSB. */
export function connectionAdvice({ code, reason = '' }: FasClaimsError): string {
  if (reason.startsWith('proxy'))
    return 'Check the password in attributeService.proxyUrl, and that the proxy allows this host.';
  if (code === 'fsb_timeout') {
    return 'FSB is slow, or a firewall drops the packets. Check attributeService.proxyUrl, or raise attributeService.timeout.';
  }
  if (/ECONNRESET|EPIPE|UND_ERR_SOCKET/.test(reason)) {
    return 'The other side closed the connection. If it always does, it may want a TLS client certificate: attributeService.clientCertFile.';
  }
  if (code !== 'fsb_tls') {
    return 'If FSB is not down, check attributeService.url, the firewall, and whether this network needs attributeService.proxyUrl.';
  }
  if (/ALERT/.test(reason)) {
    return (
      'FSB refused our TLS client certificate, or wants one. Set attributeService.clientCertFile and clientKeyFile to ' +
      'a registered certificate that has not expired.'
    );
  }
  if (/EXPIRED|NOT_YET_VALID/.test(reason)) {
    return "The TLS certificate that FSB presents has expired, or this server's clock is wrong. If the clock is right, tell BOSA.";
  }
  if (/ALTNAME|HOSTNAME/.test(reason))
    return "FSB's certificate is for another host name. Correct attributeService.url.";
  if (reason.startsWith('ERR_SSL'))
    return 'The other side does not speak TLS as expected. Check the scheme and port in attributeService.url.';
  return "FSB's TLS certificate is not trusted. Put its authority, or that of a proxy that inspects TLS, in attributeService.caFile.";
}
