{{/* Short enough to leave room for the longest suffix, that of the topics Job. */}}
{{- define "dtc-ingest.fullname" -}}
{{- $name := ternary .Release.Name (printf "%s-dtc-ingest" .Release.Name) (contains "dtc-ingest" .Release.Name) -}}
{{- .Values.fullnameOverride | default $name | trunc 47 | trimSuffix "-" -}}
{{- end }}

{{- define "dtc-ingest.selector" -}}
app.kubernetes.io/name: dtc-ingest
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end }}

{{- define "dtc-ingest.labels" -}}
{{ include "dtc-ingest.selector" . }}
app.kubernetes.io/version: {{ .Chart.AppVersion | quote }}
app.kubernetes.io/managed-by: {{ .Release.Service }}
{{- end }}

{{/* Takes root, and optionally suffix and labels. */}}
{{- define "dtc-ingest.metadata" -}}
name: {{ include "dtc-ingest.fullname" .root }}{{ .suffix }}
namespace: {{ .root.Release.Namespace | quote }}
labels:
  {{- merge (include "dtc-ingest.labels" .root | fromYaml) (.labels | default dict) | toYaml | nindent 2 }}
{{- end }}
