# A minimal Prometheus for pumplife. The rules expect the job to be called pumplife.
global:
  scrape_interval: 30s
  evaluation_interval: 30s

rule_files:
  - pumplife.rules.yml

alerting:
  alertmanagers:
    - static_configs:
        - targets: ["127.0.0.1:9093"]

scrape_configs:
  - job_name: pumplife
    static_configs:
      - targets: ["127.0.0.1:9610"]
