# Each runbook_url is a path in pumplife's manual, since a plant may have no internet. The service health
# dashboard has the same entries.
groups:
  # pumplife decides these, with its own hold-offs and hysteresis. The rules only pass them on, so they
  # have no "for" and no threshold, and they keep the severity label that the service gave.
  - name: pumplife-pumps
    rules:
      # While an instance does not answer, its alerts stay as they were. Otherwise each restart would
      # report every worn bearing as resolved.
      - record: pumplife:alert_firing
        expr: pumplife_alert_active == 1 or (pumplife:alert_firing and on (job, instance) up == 0)

      - record: pumplife:alert_acknowledged
        expr: pumplife_alert_acknowledged or (pumplife:alert_acknowledged and on (job, instance) up == 0)

      # So that the dashboards still know the pumps of such an instance, and their areas.
      - record: pumplife:pump_info
        expr: pumplife_pump_info or (pumplife:pump_info and on (job, instance) up == 0)

      # The value of these three is their figure, or -1 while there is none.
      - alert: DutyLifeBelowTarget
        expr: >-
          round(pumplife_system_recent_l10_seconds / 3600)
          * ignoring (alert, severity) group_right () pumplife:alert_firing{alert="DutyLifeBelowTarget"}
          or -pumplife:alert_firing{alert="DutyLifeBelowTarget"}
        annotations:
          summary: >-
            {{ $labels.pump }}: system L10h at the recent duty is
            {{ if ge $value 0.0 }}{{ $value | printf "%.0f" }} h, {{ end }}below target.
          description: Run nearer best-efficiency flow, or review the bearings.
          runbook_url: docs/runbook.md#dutylifebelowtarget

      - alert: RemainingLifeLow
        expr: >-
          round(pumplife_system_remaining_life_seconds / 3600)
          * ignoring (alert, severity) group_right () pumplife:alert_firing{alert="RemainingLifeLow"}
          or -pumplife:alert_firing{alert="RemainingLifeLow"}
        annotations:
          summary: >-
            {{ $labels.pump }}: {{ if ge $value 0.0 }}{{ $value | printf "%.0f" }}{{ else }}few{{ end }}
            running hours of system L10 life are left.
            {{- range printf "pumplife_system_caveat{instance=%q, site=%q, pump=%q, reason!='undecided'} == 1"
            $labels.instance $labels.site $labels.pump | query | sortByLabel "reason" }}
            Caveat: {{ .Labels.reason | reReplaceAll "_" " " }}.{{ end }}
          description: Check the bearings' condition and plan a replacement.
          runbook_url: docs/runbook.md#remaininglifelow

      - alert: DueBeforeTurnaround
        expr: >-
          clamp_min(ceil((pumplife_system_due_timestamp_seconds - time()) / 86400), 0)
          * ignoring (alert, severity) group_right () pumplife:alert_firing{alert="DueBeforeTurnaround"}
          or -pumplife:alert_firing{alert="DueBeforeTurnaround"}
        annotations:
          summary: >-
            {{ $labels.pump }}: the bearings are due
            {{ if ge $value 0.0 }}in {{ $value | printf "%.0f" }} d, {{ end }}before the next planned stop.
            {{- range printf "pumplife_system_caveat{instance=%q, site=%q, pump=%q} == 1"
            $labels.instance $labels.site $labels.pump | query | sortByLabel "reason" }}
            Caveat: {{ .Labels.reason | reReplaceAll "_" " " }}.{{ end }}
          description: Plan an earlier stop, or ease the duty. pumplife plan gives the dates.
          runbook_url: docs/runbook.md#duebeforeturnaround

      - alert: LoadBeyondMaximum
        expr: pumplife:alert_firing{alert="LoadBeyondMaximum"}
        annotations:
          summary: "{{ $labels.pump }}: the bearing load is beyond the maximum."
          description: Bring the flow back towards best efficiency.
          runbook_url: docs/runbook.md#loadbeyondmaximum

      - alert: DesignBelowTarget
        expr: pumplife:alert_firing{alert="DesignBelowTarget"}
        annotations:
          summary: "{{ $labels.pump }}: the bearings miss their target life at a design point."
          description: pumplife check gives the rating that would pass. Review it with the pump's maker.
          runbook_url: docs/runbook.md#designbelowtarget

      - alert: OutsideRatingRange
        expr: pumplife:alert_firing{alert="OutsideRatingRange"}
        annotations:
          summary: "{{ $labels.pump }}: a bearing's load is outside the range in which its life formula holds."
          description: pumplife status names the bearing and the limit. Its life may be shorter than shown.
          runbook_url: docs/runbook.md#outsideratingrange

      - alert: LowFlow
        expr: pumplife:alert_firing{alert="LowFlow"}
        annotations:
          summary: "{{ $labels.pump }}: the flow is under its minimum."
          description: Open the discharge or the minimum-flow line. If it is critical, do so at once or stop the pump.
          runbook_url: docs/runbook.md#lowflow

      - alert: BearingHot
        expr: pumplife:alert_firing{alert="BearingHot"}
        annotations:
          summary: "{{ $labels.pump }}: a bearing is over its temperature limit."
          description: Check the lubricant, the cooling and the alignment now.
          runbook_url: docs/runbook.md#bearinghot

      - alert: LubricationPoor
        expr: pumplife:alert_firing{alert="LubricationPoor"}
        annotations:
          summary: "{{ $labels.pump }}: poor lubrication shortens the bearings' life."
          description: Check the lubricant's grade and cleanliness, and the bearing's temperature.
          runbook_url: docs/runbook.md#lubricationpoor

      - alert: LubricationDue
        expr: pumplife:alert_firing{alert="LubricationDue"}
        annotations:
          summary: "{{ $labels.pump }}: a greasing or an oil change is due."
          description: pumplife status names the bearings. Record the work with pumplife lubricate.
          runbook_url: docs/runbook.md#lubricationdue

      - alert: StandbyIdle
        expr: pumplife:alert_firing{alert="StandbyIdle"}
        annotations:
          summary: "{{ $labels.pump }}: the pump has stood for 30 days."
          description: Run it for some hours, so that its bearings are not dented at rest.
          runbook_url: docs/runbook.md#standbyidle

      - alert: TelemetryStale
        expr: pumplife:alert_firing{alert="TelemetryStale"}
        annotations:
          summary: "{{ $labels.pump }}: a signal is silent or bad, so its duty is unknown."
          description: pumplife status names the signal. Check its sensor and gateway.
          runbook_url: docs/runbook.md#telemetrystale

      - alert: TelemetryImplausible
        expr: pumplife:alert_firing{alert="TelemetryImplausible"}
        annotations:
          summary: "{{ $labels.pump }}: a signal is implausible, so its duty is unknown."
          description: pumplife status gives the reading. Check the sensor, its scale and its unit.
          runbook_url: docs/runbook.md#telemetryimplausible

      - alert: TelemetryFrozen
        expr: pumplife:alert_firing{alert="TelemetryFrozen"}
        annotations:
          summary: "{{ $labels.pump }}: its signals have stood still for 6 h of running."
          description: A gateway may be repeating its last reading. pumplife status names the span to mark.
          runbook_url: docs/runbook.md#telemetryfrozen

      # Sent to no one: Alertmanager uses it to quiet the alert that it names.
      - alert: AlertAcknowledged
        expr: pumplife:alert_acknowledged
        labels: {severity: none}
        annotations:
          summary: "{{ $labels.pump }}: {{ $labels.alert }} has been acknowledged."
          description: pumplife log says by whom, and what is being done.
          runbook_url: docs/runbook.md#alertacknowledged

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
          runbook_url: docs/runbook.md#pumplifedown

      # Service discovery drops a target that is gone, and then there is no "up" to be zero.
      - alert: PumplifeNotScraped
        expr: absent(up{job="pumplife"})
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: Prometheus has no target in the job pumplife, so no pump alert can fire.
          description: Check that pumplife is deployed, and that its scrape job has that name.
          runbook_url: docs/runbook.md#pumplifenotscraped

      # Reconnection is tried at least every 10 s, so five minutes is no passing fault.
      - alert: PumplifeBrokerLost
        expr: pumplife_mqtt_subscribed == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: pumplife on {{ $labels.instance }} is not subscribed to its topics.
          description: Its log says why. Check the broker, the login and the access list.
          runbook_url: docs/runbook.md#pumplifebrokerlost

      # Each brief connection starts the five minutes above again, so that alert would never fire.
      - alert: PumplifeBrokerFlapping
        expr: increase(pumplife_mqtt_connections_total[10m]) > 5
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: pumplife on {{ $labels.instance }} keeps losing its connection to the broker.
          description: Give each instance its own mqtt.client_id, and check the network.
          runbook_url: docs/runbook.md#pumplifebrokerflapping

      # One minute lets another writer's long transaction pass.
      - alert: PumplifeLedgerNotWritable
        expr: pumplife_ledger_writable == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: pumplife on {{ $labels.instance }} cannot write its ledger.
          description: Free space in the state directory. It resumes by itself.
          runbook_url: docs/runbook.md#pumplifeledgernotwritable

      # A share alone would complain of a large disk that has years of room.
      - alert: PumplifeDiskLow
        expr: pumplife_state_disk_free_bytes < 20e9 < 0.15 * pumplife_state_disk_size_bytes
        for: 15m
        labels: {severity: warning}
        annotations: &disk
          summary: pumplife on {{ $labels.instance }} has {{ $value | humanize }}B of disk left.
          description: Free space in the state directory, or enlarge it. Never delete ledger.db or its -wal.
          runbook_url: docs/runbook.md#pumplifedisklow

      - alert: PumplifeDiskLow
        expr: pumplife_state_disk_free_bytes < 2e9 < 0.05 * pumplife_state_disk_size_bytes
        for: 5m
        labels: {severity: critical}
        annotations: *disk

      # Five minutes lets whoever is editing the file try again.
      - alert: PumplifeReloadFailed
        expr: pumplife_config_reload_success == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: pumplife on {{ $labels.instance }} refused its new configuration, and runs on the old one.
          description: Its log names the cause. Mend it before the next restart, which may fail.
          runbook_url: docs/runbook.md#pumplifereloadfailed

      # Figures that have stopped moving still look right. Five minutes allows for a large backfill.
      - alert: PumplifeStatusStale
        expr: time() - pumplife_status_timestamp_seconds > 3 * pumplife_publish_interval_seconds + 300
        labels: {severity: warning}
        annotations:
          summary: pumplife on {{ $labels.instance }} is serving old figures.
          description: Check its clock, its disk and its log.
          runbook_url: docs/runbook.md#pumplifestatusstale

      - alert: PumplifePumpError
        expr: pumplife_pump_error == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.pump }}: pumplife has an error, and its figures or notices may be missing."
          description: Its page says what failed. Its samples are still stored.
          runbook_url: docs/runbook.md#pumplifepumperror

      - alert: PumplifeInternalErrors
        expr: increase(pumplife_internal_errors_total[1h]) > 0
        labels: {severity: warning}
        annotations:
          summary: "pumplife on {{ $labels.instance }} had an unexpected error: {{ $labels.part }}."
          description: The rest of the service goes on. Report the traceback in its log.
          runbook_url: docs/runbook.md#pumplifeinternalerrors

      # Nothing is lost while the backlog has room, so this can wait out an upgrade.
      - alert: PumplifeInfluxDBDown
        expr: pumplife_influxdb_up == 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: pumplife on {{ $labels.instance }} cannot write to InfluxDB.
          description: Its log gives the answer it got. Lines wait in the backlog.
          runbook_url: docs/runbook.md#pumplifeinfluxdbdown

      # The backlog's floor, since each status passes through it. An import lifts the floor once, which
      # this sees for twenty minutes at most.
      - alert: PumplifeBacklogGrowing
        expr: >-
          min_over_time(pumplife_influxdb_backlog_lines[10m])
          > min_over_time(pumplife_influxdb_backlog_lines[10m] offset 10m)
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: pumplife on {{ $labels.instance }} makes lines faster than InfluxDB takes them.
          description: Check InfluxDB's load and the link to it, or lengthen influxdb.write_every.
          runbook_url: docs/runbook.md#pumplifebackloggrowing

      - alert: PumplifeInfluxDBLinesLost
        expr: increase(pumplife_influxdb_lines_total{outcome!="accepted"}[1h]) > 0
        labels: {severity: warning}
        annotations:
          summary: pumplife on {{ $labels.instance }} had lines for InfluxDB {{ $labels.outcome }}.
          description: The history has a gap; the count does not. Read the log.
          runbook_url: docs/runbook.md#pumplifeinfluxdblineslost

      # A single odd message, or a retained one at start, is no reason to call anyone.
      - alert: PumplifeMessageFaults
        expr: increase(pumplife_message_faults_total[15m]) > 0
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: "pumplife on {{ $labels.instance }} keeps getting faulty messages: {{ $labels.reason }}."
          description: Its log names the topic and the cure.
          runbook_url: docs/runbook.md#pumplifemessagefaults

      # Deliveries are tried again, so this can wait out a restart of the receiver.
      - alert: PumplifeNotificationChannelDown
        expr: pumplife_notification_channel_up == 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: pumplife on {{ $labels.instance }} cannot deliver to the channel {{ $labels.channel }}.
          description: Its log gives the answer it got. Until then, tell that channel's readers of any alert.
          runbook_url: docs/runbook.md#pumplifenotificationchanneldown

      - alert: PumplifeNotificationsDropped
        expr: increase(pumplife_notifications_total{outcome="dropped"}[1h]) > 0
        labels: {severity: warning}
        annotations:
          summary: pumplife on {{ $labels.instance }} gave up on a notice for {{ $labels.channel }}.
          description: The receiver refused its content. pumplife log shows the alerts that it missed.
          runbook_url: docs/runbook.md#pumplifenotificationsdropped

      # Both write the same series in InfluxDB. Fifteen minutes allows for moving a pump.
      - alert: PumplifePumpCountedTwice
        expr: count by (site, pump) (pumplife_pump_state{state="running"}) > 1
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.pump }} is counted by more than one instance of pumplife."
          description: Remove it from all but one, or give the instances different sites.
          runbook_url: docs/runbook.md#pumplifepumpcountedtwice
