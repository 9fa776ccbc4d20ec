{{- if .Values.podDisruptionBudget.enabled }}
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata: {{- include "dtc-ingest.metadata" (dict "root" .) | nindent 2 }}
spec:
  maxUnavailable: 1
  # While Kafka is down no replica is ready, and that must not hold up the draining of a node.
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      {{- include "dtc-ingest.selector" . | nindent 6 }}
      app.kubernetes.io/component: serve
{{- end }}
