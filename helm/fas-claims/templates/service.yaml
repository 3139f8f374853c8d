apiVersion: v1
kind: Service
metadata: {{- include "fas-claims.metadata" (list . dict) | nindent 2 }}
spec:
  selector: {{- include "fas-claims.selectorLabels" . | nindent 4 }}
  ports:
    - { name: api, port: 8470, targetPort: api, appProtocol: {{ include "fas-claims.scheme" . }} }
    - { name: management, port: 8471, targetPort: management, appProtocol: http }
    {{- if include "fas-claims.hasGates" . }}
    - { name: gateway, port: 8473, targetPort: gateway, appProtocol: {{ include "fas-claims.scheme" . }} }
    {{- end }}
