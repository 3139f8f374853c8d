# A gate for a proxy in the namespace `edge`, beside the callout for Keycloak's mapper.
image:
  repository: fas-claims
existingSecrets: [fas-claims]
tls:
  existingSecret: fas-claims-tls
config:
  issuer: https://claims.example.org
  signing: { keyFiles: [secrets/signing.pem] }
  attributeService:
    url: https://fsb.example.org/1.00/CPS_AttributeService
  providers:
    - issuer: https://sso.example.org/realms/main
  clients:
    - id: demo_client
      audiences: [orders]
  callout: { secretFile: secrets/callout }
  gateway:
    gates:
      - { name: orders, client: demo_client, audience: orders, anyRole: [TELEMARC_PUBLIC_BUYER] }
networkPolicy:
  enabled: true
  # The application reads the signing keys from the API's port.
  apiFrom:
    - namespaceSelector:
        matchLabels: { kubernetes.io/metadata.name: orders }
  gatewayFrom:
    - namespaceSelector:
        matchLabels: { kubernetes.io/metadata.name: edge }
