#!/bin/sh
# Usage: make-secrets.sh [LOGIN...]
# Makes site/: random secrets, a plant file and the broker's access list. What is there already is kept.
# Each LOGIN is one more gateway's login at the broker.
set -eu
cd "$(dirname "$0")"

for login in "$@"; do
    case $login in
    "" | [-.]* | *[!A-Za-z0-9._-]*)
        echo "\"$login\" cannot be a login. Use letters, digits, \".\", \"-\" and \"_\", as in line-2." >&2
        exit 2
        ;;
    esac
done

# Each container has a user of its own, and a mounted file keeps the host's owner and mode. So the files are
# readable by all, and site/ itself, which no container mounts, keeps this machine's other users out.
umask 022
mkdir -p site
chmod 700 site
mkdir -p site/secrets/mqtt site/pumplife site/mosquitto

random() { od -An -N"$1" -tx1 /dev/urandom | tr -d ' \n'; }

# Writes standard input to a file that is missing, whole or not at all.
create() {
    # Docker makes a folder in the place of a file that it is asked to mount too early.
    [ ! -d "$1" ] || rmdir "$1"
    cat >site/new
    [ -s site/new ]
    if [ -e "$1" ]; then
        rm site/new
    else
        mv site/new "$1"
        echo "Made $1"
    fi
}

# The first run adds the login "gateway". It stays away if it is removed.
[ -e site/mosquitto/acl ] || set -- gateway "$@"

for name in grafana_admin_password grafana_secret_key influxdb_admin_password influxdb_admin_token \
    pumplife_read_token pumplife_token mqtt/pumplife; do
    random 24 | create "site/secrets/$name"
done
sed "s/pumplife-000000/pumplife-$(random 3)/" templates/plant.yaml | create site/pumplife/plant.yaml
create site/mosquitto/acl <templates/acl

for login in "$@"; do
    random 24 | create "site/secrets/mqtt/$login"
    # Any topic, because gateways differ and a refused reading is lost in silence. Narrow it once you know.
    grep -qxF "user $login" site/mosquitto/acl ||
        printf '\nuser %s\ntopic write #\ntopic read spBv1.0/#\ntopic deny pumplife/#\n' "$login" >>site/mosquitto/acl
done

# Also for what was edited or cloned under a strict umask. Git does not track these bits.
for path in site/* mosquitto influxdb prometheus grafana simulated ../mosquitto ../prometheus ../alertmanager ../grafana; do
    find "$path" \( -type f ! -perm -o+r -o -type d ! -perm -o+rx \) -exec chmod a+rX {} +
done
