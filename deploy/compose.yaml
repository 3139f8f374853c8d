# Keycloak, the sidecar and the simulator, for a try on your own machine. Not for production.
#   docker compose -f deploy/compose.yaml up --build
name: fas-claims

x-image: &image
  build: { context: .., dockerfile: deploy/Dockerfile }
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

services:
  # Makes throwaway keys, once. Keycloak gets the callout secret and nothing else.
  keys:
    <<: *image
    user: "0:0" # a new volume belongs to root
    network_mode: none
    entrypoint: [sh, -ec]
    command:
      - |
        test -e /for-keycloak/callout && exit
        fas-claims init /scratch/new > /dev/null
        install -m 0644 /scratch/new/secrets/* /for-sidecar/
        install -m 0644 /scratch/new/secrets/callout /for-keycloak/
    tmpfs: [/scratch]
    volumes:
      - sidecar-secrets:/for-sidecar
      - keycloak-secrets:/for-keycloak

  mapper:
    build: { context: .., dockerfile: deploy/Dockerfile, target: mapper }
    user: "0:0"
    network_mode: none
    volumes:
      - providers:/providers

  keycloak:
    image: keycloak/keycloak:26.7.3
    command: [start-dev, --import-realm]
    environment:
      KC_HOSTNAME: http://localhost:8080
      KC_BOOTSTRAP_ADMIN_USERNAME: admin
      KC_BOOTSTRAP_ADMIN_PASSWORD: admin
      KC_SPI_PROTOCOL_MAPPER__FAS_CLAIMS__SECRET_FILE: /etc/fas-claims/secrets/callout
      KC_SPI_SINGLE_USE_OBJECT__PROVIDER_DEFAULT: fas-claims # Keycloak does not start without the jar
    ports: ["127.0.0.1:8080:8080"]
    volumes:
      - providers:/opt/keycloak/providers:ro
      - keycloak-secrets:/etc/fas-claims/secrets:ro
      - ./compose/main-realm.json:/opt/keycloak/data/import/main-realm.json:ro
    depends_on:
      keys: { condition: service_completed_successfully }
      mapper: { condition: service_completed_successfully }

  # As in a pod, these two share Keycloak's loopback.
  fas-claims:
    <<: *image
    network_mode: service:keycloak
    volumes:
      - ./compose/fas-claims.yaml:/etc/fas-claims/fas-claims.yaml:ro
      - sidecar-secrets:/etc/fas-claims/secrets:ro
    healthcheck:
      test: [CMD, node, --eval, "fetch('http://127.0.0.1:8471/readyz').then(({ ok }) => process.exit(ok ? 0 : 1))"]
      interval: 10s
    depends_on:
      keys: { condition: service_completed_successfully }

  simulator:
    <<: *image
    network_mode: service:keycloak
    command: [simulate, --host=127.0.0.1, --port=8472]

volumes:
  providers:
  sidecar-secrets:
  keycloak-secrets:
