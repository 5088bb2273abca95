#!/bin/sh
# Has InfluxDB make two tokens for the one bucket: pumplife's can only write, and Grafana's can only read.
# Each goes in a volume that only its user mounts. With --renew, new ones replace those that are there.
set -eu
umask 022

missing=
for folder in /tokens/write /tokens/read; do
    if [ "${1:-}" = --renew ] || [ ! -s "$folder/token" ]; then
        missing="$missing $folder"
    fi
done
[ -n "$missing" ] || exit 0

INFLUX_TOKEN=$(cat /run/secrets/influxdb_admin_token)
export INFLUX_TOKEN

tries=0
until answer=$(influx bucket list --name "$BUCKET" --hide-headers 2>&1); do
    tries=$((tries + 1))
    if [ "$tries" -ge "${TRIES:-150}" ]; then
        echo "InfluxDB did not list the bucket $BUCKET: $answer" >&2
        echo "See \"docker compose logs influxdb\". A 401 means that its volume was set up with other secrets." >&2
        exit 1
    fi
    sleep 2
done
id=$(echo "$answer" | cut -f 1)

for folder in $missing; do
    right=${folder##*/}
    answer=$(influx auth create "--$right-bucket" "$id" --description "$right $BUCKET" --json)
    token=$(echo "$answer" | sed -n 's/.*"token": *"\([^"]*\)".*/\1/p')
    if [ -z "$token" ]; then
        echo "InfluxDB's answer held no $right token. Check that the influxdb image is of version 2." >&2
        exit 1
    fi
    printf %s "$token" >"$folder/new"
    mv "$folder/new" "$folder/token"
    echo "Made a token to $right $BUCKET."
done
