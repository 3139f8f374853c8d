/** XML namespaces. */
export const NS = {
  soap: 'http://schemas.xmlsoap.org/soap/envelope/',
  soap12: 'http://www.w3.org/2003/05/soap-envelope',
  fsb: 'http://fsb.belgium.be/v1_01',
  errors: 'http://iamapps.fedict.be/errors/v1',
  saml: 'urn:oasis:names:tc:SAML:2.0:assertion',
  samlp: 'urn:oasis:names:tc:SAML:2.0:protocol',
  roles: 'http://be.fedict.rolemgmt/RoleXMLSchema',
  wsse: 'http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-secext-1.0.xsd',
  wsu: 'http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-utility-1.0.xsd',
  ds: 'http://www.w3.org/2000/09/xmldsig#',
} as const;

export const SAML_STATUS = 'urn:oasis:names:tc:SAML:2.0:status:';
export const RRN_FORMAT = 'urn:oasis:names:tc:SAML:2.0:nameid-format:egovNRN';
export const ROLES_ATTRIBUTE = 'urn:oid:2.5.4.4';
/** The cookbook spells the attribute that repeats the number in two ways. */
export const RRN_ATTRIBUTES = ['urn:oid:egovnrn-oid', 'urn:oid:egovrnrn-oid'];
