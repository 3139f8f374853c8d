import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { render } from '../deploy/support/chart.js';
import { parseManifests, read } from '../deploy/support/tools.js';

// Istio and Envoy Gateway need a cluster. Both configure Envoy, so their manifests are held to the recipe that runs in
// a real Envoy, and to the Service that the chart makes.

const envoy = parse(read('deploy/gateway/envoy.yaml'));
const manager = envoy.static_resources.listeners[0].filter_chains[0].filters[0].typed_config;
const { http_service: gate, allowed_headers } = manager.http_filters[0].typed_config;
const namesIn = ({ patterns }) => patterns.map(({ exact }) => exact);
const toGate = ['authorization', ...namesIn(allowed_headers)];
const toApplication = namesIn(gate.authorization_response.allowed_upstream_headers);
const removed = manager.route_config.request_headers_to_remove;

const { metadata: service, spec } = (await render('gateway')).find('Service');
const { name: portName, port } = spec.ports.find(({ name }) => name === 'gateway');

const specsIn = (file) =>
  Object.fromEntries(parseManifests(read(`deploy/gateway/${file}`)).map(({ kind, spec }) => [kind, spec]));

test("Istio asks the chart's gate as the Envoy recipe does", () => {
  const { extensionProviders, defaultConfig } = parse(read('deploy/gateway/istio-mesh.yaml')).meshConfig;
  const { AuthorizationPolicy, EnvoyFilter } = specsIn('istio.yaml');
  expect(extensionProviders.find(({ name }) => name === AuthorizationPolicy.provider.name).envoyExtAuthzHttp).toEqual({
    service: `${service.name}.${service.namespace}.svc.cluster.local`,
    port,
    pathPrefix: gate.path_prefix,
    timeout: gate.server_uri.timeout,
    statusOnError: '503',
    includeRequestHeadersInCheck: toGate,
    headersToUpstreamOnAllow: toApplication,
  });
  expect(EnvoyFilter.workloadSelector.labels).toEqual(AuthorizationPolicy.selector.matchLabels);
  expect(EnvoyFilter.configPatches[0].patch.value.request_headers_to_remove).toEqual(removed);
  const limits = Object.entries(defaultConfig.runtimeValues).map(([key, value]) => [key, Number(value)]);
  expect(Object.fromEntries(limits)).toEqual(envoy.layered_runtime.layers[0].static_layer);
});

test("Envoy Gateway asks the chart's gate as the Envoy recipe does", () => {
  const { SecurityPolicy, HTTPRoute, BackendTLSPolicy, EnvoyProxy } = specsIn('envoy-gateway.yaml');
  expect(SecurityPolicy.extAuth).toEqual({
    timeout: gate.server_uri.timeout,
    statusOnError: 503,
    headersToExtAuth: toGate,
    http: {
      backendRefs: [{ name: service.name, namespace: service.namespace, port }],
      path: gate.path_prefix,
      headersToBackend: toApplication,
    },
  });
  expect(BackendTLSPolicy.targetRefs).toMatchObject([{ name: service.name, sectionName: portName }]);
  expect(HTTPRoute.rules[0].filters[0].requestHeaderModifier.remove).toEqual(removed);
  expect(parse(EnvoyProxy.bootstrap.value).layered_runtime).toEqual(envoy.layered_runtime);
});
