# The simulated plant: ./up.sh --simulated
# It is a project of its own, with its own network and volumes, so nothing made up can reach the real ledger,
# InfluxDB or Prometheus.
name: pumplife-simulated

services:
  pumplife:
    command: [demo, --outputs, /etc/pumplife/outputs.yaml]
    # Each start makes up a new history, so none should happen unasked.
    restart: "no"
    volumes:
      - ./simulated/pumplife:/etc/pumplife:ro

  # The demo has a broker of its own, which no gateway can reach.
  mosquitto:
    profiles: [real]

  alertmanager:
    volumes:
      - ./simulated/alertmanager:/etc/alertmanager:ro
