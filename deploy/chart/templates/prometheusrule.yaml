{{- if .Values.prometheusRule.enabled }}
{{- $release := printf "job=%q, namespace=%q" (include "dtc-ingest.fullname" .) .Release.Namespace }}
{{- $group := first (.Files.Get "files/alerts.yaml" | replace "job=\"dtc-ingest\"" $release | fromYaml).groups }}
{{- $rules := list }}
{{- range $rule := $group.rules }}
  {{- if $rule.alert }}
    {{- $_ := mergeOverwrite $rule.labels $.Values.prometheusRule.alertLabels }}
    {{- $link := replace "docs/runbook.md" $.Values.prometheusRule.runbookUrl $rule.annotations.runbook_url }}
    {{- $_ := set $rule.annotations "runbook_url" $link }}
  {{- end }}
  {{- if eq (toString $rule.alert) "DtcFileUnwatched" }}
    {{- range $.Values.settings.expect }}
      {{- $selector := printf "dtc_ingest_overdue{function=%q, " (splitList "=" . | first) }}
      {{- $rules = append $rules (set (deepCopy $rule) "expr" (replace "dtc_ingest_overdue{" $selector $rule.expr)) }}
    {{- end }}
  {{- else }}
    {{- $rules = append $rules $rule }}
  {{- end }}
{{- end }}
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata: {{- include "dtc-ingest.metadata" (dict "root" . "labels" .Values.prometheusRule.labels) | nindent 2 }}
spec:
  groups: {{- list (set $group "rules" $rules) | toYaml | nindent 4 }}
{{- end }}
