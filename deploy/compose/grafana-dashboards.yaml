apiVersion: 1
providers:
  - name: dtc-ingest
    type: file
    options:
      path: /etc/grafana/dashboards
