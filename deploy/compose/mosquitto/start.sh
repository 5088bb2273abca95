#!/bin/sh
# Mosquitto wants its password file and access list to be its own, and closed to others. A file from the
# host cannot be, unless root made it, so both are written afresh at each start.
set -eu
umask 077

mkdir -p /tmp/mosquitto
cat /mosquitto/site/acl >/tmp/mosquitto/acl
for file in /mosquitto/logins/*; do
    password=$(tr -d '\r\n' <"$file")
    if [ -n "$password" ]; then
        printf '%s:%s\n' "${file##*/}" "$password"
    else
        echo "site/secrets/mqtt/${file##*/} is empty, so that login is off. Put a password in it." >&2
    fi
done >/tmp/mosquitto/passwords
mosquitto_passwd -U /tmp/mosquitto/passwords

exec mosquitto -c /mosquitto/config/mosquitto.conf
