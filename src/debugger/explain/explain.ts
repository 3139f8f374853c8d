import type { Claims } from '../../attribute-service/claims/claims.js';
import { sizeInToken } from '../../attribute-service/claims/size.js';
import type { Subject } from '../../enrich.js';
import { admit } from '../../gate.js';
import { asFasClaimsError } from '../../lib/errors.js';
import type { SubjectToken } from '../../oidc/subject-token.js';
import { QUERY, ROLES } from '../../roles/source.js';
import type { RequestTrace } from '../../telemetry/request-trace.js';
import type { DebuggerParts, Inquiry } from './case.js';
import { describe, SIZE } from './describe.js';
import { pastedToken } from './pasted-token.js';
import { record } from './recording.js';
import type { Explanation } from './report.js';
import { serviceDeskReport } from './service-desk.js';

/** Runs the real pipeline, short of minting, and reports its steps. A failure is left on the trace. */
export async function explain(parts: DebuggerParts, inquiry: Inquiry, trace: RequestTrace): Promise<Explanation> {
  const { pipeline } = parts;
  const { gate } = inquiry;
  const { steps, resultOf } = record(trace);
  let claims: Claims | undefined;
  try {
    const subject =
      'token' in inquiry
        ? await pipeline.fromToken(pastedToken(inquiry.token), gate?.client, trace)
        : pipeline.fromNumber(inquiry, trace);
    const options = { organization: inquiry.organization ?? undefined, fresh: inquiry.fresh };
    const { claims: json } = await (gate
      ? admit(pipeline, gate, subject, options, trace)
      : pipeline.claimsOf(subject, options, trace));
    trace.run(SIZE, () => previewToken(parts, subject, json, gate?.audience));
    claims = JSON.parse(json) as Claims;
  } catch (error) {
    trace.failure = asFasClaimsError(error);
    // The rate limit refuses between two steps.
    if (!steps.at(-1)?.error) steps.push({ name: QUERY, ms: 0, error: trace.failure });
  }

  const names = claims && (await parts.namesOf?.(claims.OrganizationId));
  const found = { parts, inquiry, trace, resultOf };
  const fsbError = steps.find(({ name, error }) => error && (name === QUERY || name === ROLES))?.error;
  return {
    ok: claims !== undefined,
    steps: steps.map((step) => describe(step, found)),
    claims,
    names: names && Object.fromEntries(names),
    report: serviceDeskReport(found, fsbError),
  };
}

function previewToken(
  { minter }: DebuggerParts,
  subject: Subject & { subjectToken?: SubjectToken },
  claims: string,
  audience = subject.client.id,
) {
  const { pseudonym, subjectToken = { sub: pseudonym, exp: Number.POSITIVE_INFINITY } } = subject;
  const preview = minter?.preview({ ...subject, subjectToken, audiences: [audience], claims });
  return preview ?? { bytes: sizeInToken(claims), withheld: [] };
}
