# Envoy on port 8080 asks the gate `orders` about each request, and passes it on to the application on port 3000.
# Run it: envoy --config-path envoy.yaml. See docs/gateway.md.
layered_runtime:
  layers:
    # Both limits are 60 KB by default. The minted token comes in a response header, and goes on in a request header.
    - name: large-tokens
      static_layer:
        envoy.reloadable_features.max_request_headers_size_kb: 256
        envoy.reloadable_features.max_response_headers_size_kb: 256
static_resources:
  listeners:
    # Add TLS before you listen on another address.
    - address:
        socket_address: { address: 127.0.0.1, port_value: 8080 }
      filter_chains:
        - filters:
            - name: envoy.filters.network.http_connection_manager
              typed_config:
                "@type": type.googleapis.com/envoy.extensions.filters.network.http_connection_manager.v3.HttpConnectionManager
                stat_prefix: orders
                http_filters:
                  - name: envoy.filters.http.ext_authz
                    typed_config:
                      "@type": type.googleapis.com/envoy.extensions.filters.http.ext_authz.v3.ExtAuthz
                      # By default, Envoy turns an outage into 403.
                      status_on_error: { code: ServiceUnavailable }
                      # Authorization is always sent. Without this entry, the gate would not see the chosen organization.
                      allowed_headers:
                        patterns: [{ exact: x-organization }]
                      http_service:
                        # Keep the timeout above attributeService.timeout.
                        server_uri: { uri: "http://127.0.0.1:8473", cluster: gate, timeout: 10s }
                        # The client's path is appended, and the slash keeps it out of the gate's name.
                        path_prefix: /orders/
                        authorization_response:
                          # The minted token replaces the person's.
                          allowed_upstream_headers:
                            patterns: [{ exact: authorization }]
                  - name: envoy.filters.http.router
                    typed_config:
                      "@type": type.googleapis.com/envoy.extensions.filters.http.router.v3.Router
                # Envoy drops the headers and the body of the gate's 503, so they are written here.
                local_reply_config:
                  mappers:
                    - filter:
                        and_filter:
                          filters:
                            - response_flag_filter: { flags: [UAEX] }
                            - status_code_filter:
                                comparison: { op: EQ, value: { default_value: 503, runtime_key: gate_outage_status } }
                      headers_to_add:
                        - header: { key: retry-after, value: "5" }
                          append_action: ADD_IF_ABSENT
                      body_format_override:
                        content_type: application/problem+json
                        json_format: { title: Service Unavailable, status: 503, detail: Roles cannot be checked now. }
                route_config:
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
                  virtual_hosts:
                    - name: orders
                      domains: ["*"]
                      routes:
                        - match: { prefix: / }
                          route: { cluster: application }
  clusters:
    - name: gate
      type: STRICT_DNS
      typed_extension_protocol_options:
        envoy.extensions.upstreams.http.v3.HttpProtocolOptions:
          "@type": type.googleapis.com/envoy.extensions.upstreams.http.v3.HttpProtocolOptions
          explicit_http_config: { http_protocol_options: {} }
          # Envoy must close an idle connection before the gate does.
          common_http_protocol_options: { idle_timeout: 30s }
      load_assignment:
        cluster_name: gate
        endpoints:
          - lb_endpoints:
              - endpoint:
                  address:
                    socket_address: { address: 127.0.0.1, port_value: 8473 }
    - name: application
      type: STRICT_DNS
      load_assignment:
        cluster_name: application
        endpoints:
          - lb_endpoints:
              - endpoint:
                  address:
                    socket_address: { address: 127.0.0.1, port_value: 3000 }
