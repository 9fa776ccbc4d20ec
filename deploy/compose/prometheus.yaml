global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [alerts.yaml]

scrape_configs:
  - job_name: dtc-ingest
    static_configs:
      - targets: ["dtc-ingest:9464"]
        labels:
          namespace: compose # the dashboard chooses an installation by namespace and job
