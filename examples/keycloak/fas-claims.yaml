# The sidecar for Keycloak's mapper alone: it mints nothing, so it has no issuer and no signing key.
secretFile: secrets/master
listen:
  port: ${SIDECAR_PORT}
management:
  port: ${MANAGEMENT_PORT}
attributeService:
  url: ${SIMULATOR_URL}/1.00/CPS_AttributeService
  certFile: secrets/fsb.crt
  keyFile: secrets/fsb.key
cache:
  ttl: 5s # short, so that a change to people.yaml soon shows
organizations:
  namesFile: names.csv
providers:
  - issuer: ${KEYCLOAK_URL}/realms/main
clients:
  - id: demo_client
callout: { secretFile: secrets/callout }
