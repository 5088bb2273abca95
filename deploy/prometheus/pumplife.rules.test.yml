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
              runbook_url: docs/runbook.md#dutylifebelowtarget
      - eval_time: 2m
        alertname: DutyLifeBelowTarget
        exp_alerts:
          - exp_labels: {pump: P-1, alert: DutyLifeBelowTarget, severity: critical}
            exp_annotations:
              summary: "P-1: system L10h at the recent duty is 10000 h, below target."
              description: Run nearer best-efficiency flow, or review the bearings.
              runbook_url: docs/runbook.md#dutylifebelowtarget
      - {eval_time: 1m, alertname: RemainingLifeLow, exp_alerts: []}
      - eval_time: 2m
        alertname: RemainingLifeLow
        exp_alerts:
          - exp_labels: {pump: P-1, alert: RemainingLifeLow, severity: critical}
            exp_annotations:
              summary: "P-1: 0 running hours of system L10 life are left."
              description: Check the bearings' condition and plan a replacement.
              runbook_url: docs/runbook.md#remaininglifelow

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
      - {series: 'pumplife_alert_active{pump="P-1",alert="TelemetryImplausible",severity="warning"}', values: 0 0 1 0}
      - {series: 'pumplife_alert_active{pump="P-1",alert="TelemetryFrozen",severity="warning"}', values: 0 0 0 1}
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
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 3m
        exp_samples: [{labels: '{alertname="TelemetryFrozen"}', value: 1}]

  - name: alerts on flow, heat and routine care fire and clear with the service
    interval: 1m
    input_series:
      - {series: 'pumplife_alert_active{pump="P-1",alert="LowFlow",severity="critical"}', values: 1 0 0 0 0}
      - {series: 'pumplife_alert_active{pump="P-1",alert="BearingHot",severity="warning"}', values: 0 1 0 0 0}
      - {series: 'pumplife_alert_active{pump="P-1",alert="LubricationPoor",severity="warning"}', values: 0 0 1 0 0}
      - {series: 'pumplife_alert_active{pump="P-1",alert="LubricationDue",severity="warning"}', values: 0 0 0 1 0}
      - {series: 'pumplife_alert_active{pump="P-1",alert="StandbyIdle",severity="warning"}', values: 0 0 0 0 1}
    promql_expr_test:
      - expr: count by (alertname, severity) (ALERTS{alertstate="firing"})
        eval_time: 0m
        exp_samples: [{labels: '{alertname="LowFlow",severity="critical"}', value: 1}]
      - expr: count by (alertname, severity) (ALERTS{alertstate="firing"})
        eval_time: 1m
        exp_samples: [{labels: '{alertname="BearingHot",severity="warning"}', value: 1}]
      - expr: count by (alertname, severity) (ALERTS{alertstate="firing"})
        eval_time: 2m
        exp_samples: [{labels: '{alertname="LubricationPoor",severity="warning"}', value: 1}]
      - expr: count by (alertname, severity) (ALERTS{alertstate="firing"})
        eval_time: 3m
        exp_samples: [{labels: '{alertname="LubricationDue",severity="warning"}', value: 1}]
      - expr: count by (alertname, severity) (ALERTS{alertstate="firing"})
        eval_time: 4m
        exp_samples: [{labels: '{alertname="StandbyIdle",severity="warning"}', value: 1}]

  - name: a date or a life left has its own pump's caveats
    interval: 1m
    input_series:
      - {series: 'pumplife_system_due_timestamp_seconds{pump="P \"1\""}', values: 864000}
      - {series: 'pumplife_system_remaining_life_seconds{pump="P \"1\""}', values: 360000}
      - {series: 'pumplife_alert_active{pump="P \"1\"",alert="DueBeforeTurnaround",severity="warning"}', values: 1}
      - {series: 'pumplife_alert_active{pump="P \"1\"",alert="RemainingLifeLow",severity="critical"}', values: 1}
      - {series: 'pumplife_system_caveat{pump="P \"1\"",reason="undecided"}', values: 1}
      - {series: 'pumplife_system_caveat{pump="P \"1\"",reason="mostly_estimated"}', values: 1}
      - {series: 'pumplife_system_caveat{pump="P \"1\"",site="south",reason="datasheet_loads"}', values: 1}
      - {series: 'pumplife_system_caveat{pump="P \"1\"",reason="datasheet_loads"}', values: 0}
      - {series: 'pumplife_system_caveat{pump="P-2",reason="datasheet_loads"}', values: 1}
    alert_rule_test:
      - eval_time: 0m
        alertname: DueBeforeTurnaround
        exp_alerts:
          - exp_labels: {pump: P "1", alert: DueBeforeTurnaround, severity: warning}
            exp_annotations:
              summary: >-
                P "1": the bearings are due in 10 d, before the next planned stop.
                Caveat: mostly estimated. Caveat: undecided.
              description: Plan an earlier stop, or ease the duty. pumplife plan gives the dates.
              runbook_url: docs/runbook.md#duebeforeturnaround
      - eval_time: 0m
        alertname: RemainingLifeLow
        exp_alerts:
          - exp_labels: {pump: P "1", alert: RemainingLifeLow, severity: critical}
            exp_annotations:
              summary: 'P "1": 100 running hours of system L10 life are left. Caveat: mostly estimated.'
              description: Check the bearings' condition and plan a replacement.
              runbook_url: docs/runbook.md#remaininglifelow

  - name: DueBeforeTurnaround counts the days, and no fewer than none
    interval: 1m
    input_series:
      # Midnight on the 31st day after the test's first.
      - {series: 'pumplife_system_due_timestamp_seconds{site="north",pump="P-1"}', values: 2678400x2 -86400}
      - {series: 'pumplife_alert_active{site="north",pump="P-1",alert="DueBeforeTurnaround",severity="warning"}', values: 0 1x3}
      - {series: 'pumplife_system_due_timestamp_seconds{site="south",pump="P-1"}', values: 864000x3}
      - {series: 'pumplife_alert_active{site="south",pump="P-1",alert="DueBeforeTurnaround",severity="warning"}', values: 0x3}
    alert_rule_test:
      - {eval_time: 0m, alertname: DueBeforeTurnaround, exp_alerts: []}
      - eval_time: 1m
        alertname: DueBeforeTurnaround
        exp_alerts:
          - exp_labels: {site: north, pump: P-1, alert: DueBeforeTurnaround, severity: warning}
            exp_annotations:
              summary: "P-1: the bearings are due in 31 d, before the next planned stop."
              description: Plan an earlier stop, or ease the duty. pumplife plan gives the dates.
              runbook_url: docs/runbook.md#duebeforeturnaround
      - eval_time: 3m
        alertname: DueBeforeTurnaround
        exp_alerts:
          - exp_labels: {site: north, pump: P-1, alert: DueBeforeTurnaround, severity: warning}
            exp_annotations:
              summary: "P-1: the bearings are due in 0 d, before the next planned stop."
              description: Plan an earlier stop, or ease the duty. pumplife plan gives the dates.
              runbook_url: docs/runbook.md#duebeforeturnaround

  - name: an outage neither resolves an alert nor revives one
    interval: 1m
    input_series:
      - {series: 'up{job="pumplife",instance="a"}', values: 1 1 0x59 1}
      - series: 'pumplife_system_recent_l10_seconds{job="pumplife",instance="a",pump="P-1"}'
        values: 72000000 72000000 stale _x59 108000000
      - series: 'pumplife_alert_active{job="pumplife",instance="a",pump="P-1",alert="DutyLifeBelowTarget",severity="warning"}'
        values: 1 1 stale _x59 0
      - series: 'pumplife_alert_acknowledged{job="pumplife",instance="a",pump="P-1",alert="DutyLifeBelowTarget"}'
        values: 1 1 stale
      - series: 'pumplife_alert_active{job="pumplife",instance="a",pump="removed",alert="DutyLifeBelowTarget",severity="warning"}'
        values: 1 stale
      - {series: 'pumplife_pump_info{job="pumplife",instance="a",pump="P-1"}', values: 1 1 stale}
      - {series: 'pumplife_pump_info{job="pumplife",instance="a",pump="removed"}', values: 1 stale}
    alert_rule_test:
      - eval_time: 60m
        alertname: DutyLifeBelowTarget
        exp_alerts:
          - exp_labels: {job: pumplife, instance: a, pump: P-1, alert: DutyLifeBelowTarget, severity: warning}
            exp_annotations:
              summary: "P-1: system L10h at the recent duty is below target."
              description: Run nearer best-efficiency flow, or review the bearings.
              runbook_url: docs/runbook.md#dutylifebelowtarget
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 60m
        exp_samples:
          - {labels: '{alertname="DutyLifeBelowTarget"}', value: 1}
          - {labels: '{alertname="AlertAcknowledged"}', value: 1}
          - {labels: '{alertname="PumplifeDown"}', value: 1}
      - {expr: ALERTS, eval_time: 62m, exp_samples: []}
      - expr: count by (pump) (pumplife:pump_info)
        eval_time: 60m
        exp_samples: [{labels: '{pump="P-1"}', value: 1}]
      - {expr: "pumplife:pump_info", eval_time: 62m, exp_samples: []}

  - name: passing faults of the service are waited out
    interval: 1m
    input_series:
      - {series: 'up{job="pumplife"}', values: 1 0 0 1x60}
      - {series: pumplife_mqtt_subscribed, values: 0x4 1x60}
      - {series: pumplife_mqtt_connections_total, values: 1+2x4 9x60}
      - {series: pumplife_ledger_writable, values: 0 1x60}
      - {series: pumplife_config_reload_success, values: 1 0x4 1x60}
      - {series: pumplife_influxdb_up, values: 0x14 1x60}
      - {series: pumplife_notification_channel_up, values: 0x14 1x60}
      - {series: 'pumplife_notifications_total{outcome="sent"}', values: 0+1x60}
      - {series: pumplife_status_timestamp_seconds, values: 0+60x60}
      - {series: pumplife_publish_interval_seconds, values: 10x60}
      - {series: 'pumplife_influxdb_lines_total{outcome="accepted"}', values: 0+100x60}
      - {series: 'pumplife_influxdb_backlog_lines{instance="draining an import"}', values: 0x10 900000-9000x50}
      - {series: 'pumplife_message_faults_total{reason="unreadable"}', values: 0 1x60}
      - {series: 'pumplife_pump_state{instance="from",pump="moved",state="running"}', values: 1x10 stale}
      - {series: 'pumplife_pump_state{instance="to",pump="moved",state="running"}', values: 1x60}
      - {series: 'pumplife_pump_state{instance="north",site="north",pump="P-1",state="running"}', values: 1x60}
      - {series: 'pumplife_pump_state{instance="south",site="south",pump="P-1",state="running"}', values: 1x60}
    promql_expr_test:
      - {expr: 'max_over_time(ALERTS{alertstate="firing"}[1h])', eval_time: 59m, exp_samples: []}

  - name: lasting faults of the service fire
    interval: 1m
    input_series:
      - {series: 'up{job="pumplife"}', values: 0x50}
      - {series: pumplife_mqtt_subscribed, values: 0x50}
      - {series: pumplife_mqtt_connections_total, values: 0+6x50}
      - {series: pumplife_ledger_writable, values: 0x50}
      - {series: pumplife_config_reload_success, values: 0x50}
      - {series: pumplife_influxdb_up, values: 0x50}
      - {series: pumplife_influxdb_backlog_lines, values: 0+100x50}
      - {series: pumplife_notification_channel_up, values: 0x50}
      - {series: 'pumplife_notifications_total{outcome="dropped"}', values: 0 1x50}
      - {series: pumplife_status_timestamp_seconds, values: 0x50}
      - {series: pumplife_publish_interval_seconds, values: 10x50}
      - {series: 'pumplife_influxdb_lines_total{outcome="dropped"}', values: 0+100x50}
      - {series: 'pumplife_message_faults_total{reason="unreadable"}', values: 0+1x50}
      - {series: 'pumplife_pump_state{instance="a",pump="P-1",state="running"}', values: 0x50}
      - {series: 'pumplife_pump_state{instance="b",pump="P-1",state="running"}', values: 1x50}
    promql_expr_test:
      - expr: count by (alertname, severity) (ALERTS{alertstate="firing"})
        eval_time: 45m
        exp_samples:
          - {labels: '{alertname="PumplifeDown",severity="critical"}', value: 1}
          - {labels: '{alertname="PumplifeBrokerLost",severity="critical"}', value: 1}
          - {labels: '{alertname="PumplifeLedgerNotWritable",severity="critical"}', value: 1}
          - {labels: '{alertname="PumplifeBrokerFlapping",severity="warning"}', value: 1}
          - {labels: '{alertname="PumplifeReloadFailed",severity="warning"}', value: 1}
          - {labels: '{alertname="PumplifeStatusStale",severity="warning"}', value: 1}
          - {labels: '{alertname="PumplifeInfluxDBDown",severity="warning"}', value: 1}
          - {labels: '{alertname="PumplifeBacklogGrowing",severity="warning"}', value: 1}
          - {labels: '{alertname="PumplifeInfluxDBLinesLost",severity="warning"}', value: 1}
          - {labels: '{alertname="PumplifeMessageFaults",severity="warning"}', value: 1}
          - {labels: '{alertname="PumplifeNotificationChannelDown",severity="warning"}', value: 1}
          - {labels: '{alertname="PumplifeNotificationsDropped",severity="warning"}', value: 1}
          - {labels: '{alertname="PumplifePumpCountedTwice",severity="warning"}', value: 1}

  - name: a disk is low by its share and its bytes together
    interval: 1m
    input_series:
      - {series: 'pumplife_state_disk_size_bytes{instance="large"}', values: 2e12x20}
      - {series: 'pumplife_state_disk_free_bytes{instance="large"}', values: 60e9x20}
      - {series: 'pumplife_state_disk_size_bytes{instance="small"}', values: 2e9x20}
      - {series: 'pumplife_state_disk_free_bytes{instance="small"}', values: 1e9x20}
      - {series: 'pumplife_state_disk_size_bytes{instance="low"}', values: 32e9x20}
      - {series: 'pumplife_state_disk_free_bytes{instance="low"}', values: 4e9x20}
      - {series: 'pumplife_state_disk_size_bytes{instance="full"}', values: 32e9x20}
      - {series: 'pumplife_state_disk_free_bytes{instance="full"}', values: 1.5e9x20}
    alert_rule_test:
      - eval_time: 5m
        alertname: PumplifeDiskLow
        exp_alerts:
          - exp_labels: {instance: full, severity: critical}
            exp_annotations:
              summary: pumplife on full has 1.5GB of disk left.
              description: Free space in the state directory, or enlarge it. Never delete ledger.db or its -wal.
              runbook_url: docs/runbook.md#pumplifedisklow
    promql_expr_test:
      - expr: count by (instance, severity) (ALERTS{alertname="PumplifeDiskLow",alertstate="firing"})
        eval_time: 15m
        exp_samples:
          - {labels: '{instance="low",severity="warning"}', value: 1}
          - {labels: '{instance="full",severity="warning"}', value: 1}
          - {labels: '{instance="full",severity="critical"}', value: 1}

  - name: a job with no target is noticed
    interval: 1m
    input_series:
      - {series: 'up{job="pumplife"}', values: 1 stale}
      - {series: 'up{job="another"}', values: 0x10}
    promql_expr_test:
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 5m, exp_samples: []}
      - expr: count by (alertname, severity) (ALERTS{alertstate="firing"})
        eval_time: 6m
        exp_samples: [{labels: '{alertname="PumplifeNotScraped",severity="critical"}', value: 1}]

  - name: an error is told for its own pump and its own part
    interval: 1m
    input_series:
      - {series: 'pumplife_pump_error{pump="P-1"}', values: 0 1x10}
      - {series: 'pumplife_pump_error{pump="P-2"}', values: 0 1 0x9}
      - {series: 'pumplife_internal_errors_total{part="status"}', values: 0+6x10}
      - {series: 'pumplife_internal_errors_total{part="page"}', values: 0x10}
    promql_expr_test:
      - expr: count by (pump) (ALERTS{alertname="PumplifePumpError",alertstate="firing"})
        eval_time: 6m
        exp_samples: [{labels: '{pump="P-1"}', value: 1}]
      - expr: count by (part) (ALERTS{alertname="PumplifeInternalErrors",alertstate="firing"})
        eval_time: 6m
        exp_samples: [{labels: '{part="status"}', value: 1}]
