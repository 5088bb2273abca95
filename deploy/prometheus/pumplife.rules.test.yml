# promtool test rules pumplife.rules.test.yml
rule_files: [pumplife.rules.yml]
evaluation_interval: 1m

tests:
  - name: life alerts follow the service, with its severity and the figure in hours
    interval: 1m
    input_series:
      - {series: 'pumplife_system_recent_l10_seconds{pump="P-1"}', values: 108000000 72000000 36000000}
      - {series: 'pumplife_alert_active{pump="P-1",alert="DutyLifeBelowTarget",severity="warning"}', values: 0 1 0}
      - {series: 'pumplife_alert_active{pump="P-1",alert="DutyLifeBelowTarget",severity="critical"}', values: 0 0 1}
      - {series: 'pumplife_system_remaining_life_seconds{pump="P-1"}', values: 18000000 18000000 0}
      - {series: 'pumplife_alert_active{pump="P-1",alert="RemainingLifeLow",severity="critical"}', values: 0 0 1}
    alert_rule_test:
      - {eval_time: 0m, alertname: DutyLifeBelowTarget, exp_alerts: []}
      - eval_time: 1m
        alertname: DutyLifeBelowTarget
        exp_alerts:
          - exp_labels: {pump: P-1, alert: DutyLifeBelowTarget, severity: warning}
            exp_annotations:
              summary: "P-1: system L10h at the recent duty is 20000 h, below target."
              description: Run nearer best-efficiency flow, or review the bearings.
      - eval_time: 2m
        alertname: DutyLifeBelowTarget
        exp_alerts:
          - exp_labels: {pump: P-1, alert: DutyLifeBelowTarget, severity: critical}
            exp_annotations:
              summary: "P-1: system L10h at the recent duty is 10000 h, below target."
              description: Run nearer best-efficiency flow, or review the bearings.
      - {eval_time: 1m, alertname: RemainingLifeLow, exp_alerts: []}
      - eval_time: 2m
        alertname: RemainingLifeLow
        exp_alerts:
          - exp_labels: {pump: P-1, alert: RemainingLifeLow, severity: critical}
            exp_annotations:
              summary: "P-1: 0 running hours of system L10 life are left."
              description: Check the bearings' condition and plan a replacement.

  - name: design and rating-range alerts fire and clear with the service
    interval: 1m
    input_series:
      - {series: 'pumplife_alert_active{pump="P-1",alert="DesignBelowTarget",severity="warning"}', values: 1 0}
      - {series: 'pumplife_alert_active{pump="P-1",alert="OutsideRatingRange",severity="warning"}', values: 0 1}
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 0m
        exp_samples: [{labels: '{alertname="DesignBelowTarget"}', value: 1}]
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 1m
        exp_samples: [{labels: '{alertname="OutsideRatingRange"}', value: 1}]

  - name: load and telemetry alerts fire and clear with the service
    interval: 1m
    input_series:
      - {series: 'pumplife_alert_active{pump="P-1",alert="LoadBeyondMaximum",severity="warning"}', values: 1 0 0}
      - {series: 'pumplife_alert_active{pump="P-1",alert="TelemetryStale",severity="warning"}', values: 0 1 0}
      - {series: 'pumplife_alert_active{pump="P-1",alert="TelemetryImplausible",severity="warning"}', values: 0 0 1}
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 0m
        exp_samples: [{labels: '{alertname="LoadBeyondMaximum"}', value: 1}]
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 1m
        exp_samples: [{labels: '{alertname="TelemetryStale"}', value: 1}]
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 2m
        exp_samples: [{labels: '{alertname="TelemetryImplausible"}', value: 1}]

  - name: passing faults of the service are waited out
    interval: 1m
    input_series:
      - {series: 'up{job="pumplife"}', values: 1 0 0 1x60}
      - {series: pumplife_mqtt_subscribed, values: 0x4 1x60}
      - {series: pumplife_ledger_writable, values: 0 1x60}
      - {series: pumplife_influxdb_up, values: 0x14 1x60}
      - {series: pumplife_status_timestamp_seconds, values: 0+60x60}
      - {series: pumplife_publish_interval_seconds, values: 10x60}
      - {series: 'pumplife_influxdb_lines_total{outcome="accepted"}', values: 0+100x60}
      - {series: 'pumplife_message_faults_total{reason="unreadable"}', values: 0 1x60}
    promql_expr_test:
      - {expr: 'max_over_time(ALERTS{alertstate="firing"}[1h])', eval_time: 59m, exp_samples: []}

  - name: lasting faults of the service fire
    interval: 1m
    input_series:
      - {series: 'up{job="pumplife"}', values: 0x40}
      - {series: pumplife_mqtt_subscribed, values: 0x40}
      - {series: pumplife_ledger_writable, values: 0x40}
      - {series: pumplife_influxdb_up, values: 0x40}
      - {series: pumplife_status_timestamp_seconds, values: 0x40}
      - {series: pumplife_publish_interval_seconds, values: 10x40}
      - {series: 'pumplife_influxdb_lines_total{outcome="dropped"}', values: 0+100x40}
      - {series: 'pumplife_message_faults_total{reason="unreadable"}', values: 0+1x40}
    promql_expr_test:
      - expr: count by (alertname, severity) (ALERTS{alertstate="firing"})
        eval_time: 35m
        exp_samples:
          - {labels: '{alertname="PumplifeDown",severity="critical"}', value: 1}
          - {labels: '{alertname="PumplifeBrokerLost",severity="critical"}', value: 1}
          - {labels: '{alertname="PumplifeLedgerNotWritable",severity="critical"}', value: 1}
          - {labels: '{alertname="PumplifeStatusStale",severity="warning"}', value: 1}
          - {labels: '{alertname="PumplifeInfluxDBDown",severity="warning"}', value: 1}
          - {labels: '{alertname="PumplifeInfluxDBLinesLost",severity="warning"}', value: 1}
          - {labels: '{alertname="PumplifeMessageFaults",severity="warning"}', value: 1}
