apiVersion: v1
kind: Service
metadata: {{- include "dtc-ingest.metadata" (dict "root" .) | nindent 2 }}
spec:
  # The metrics of a replica that is not ready are the ones that matter most.
  publishNotReadyAddresses: true
  selector:
    {{- include "dtc-ingest.selector" . | nindent 4 }}
    app.kubernetes.io/component: serve
  ports:
    - name: http
      port: 9464
      targetPort: http
