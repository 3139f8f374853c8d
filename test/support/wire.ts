import { readClaims } from '../../src/attribute-service/read-claims.js';
import { readResponse } from '../../src/attribute-service/response.js';
import { fixture } from './files.js';
import { BUYER } from './people.js';

export const QUERY_ID = '_5d2c7b90-3e41-4f6a-8c15-9b0e6a7d4f23';
export const FSB_MESSAGE_ID = '7a1e4c52-90bd-4b37-a6f8-2c5d8e13f0b9';
export const WITH_ROLES = fixture('response-roles.xml');
const ROLE_LIST = /(?<=>)PD94[^<]+/;

export const replyTo = (body, status = 200, contentType = undefined) =>
  readResponse({ status, contentType, body: Buffer.from(body) }, { id: QUERY_ID, rrn: BUYER });

/** From a response's bytes to claims. */
export function claimsIn(body, { status = 200, contentType = undefined, ...changes } = {}) {
  const conceal = (rrn) => `hidden-${rrn.slice(0, 2)}`;
  const rules = { conceal, rolesWithoutOrganization: 'refuse', verbatimAttributes: [], ...changes };
  return readClaims(replyTo(body, status, contentType), BUYER, rules).claims;
}

export const withRoleText = (base64: string) => WITH_ROLES.replace(ROLE_LIST, base64);
export const withRoleList = (document) => withRoleText(Buffer.from(document).toString('base64'));
export const roleResult = (inner: string) =>
  `<RoleResult xmlns="http://be.fedict.rolemgmt/RoleXMLSchema">${inner}</RoleResult>`;
export const withRoles = (...roles: string[]) => withRoleList(roleResult(roles.join('')));
export const role = (name: string, ...attributes: string[][]) =>
  `<Role name="${name}">${attributes.map(([key, value]) => `<RoleAttribute name="${key}">${value}</RoleAttribute>`).join('')}</Role>`;

export const fault = (code: string, detail = '', text = 'It failed.') =>
  WITH_ROLES.replace(
    /<ns3:Response.*Response>/s,
    `<soap:Fault><faultcode>${code}</faultcode><faultstring>${text}</faultstring><detail>${detail}</detail></soap:Fault>`,
  );

/** A handler that answers any query with this document, made out to that query. */
export const answering =
  (document: string, status = 200) =>
  async (request, response) => {
    const id = / ID="([^"]+)"/.exec(Buffer.concat(await request.toArray()).toString())?.[1];
    response.writeHead(status, { 'content-type': 'text/xml' }).end(document.replace(QUERY_ID, id));
  };

export function thrownBy(work: () => unknown) {
  try {
    work();
  } catch (error) {
    return error;
  }
  throw new Error('Nothing was thrown.');
}
