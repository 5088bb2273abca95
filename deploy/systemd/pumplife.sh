#!/bin/sh
# Installed as /usr/local/bin/pumplife.
export PUMPLIFE_CONFIG="${PUMPLIFE_CONFIG:-/etc/pumplife/plant.yaml}"
if [ "$(id -u)" = 0 ]; then
    # A file that root made in the state directory would lock the service out.
    umask 027
    exec setpriv --reuid pumplife --regid pumplife --init-groups /opt/pumplife/current/bin/pumplife "$@"
fi
exec /opt/pumplife/current/bin/pumplife "$@"
