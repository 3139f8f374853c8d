import { writeQuery } from '../../src/attribute-service/query.js';
import { createSigner } from '../../src/attribute-service/signature.js';
import { parseKeyPair } from '../../src/lib/files/pem.js';
import { certificate } from './keys.js';
import { BUYER } from './people.js';

/** Gives a function that writes signed queries for the buyer. */
export async function queryWriter({ algorithm = 'rsa-sha256', signToken = false, signedBy = certificate() } = {}) {
  const { cert, key } = await signedBy;
  const signer = createSigner({ keyPair: parseKeyPair(Buffer.from(cert), Buffer.from(key)), algorithm, signToken });
  return (issuer = 'demo_client', now = Date.now()) => writeQuery({ rrn: BUYER, issuer }, signer, now);
}
