#!/bin/sh
# Usage: up.sh [--simulated] [--offline]
#   --simulated  a made-up plant, in a stack of its own beside the real one
#   --offline    build and pull nothing: use the images that "docker load" has brought
set -eu
cd "$(dirname "$0")"

project='' images=--build
for option in "$@"; do
    case $option in
    --simulated)
        project="--project-name pumplife-simulated --file compose.yaml --file compose.simulated.yaml"
        export GRAFANA_PORT=13000 PUMPLIFE_PORT=19610 INFLUXDB_PORT=18086 PROMETHEUS_PORT=19090 ALERTMANAGER_PORT=19093
        ;;
    --offline) images="--no-build --pull never" ;;
    *)
        echo "There is no option $option. Usage: up.sh [--simulated] [--offline]" >&2
        exit 2
        ;;
    esac
done

if ! docker compose version >/dev/null 2>&1; then
    echo "\"docker compose\" does not run here. Install Docker with its Compose plugin, version 2 or later." >&2
    exit 2
fi

# shellcheck disable=SC2086  # $project and $images are lists of words
compose() { docker compose $project "$@"; }
address() { compose port "$1" "$2" | sed -n "1{s/^0\.0\.0\.0:/$(uname -n):/;p;}"; }

sh ./make-secrets.sh
# shellcheck disable=SC2086
compose up --detach $images

cat <<END

Dashboards  http://$(address grafana 3000)/  as admin, with the password in site/secrets/grafana_admin_password
Pages       http://$(address pumplife 9610)/  as anyone, with the password in site/secrets/pumplife_read_token
END
if [ -n "$project" ]; then
    echo "All of it is SIMULATED. To remove it: docker compose --project-name pumplife-simulated down --volumes"
else
    echo "Gateways    log in to the broker as gateway, with the password in site/secrets/mqtt/gateway"
    echo "Your pumps  go in site/pumplife/plant.yaml"
fi
echo "site/ is in $(pwd)."
