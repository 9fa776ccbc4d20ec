# The alerts on counters. A value is one scrape, a minute after the last; `_` is a scrape that did not happen.
rule_files: [../../../deploy/chart/files/alerts.yaml]
tests:
  - name: a rejected transmission fires for half an hour
    interval: 1m
    input_series:
      - {series: 'dtc_ingest_landing_bytes_total{job="dtc-ingest", pod="a"}', values: 0x59 900x60}
      - {series: 'dtc_ingest_transmissions_total{job="dtc-ingest", pod="a", function="CMR5", status="rejected"}', values: 0x59 1x60}
      - {series: 'dtc_ingest_transmissions_total{job="dtc-ingest", pod="a", function="BMA5", status="duplicate"}', values: 0x59 1x60}
      - {series: 'dtc_ingest_transmissions_total{job="another", pod="z", function="BMA5", status="rejected"}', values: 0x59 1x60}
    alert_rule_test:
      - {alertname: DtcTransmissionRejected, eval_time: 59m}
      - alertname: DtcTransmissionRejected
        eval_time: 60m
        exp_alerts: &rejected
          - exp_labels: {job: dtc-ingest, function: CMR5, status: rejected, severity: critical}
            exp_annotations:
              summary: A whole CMR5 transmission was rejected, so none of its records were published.
              runbook_url: docs/runbook.md#dtctransmissionrejected
      - {alertname: DtcTransmissionRejected, eval_time: 91m}

  - name: a new pod rejects a file before its first scrape, and is gone two minutes later
    interval: 1m
    input_series:
      - {series: 'dtc_ingest_landing_bytes_total{job="dtc-ingest", pod="b"}', values: _x60 900 900 stale}
      - {series: 'dtc_ingest_transmissions_total{job="dtc-ingest", pod="b", function="CMR5", status="rejected"}', values: _x60 1 1 stale}
    alert_rule_test:
      - {alertname: DtcTransmissionRejected, eval_time: 60m, exp_alerts: *rejected}
      - {alertname: DtcTransmissionRejected, eval_time: 80m, exp_alerts: *rejected}
      - {alertname: DtcTransmissionRejected, eval_time: 92m}

  - name: a container restarts, and is back at the same count by its next scrape
    interval: 1m
    input_series:
      - {series: 'dtc_ingest_landing_bytes_total{job="dtc-ingest", pod="a"}', values: 0 50000x58 900x60}
      - {series: 'dtc_ingest_transmissions_total{job="dtc-ingest", pod="a", function="CMR5", status="rejected"}', values: 0 1x119}
    alert_rule_test:
      - {alertname: DtcTransmissionRejected, eval_time: 59m}
      - {alertname: DtcTransmissionRejected, eval_time: 60m, exp_alerts: *rejected}
      - {alertname: DtcTransmissionRejected, eval_time: 91m}

  - name: an old reject does not come back after a gap in scraping, a restart, or the start of a standby
    interval: 1m
    input_series:
      - {series: 'dtc_ingest_landing_bytes_total{job="dtc-ingest", pod="a"}', values: 0 900x38 _x60 900x39 0x30}
      - {series: 'dtc_ingest_transmissions_total{job="dtc-ingest", pod="a", function="CMR5", status="rejected"}', values: 0 1x38 _x60 1x39 0x30}
      - {series: 'dtc_ingest_landing_bytes_total{job="dtc-ingest", pod="b"}', values: _x100 0x70}
      - {series: 'dtc_ingest_transmissions_total{job="dtc-ingest", pod="b", function="CMR5", status="rejected"}', values: _x100 0x70}
    alert_rule_test:
      - {alertname: DtcTransmissionRejected, eval_time: 101m}
      - {alertname: DtcTransmissionRejected, eval_time: 125m}
      - {alertname: DtcTransmissionRejected, eval_time: 141m}

  - name: many records are over 5% or over 100, of a file that was not rejected whole
    interval: 1m
    input_series:
      - {series: 'dtc_ingest_records_total{job="dtc-ingest", function="CMR5", outcome="published"}', values: 0x39 18x9}
      - {series: 'dtc_ingest_records_total{job="dtc-ingest", function="CMR5", outcome="rejected"}', values: 0x39 2x9}
      - {series: 'dtc_ingest_transmissions_total{job="dtc-ingest", function="CMR5", status="partial"}', values: 0x39 1x9}
      - {series: 'dtc_ingest_records_total{job="dtc-ingest", function="CMOADJ", outcome="published"}', values: 0x39 200000x9}
      - {series: 'dtc_ingest_records_total{job="dtc-ingest", function="CMOADJ", outcome="rejected"}', values: 0x39 150x9}
      - {series: 'dtc_ingest_transmissions_total{job="dtc-ingest", function="CMOADJ", status="partial"}', values: 0x39 1x9}
      - {series: 'dtc_ingest_records_total{job="dtc-ingest", function="BMA5", outcome="published"}', values: 0x19 1000x29}
      - {series: 'dtc_ingest_records_total{job="dtc-ingest", function="BMA5", outcome="rejected"}', values: 0x19 3x29}
      - {series: 'dtc_ingest_transmissions_total{job="dtc-ingest", function="BMA5", status="partial"}', values: 0x19 1x29}
      - {series: 'dtc_ingest_records_total{job="dtc-ingest", function="CMOPTS", outcome="rejected"}', values: 0x19 500x29}
      - {series: 'dtc_ingest_transmissions_total{job="dtc-ingest", function="CMOPTS", status="partial"}', values: 0x49}
    alert_rule_test:
      - {alertname: DtcManyRecordsRejected, eval_time: 30m}
      - alertname: DtcManyRecordsRejected
        eval_time: 41m
        exp_alerts:
          - &many
            exp_labels: {job: dtc-ingest, function: CMR5, severity: warning}
            exp_annotations:
              summary: Over 5% of recent CMR5 records, or over 100, were rejected.
              runbook_url: docs/runbook.md#dtcmanyrecordsrejected
          - exp_labels: {job: dtc-ingest, function: CMOADJ, severity: warning}
            exp_annotations:
              summary: Over 5% of recent CMOADJ records, or over 100, were rejected.
              runbook_url: docs/runbook.md#dtcmanyrecordsrejected

  - name: a reply and a bug each fire their own alert, and other findings neither
    interval: 1m
    input_series:
      - {series: 'dtc_ingest_findings_total{job="dtc-ingest", function="BMA5", severity="error", rule="not_numeric"}', values: 0x9 7x90}
      - {series: 'dtc_ingest_findings_total{job="dtc-ingest", function="BMA5", severity="error", rule="dtc_reply"}', values: 0x19 2x80}
      - {series: 'dtc_ingest_findings_total{job="dtc-ingest", function="unknown", severity="error", rule="internal_error"}', values: 0x59 1x40}
    alert_rule_test:
      - {alertname: DtcReplyWithErrors, eval_time: 15m}
      - alertname: DtcReplyWithErrors
        eval_time: 20m
        exp_alerts: &reply
          - exp_labels: {job: dtc-ingest, function: BMA5, rule: dtc_reply, severity: critical}
            exp_annotations:
              summary: DTC refused BMA5 records. Those rates are not on its books.
              runbook_url: docs/runbook.md#dtcreplywitherrors
      - {alertname: DtcInternalError, eval_time: 20m}
      - alertname: DtcInternalError
        eval_time: 60m
        exp_alerts:
          - exp_labels: {job: dtc-ingest, function: unknown, rule: internal_error, severity: critical}
            exp_annotations:
              summary: A bug stopped the decoding of a file, and none of its records were published.
              runbook_url: docs/runbook.md#dtcinternalerror
      - {alertname: DtcReplyWithErrors, eval_time: 60m}

  - name: records and findings from before the first scrape count too
    interval: 1m
    input_series:
      - {series: 'dtc_ingest_landing_bytes_total{job="dtc-ingest", pod="b"}', values: _x10 900x9}
      - {series: 'dtc_ingest_findings_total{job="dtc-ingest", pod="b", function="BMA5", severity="error", rule="dtc_reply"}', values: _x10 2x9}
      - {series: 'dtc_ingest_records_total{job="dtc-ingest", pod="b", function="CMR5", outcome="rejected"}', values: _x10 2x9}
      - {series: 'dtc_ingest_transmissions_total{job="dtc-ingest", pod="b", function="CMR5", status="partial"}', values: _x10 1x9}
    alert_rule_test:
      - {alertname: DtcReplyWithErrors, eval_time: 12m, exp_alerts: *reply}
      - {alertname: DtcManyRecordsRejected, eval_time: 12m, exp_alerts: [*many]}
