groups:
  # pumplife decides these, with its own hold-offs and hysteresis. The rules only pass them on, so they
  # have no "for" and no threshold, and they keep the severity label that the service gave.
  - name: pumplife-pumps
    rules:
      - alert: DutyLifeBelowTarget
        expr: >-
          round(pumplife_system_recent_l10_seconds / 3600)
          * ignoring (alert, severity) group_right () (pumplife_alert_active{alert="DutyLifeBelowTarget"} == 1)
        annotations:
          summary: '{{ $labels.pump }}: system L10h at the recent duty is {{ $value | printf "%.0f" }} h, below target.'
          description: Run nearer best-efficiency flow, or review the bearings.

      - alert: RemainingLifeLow
        expr: >-
          round(pumplife_system_remaining_life_seconds / 3600)
          * ignoring (alert, severity) group_right () (pumplife_alert_active{alert="RemainingLifeLow"} == 1)
        annotations:
          summary: '{{ $labels.pump }}: {{ $value | printf "%.0f" }} running hours of system L10 life are left.'
          description: Check the bearings' condition and plan a replacement.

      - alert: LoadBeyondMaximum
        expr: pumplife_alert_active{alert="LoadBeyondMaximum"} == 1
        annotations:
          summary: "{{ $labels.pump }}: the bearing load is beyond the maximum."
          description: Bring the flow back towards best efficiency.

      - alert: DesignBelowTarget
        expr: pumplife_alert_active{alert="DesignBelowTarget"} == 1
        annotations:
          summary: "{{ $labels.pump }}: the bearings miss their target life at a design point."
          description: pumplife check gives the rating that would pass. Review it with the pump's maker.

      - alert: OutsideRatingRange
        expr: pumplife_alert_active{alert="OutsideRatingRange"} == 1
        annotations:
          summary: "{{ $labels.pump }}: a bearing's load is outside the range in which its life formula holds."
          description: pumplife status names the bearing and the limit. Its life may be shorter than shown.

      - alert: TelemetryStale
        expr: pumplife_alert_active{alert="TelemetryStale"} == 1
        annotations:
          summary: "{{ $labels.pump }}: a signal is silent or bad, so its duty is unknown."
          description: pumplife status names the signal. Check its sensor and gateway.

      - alert: TelemetryImplausible
        expr: pumplife_alert_active{alert="TelemetryImplausible"} == 1
        annotations:
          summary: "{{ $labels.pump }}: a signal is implausible, so its duty is unknown."
          description: pumplife status gives the reading. Check the sensor, its scale and its unit.

  - name: pumplife-service
    rules:
      # Two minutes covers a restart. The broker keeps the messages meanwhile.
      - alert: PumplifeDown
        expr: up{job="pumplife"} == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: pumplife on {{ $labels.instance }} does not answer, so no pump alert can fire.
          description: Read its log, and start it before the broker's queue fills.

      # Reconnection is tried at least every 10 s, so five minutes is no passing fault.
      - alert: PumplifeBrokerLost
        expr: pumplife_mqtt_subscribed == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: pumplife on {{ $labels.instance }} is not subscribed to its topics.
          description: Its log says why. Check the broker, the login and the access list.

      # One minute lets another writer's long transaction pass.
      - alert: PumplifeLedgerNotWritable
        expr: pumplife_ledger_writable == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: pumplife on {{ $labels.instance }} cannot write its ledger.
          description: Free space in the state directory. It resumes by itself.

      # Figures that have stopped moving still look right. Five minutes allows for a large backfill.
      - alert: PumplifeStatusStale
        expr: time() - pumplife_status_timestamp_seconds > 3 * pumplife_publish_interval_seconds + 300
        labels: {severity: warning}
        annotations:
          summary: pumplife on {{ $labels.instance }} is serving old figures.
          description: Check its clock, its disk and its log.

      # Nothing is lost while the backlog has room, so this can wait out an upgrade.
      - alert: PumplifeInfluxDBDown
        expr: pumplife_influxdb_up == 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: pumplife on {{ $labels.instance }} cannot write to InfluxDB.
          description: Its log gives the answer it got. Lines wait in the backlog.

      - alert: PumplifeInfluxDBLinesLost
        expr: increase(pumplife_influxdb_lines_total{outcome!="accepted"}[1h]) > 0
        labels: {severity: warning}
        annotations:
          summary: pumplife on {{ $labels.instance }} had lines for InfluxDB {{ $labels.outcome }}.
          description: The history has a gap; the count does not. Read the log.

      # A single odd message, or a retained one at start, is no reason to call anyone.
      - alert: PumplifeMessageFaults
        expr: increase(pumplife_message_faults_total[15m]) > 0
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: "pumplife on {{ $labels.instance }} keeps getting faulty messages: {{ $labels.reason }}."
          description: Its log names the topic and the cure.
