#!/bin/sh
# Usage: make-bundle.sh FOLDER
# Makes a folder that installs pumplife on a server with no network. Run it where there is one, on the same
# kind of processor, the same Python version and no newer a Linux than the server's.
set -eu

folder=${1:?name the folder for the bundle}
here=$(dirname "$0")
sh "$here/../make-wheels.sh" "$folder/wheels"
cp "$here/install.sh" "$here/pumplife.sh" "$here/pumplife.service" "$folder"
cp "$here/../mosquitto/pumplife.conf" "$folder/mosquitto.conf"
cp -R "$here/../../docs" "$folder"
echo "Copy $folder to a server with $(cat "$folder/wheels/platform.txt"), and there run: sudo sh install.sh"
