# The Gateway `edge` asks the gate about each request for orders.example.org. fas-claims is the chart's release in the
# namespace `identity`. Written for Envoy Gateway 1.9. See docs/gateway.md.
apiVersion: gateway.networking.k8s.io/v1
kind: HTTPRoute
metadata: { name: orders, namespace: orders }
spec:
  parentRefs: [{ name: edge, namespace: edge }]
  hostnames: [orders.example.org]
  rules:
    - backendRefs: [{ name: orders, port: 3000 }]
      filters:
        - type: RequestHeaderModifier
          requestHeaderModifier:
            # These can hold the provider's tokens or the person's identity, when a login proxy is in front.
            remove:
              - cookie
              - x-forwarded-access-token
              - x-forwarded-user
              - x-forwarded-email
              - x-forwarded-preferred-username
              - x-forwarded-groups
              - x-auth-request-access-token
              - x-auth-request-user
              - x-auth-request-email
              - x-auth-request-preferred-username
              - x-auth-request-groups
---
apiVersion: gateway.envoyproxy.io/v1alpha1
kind: SecurityPolicy
metadata: { name: orders-gate, namespace: orders }
spec:
  targetRefs: [{ group: gateway.networking.k8s.io, kind: HTTPRoute, name: orders }]
  extAuth:
    # Keep the timeout above attributeService.timeout.
    timeout: 10s
    # By default, an outage becomes 403.
    statusOnError: 503
    headersToExtAuth: [authorization, x-organization]
    http:
      backendRefs: [{ name: fas-claims, namespace: identity, port: 8473 }]
      # The client's path is appended, and the slash keeps it out of the gate's name.
      path: /orders/
      # The minted token replaces the person's.
      headersToBackend: [authorization]
---
apiVersion: gateway.networking.k8s.io/v1beta1
kind: ReferenceGrant
metadata: { name: orders-gate, namespace: identity }
spec:
  from: [{ group: gateway.envoyproxy.io, kind: SecurityPolicy, namespace: orders }]
  to: [{ group: "", kind: Service, name: fas-claims }]
---
# The ConfigMap fas-claims-ca holds, as ca.crt, the authority that signed the chart's TLS Secret.
apiVersion: gateway.networking.k8s.io/v1
kind: BackendTLSPolicy
metadata: { name: fas-claims-gateway, namespace: identity }
spec:
  targetRefs: [{ group: "", kind: Service, name: fas-claims, sectionName: gateway }]
  validation:
    hostname: fas-claims.identity.svc
    caCertificateRefs: [{ group: "", kind: ConfigMap, name: fas-claims-ca }]
---
# Envoy's limits on headers are 60 KB. To raise them, name this in the Gateway's spec.infrastructure.parametersRef.
apiVersion: gateway.envoyproxy.io/v1alpha1
kind: EnvoyProxy
metadata: { name: large-tokens, namespace: edge }
spec:
  bootstrap:
    type: Merge
    value: |
      layered_runtime:
        layers:
          - name: large-tokens
            static_layer:
              envoy.reloadable_features.max_request_headers_size_kb: 256
              envoy.reloadable_features.max_response_headers_size_kb: 256
