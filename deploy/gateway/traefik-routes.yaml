# Traefik asks the gate `orders` about each request, and passes it on to the application on port 3000.
http:
  routers:
    orders:
      rule: PathPrefix(`/`)
      middlewares: [orders-gate, without-login-headers]
      service: application
  middlewares:
    orders-gate:
      forwardAuth:
        address: http://127.0.0.1:8473/orders
        trustForwardHeader: false
        authRequestHeaders: [Authorization, X-Organization]
        # The minted token replaces the person's.
        authResponseHeaders: [Authorization]
    # These can hold the provider's tokens or the person's identity, when a login proxy is in front.
    without-login-headers:
      headers:
        customRequestHeaders:
          Cookie: ""
          X-Forwarded-Access-Token: ""
          X-Forwarded-User: ""
          X-Forwarded-Email: ""
          X-Forwarded-Preferred-Username: ""
          X-Forwarded-Groups: ""
          X-Auth-Request-Access-Token: ""
          X-Auth-Request-User: ""
          X-Auth-Request-Email: ""
          X-Auth-Request-Preferred-Username: ""
          X-Auth-Request-Groups: ""
  services:
    application:
      loadBalancer:
        servers: [{ url: "http://127.0.0.1:3000" }]
