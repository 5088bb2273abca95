"""The status, rendered for InfluxDB, Prometheus and the terminal."""
