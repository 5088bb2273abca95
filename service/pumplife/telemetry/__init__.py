"""MQTT messages and files in, samples out."""
