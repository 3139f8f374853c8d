# Values for Istio's istiod chart, or the `spec` of an IstioOperator: they name the gate that istio.yaml refers to.
# fas-claims runs in the mesh, in the namespace `identity`, with tls.enabled=false. See docs/gateway.md.
meshConfig:
  extensionProviders:
    - name: fas-claims-orders
      envoyExtAuthzHttp:
        service: fas-claims.identity.svc.cluster.local
        port: 8473
        # The client's path is appended, and the slash keeps it out of the gate's name.
        pathPrefix: /orders/
        # Keep the timeout above attributeService.timeout.
        timeout: 10s
        # By default, Istio turns an outage into 403.
        statusOnError: "503"
        includeRequestHeadersInCheck: [authorization, x-organization]
        # The minted token replaces the person's.
        headersToUpstreamOnAllow: [authorization]
  # Envoy's limits are 60 KB. This raises them in every proxy of the mesh, since a token passes through several.
  defaultConfig:
    runtimeValues:
      envoy.reloadable_features.max_request_headers_size_kb: "256"
      envoy.reloadable_features.max_response_headers_size_kb: "256"
