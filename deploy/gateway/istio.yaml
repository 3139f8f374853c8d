# The sidecar of each pod with the label app=orders asks the gate about every request. It needs istio-mesh.yaml.
apiVersion: security.istio.io/v1
kind: AuthorizationPolicy
metadata: { name: orders-gate, namespace: orders }
spec:
  selector:
    matchLabels: { app: orders }
  action: CUSTOM
  provider: { name: fas-claims-orders }
  # An empty rule matches every request.
  rules: [{}]
---
apiVersion: networking.istio.io/v1alpha3
kind: EnvoyFilter
metadata: { name: orders-without-login-headers, namespace: orders }
spec:
  workloadSelector:
    labels: { app: orders }
  configPatches:
    - applyTo: ROUTE_CONFIGURATION
      match: { context: SIDECAR_INBOUND }
      patch:
        operation: MERGE
        value:
          # These can hold the provider's tokens or the person's identity, when a login proxy is in front.
          request_headers_to_remove:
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
