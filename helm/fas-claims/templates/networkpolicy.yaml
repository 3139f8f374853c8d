{{- if .Values.networkPolicy.enabled -}}
{{- $policy := .Values.networkPolicy -}}
{{- /* With the test's pod in it, no list of peers is empty. An empty one would admit everyone. */ -}}
{{- $test := dict "podSelector" (dict "matchLabels" (include "fas-claims.testLabels" . | fromYaml)) -}}
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata: {{- include "fas-claims.metadata" (list . dict) | nindent 2 }}
spec:
  podSelector:
    matchLabels: {{- include "fas-claims.releaseLabels" . | nindent 6 }}
  {{- /* Policies add up, so an open egress rule here would undo the namespace's default deny. */}}
  policyTypes: [Ingress{{ if $policy.egress }}, Egress{{ end }}]
  ingress:
    - ports: [{ port: 8470, protocol: TCP }]
      from: {{- append $policy.apiFrom $test | toYaml | nindent 8 }}
    - ports: [{ port: 8471, protocol: TCP }]
      from: {{- append $policy.managementFrom $test | toYaml | nindent 8 }}
    {{- if include "fas-claims.hasGates" . }}
    - ports: [{ port: 8473, protocol: TCP }]
      from: {{- append ($policy.gatewayFrom | default list) $test | toYaml | nindent 8 }}
    {{- end }}
  {{- if $policy.egress }}
  egress:
    - ports: [{ port: 53, protocol: UDP }, { port: 53, protocol: TCP }]
    # From the test's pod to the service.
    - ports:
        - { port: 8470, protocol: TCP }
        - { port: 8471, protocol: TCP }
        {{- if include "fas-claims.hasGates" . }}
        - { port: 8473, protocol: TCP }
        {{- end }}
      to:
        - podSelector:
            matchLabels: {{- include "fas-claims.selectorLabels" . | nindent 14 }}
    {{- toYaml $policy.egress | nindent 4 }}
  {{- end }}
{{- end }}
