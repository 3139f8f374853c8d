# Traefik on port 8080, with the gate and the application in traefik-routes.yaml.
# Run it in this folder: traefik --configFile=traefik.yaml. See docs/gateway.md.
global:
  checkNewVersion: false
  sendAnonymousUsage: false
entryPoints:
  web:
    # Add TLS before you listen on another address.
    address: 127.0.0.1:8080
providers:
  file:
    filename: traefik-routes.yaml
