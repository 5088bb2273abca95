apiVersion: 1

providers:
  - name: pumplife
    folder: pumplife
    type: file
    # An upgrade replaces these dashboards. To change one, save a copy.
    allowUiUpdates: false
    options:
      path: /etc/grafana/dashboards
