global:
  scrape_interval: 30s
  evaluation_interval: 30s

rule_files:
  - /etc/prometheus-rules/pumplife.rules.yml

alerting:
  alertmanagers:
    - static_configs:
        - targets: ["alertmanager:9093"]

scrape_configs:
  # The rules and dashboards expect this name.
  - job_name: pumplife
    authorization:
      credentials_file: /run/secrets/pumplife_read_token
    static_configs:
      - targets: ["pumplife:9610"]
