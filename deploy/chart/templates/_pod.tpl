{{/*
A pod template that meets the "restricted" Pod Security Standard.
Takes root, component, secret (a name, or empty), env (a map), container (what is special to it), and optionally
spec (the same for the pod), labels, volumes, mounts, groups, ownsVolume, and own (the component's section of the
values, which has what the user adds to this pod).
*/}}
{{- define "dtc-ingest.pod" -}}
{{- $values := .root.Values -}}
{{- $secret := .secret | default $values.kafka.existingSecret -}}
{{- $own := .own | default dict -}}
{{- $volumes := concat (.volumes | default list) ($own.extraVolumes | default list) -}}
{{- $mounts := concat (.mounts | default list) ($own.extraVolumeMounts | default list) -}}
{{- if $secret -}}
{{- $volumes = append $volumes (include "dtc-ingest.secretVolume" (dict "root" .root "secret" $secret) | fromYaml) -}}
{{- $mounts = append $mounts (dict "name" "kafka" "mountPath" "/etc/dtc-ingest/kafka" "readOnly" true) -}}
{{- end -}}
{{- $env := .env -}}
{{- $annotations := $values.podAnnotations | default dict -}}
{{- with $values.layouts -}}
{{- $name := (include "dtc-ingest.metadata" (dict "root" $.root "suffix" "-layouts") | fromYaml).name -}}
{{- $volumes = append $volumes (dict "name" "layouts" "configMap" (dict "name" $name)) -}}
{{- $mounts = append $mounts (dict "name" "layouts" "mountPath" "/etc/dtc-ingest/layouts" "readOnly" true) -}}
{{- $env = merge (dict) $env (dict "DTC_INGEST_LAYOUT" "/etc/dtc-ingest/layouts") -}}
{{- /* Layouts are read at the start, so a change must replace the pods. */ -}}
{{- $annotations = merge (dict "checksum/layouts" (toJson . | sha256sum)) $annotations -}}
{{- end -}}
{{- with $values.kafka.serviceAccountTokenAudience -}}
{{- $source := dict "serviceAccountToken" (dict "audience" . "path" "token") -}}
{{- $volumes = append $volumes (dict "name" "token" "projected" (dict "sources" (list $source))) -}}
{{- $mounts = append $mounts (dict "name" "token" "mountPath" "/etc/dtc-ingest/token" "readOnly" true) -}}
{{- end -}}
metadata:
  labels:
    {{- $labels := set (include "dtc-ingest.labels" .root | fromYaml) "app.kubernetes.io/component" .component }}
    {{- merge $labels (.labels | default dict) $values.podLabels | toYaml | nindent 4 }}
  {{- with $annotations }}
  annotations: {{- toYaml . | nindent 4 }}
  {{- end }}
spec:
  # A Service named dtc-ingest would otherwise add DTC_INGEST_* variables, which are read as settings.
  enableServiceLinks: false
  automountServiceAccountToken: false
  securityContext:
    runAsNonRoot: true
    seccompProfile:
      type: RuntimeDefault
    {{- $context := $values.podSecurityContext | default dict }}
    {{- if $values.openShift }}{{ $context = omit $context "runAsUser" "runAsGroup" "fsGroup" }}{{ end }}
    {{- range $key, $value := $context }}
    {{- if not (kindIs "invalid" $value) }}{{ dict $key $value | toYaml | nindent 4 }}{{ end }}{{/* "invalid" is null */}}
    {{- end }}
    {{- if and .ownsVolume $context.runAsGroup (not $context.fsGroup) }}{{/* a new volume is root's */}}
    fsGroup: {{ int64 $context.runAsGroup }}
    {{- end }}
    {{- with .groups }}
    supplementalGroups: {{ toJson . }}
    {{- end }}
  {{- range $key, $value := pick $values "serviceAccountName" "priorityClassName" "nodeSelector" "tolerations" "affinity" }}
  {{- if $value }}{{ dict $key $value | toYaml | nindent 2 }}{{ end }}
  {{- end }}
  {{- with $values.image.pullSecrets }}
  imagePullSecrets:
    {{- range . }}
    - name: {{ quote . }}
    {{- end }}
  {{- end }}
  {{- with .spec }}{{ toYaml . | nindent 2 }}{{ end }}
  {{- with $own.initContainers }}
  initContainers: {{- toYaml . | nindent 4 }}
  {{- end }}
  containers:
    - name: {{ .component }}
      image: {{ include "dtc-ingest.image" .root | quote }}
      imagePullPolicy: {{ $values.image.pullPolicy }}
      command: [dtc-ingest]
      {{- toYaml .container | nindent 6 }}
      env: {{- include "dtc-ingest.env" (dict "root" .root "secret" $secret "env" $env) | trim | nindent 8 }}
      {{- with $own.envFrom }}
      envFrom: {{- toYaml . | nindent 8 }}
      {{- end }}
      terminationMessagePolicy: FallbackToLogsOnError
      securityContext:
        allowPrivilegeEscalation: false
        readOnlyRootFilesystem: true
        capabilities:
          drop: [ALL]
      {{- with $mounts }}
      volumeMounts: {{- toYaml . | nindent 8 }}
      {{- end }}
    {{- with $own.extraContainers }}{{ toYaml . | nindent 4 }}{{ end }}
  {{- with $volumes }}
  volumes: {{- toYaml . | nindent 4 }}
  {{- end }}
{{- end }}

{{- define "dtc-ingest.image" -}}
{{- $image := .Values.image -}}
{{ $image.repository }}{{ if $image.digest }}@{{ $image.digest }}{{ else }}:{{ $image.tag | default .Chart.AppVersion }}{{ end }}
{{- end }}

{{/*
Memory is 200 MiB, three times the largest payload and extraMiB, with a quarter on top. The request is the limit,
since a standby must be able to take over. Takes root, extraMiB, cpu and overrides.
*/}}
{{- define "dtc-ingest.resources" -}}
{{- $needed := add 200 (mul 3 (include "dtc-ingest.maxMiB" .root)) .extraMiB -}}
{{- $memory := printf "%dMi" (div (mul $needed 5) 4) -}}
{{- $computed := dict "requests" (dict "cpu" .cpu "memory" $memory) "limits" (dict "memory" $memory) -}}
{{- with dig "limits" "memory" "" .overrides }}{{ $_ := set $computed.requests "memory" . }}{{ end -}}
{{- with dig "requests" "memory" "" .overrides }}{{ $_ := set $computed.limits "memory" . }}{{ end -}}
{{- mergeOverwrite $computed .overrides | toYaml -}}
{{- end }}

{{- define "dtc-ingest.maxMiB" -}}
{{- div (add .Values.settings.maxBytes 1048575) 1048576 -}}
{{- end }}

{{/* The service's own deadline for one file, as `transaction_timeout_for` computes it, and time to leave the group. */}}
{{- define "dtc-ingest.gracePeriod" -}}
{{- $file := min 900 (add 60 (div .Values.settings.maxBytes 4194304) (div .Values.settings.maxRecords 10000)) -}}
{{- .Values.terminationGracePeriodSeconds | default (add $file 30) | int -}}
{{- end }}
