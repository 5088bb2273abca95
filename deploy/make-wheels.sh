#!/bin/sh
# Usage: make-wheels.sh FOLDER
# Fills FOLDER with pumplife and all that it needs, at the versions in constraints.txt, and writes
# FOLDER/requirements.txt, which holds the hash of each. The wheels fit this processor and this Python.
set -eu

folder=${1:?name the folder for the wheels}
source=$(cd "$(dirname "$0")/.." && pwd)
if [ -n "$(ls -A "$folder" 2>/dev/null)" ]; then
    echo "$folder is not empty, and its files would be taken for part of this release. Name a new folder." >&2
    exit 2
fi

tools=$(mktemp -d)
trap 'rm -rf "$tools"' EXIT
"${PYTHON:-python3}" -m venv "$tools"
pip() { "$tools/bin/python" -m pip --quiet --disable-pip-version-check "$@" --constraint "$source/constraints.txt"; }

# Not in an isolated build, where the constraints would not hold for the build tools.
pip install hatchling
pip wheel --no-build-isolation --wheel-dir "$folder" "${source}[apprise]"

cd "$folder"
for wheel in *.whl; do
    echo "$(echo "$wheel" | cut -d- -f1,2 | sed 's/-/==/') --hash=sha256:$(sha256sum <"$wheel" | cut -d' ' -f1)"
done >requirements.txt
"$tools/bin/python" -c 'import platform, sys; print("Python %d.%d on" % sys.version_info[:2], platform.machine())' >platform.txt
