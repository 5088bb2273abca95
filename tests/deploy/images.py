"""Building the image and the offline bundle with no Docker and no image registry, for `make check-packaging`.

`python -m tests.deploy.images` leaves them in build/packaging. The base is Debian, made by mmdebstrap.
"""

import json
import os
import shutil
import subprocess
import sys

from tests.support.programs import ROOT

FOLDER = ROOT / "build/packaging"
BUNDLE = FOLDER / "bundle"
BUILDAH = ["buildah", "--root", FOLDER / "images", "--runroot", FOLDER / "run", "--storage-driver", "vfs"]
ISOLATION = ["--isolation", "chroot"]


def buildah(*arguments):
    result = subprocess.run([*BUILDAH, *arguments], stdout=subprocess.PIPE, text=True, check=True)
    return result.stdout.strip()


def settings_of(image):
    return json.loads(buildah("inspect", "--type", "image", image))["Docker"]["config"]


def make_debian(name, packages):
    if name in buildah("images", "--format", "{{.Name}}"):
        return
    archive = FOLDER / f"{name}.tar"
    subprocess.run(["mmdebstrap", "--variant=apt", f"--include={packages}", "bookworm", archive], check=True)
    container = buildah("from", "scratch")
    buildah("add", container, archive, "/")
    buildah("config", "--env", "PATH=/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin", container)
    if authority := os.environ.get("PIP_CERT"):  # pip in the image must trust what pip here trusts
        buildah("copy", container, authority, "/etc/pip-authority.pem")
        buildah("config", "--env", "PIP_CERT=/etc/pip-authority.pem", container)
    buildah("commit", "--rm", "--format", "docker", container, name)
    archive.unlink()


def main():
    if missing := [program for program in ("buildah", "mmdebstrap") if not shutil.which(program)]:
        sys.exit(f"{' and '.join(missing)} must be installed. Debian has packages of those names.")
    if os.geteuid():
        sys.exit("This makes containers and a network namespace, which needs root.")
    FOLDER.mkdir(parents=True, exist_ok=True)
    make_debian("debian-python", "python3-venv")
    make_debian("debian-servers", "mosquitto,prometheus,prometheus-alertmanager")
    # The OCI format has no place for a health check.
    options = ["--format", "docker", "--pull-never", "--build-arg", "BASE=debian-python", "--tag", "pumplife"]
    subprocess.run([*BUILDAH, "bud", *ISOLATION, *options, ROOT], check=True)
    buildah("rmi", "--prune")

    shutil.rmtree(BUNDLE, ignore_errors=True)
    BUNDLE.mkdir()
    container = buildah("from", "--pull-never", "debian-python")
    try:  # in the base, so that the wheels fit it whatever this machine's Python is
        mounts = ["--volume", f"{ROOT}:/source:ro", "--volume", f"{BUNDLE}:/bundle"]
        buildah(
            "run", *ISOLATION, *mounts, container, "sh", "/source/deploy/systemd/make-bundle.sh", "/bundle"
        )
    finally:
        buildah("rm", container)


if __name__ == "__main__":
    main()
