"""The manifests, against Kubernetes' own schemas. No cluster is started."""

import re

import kubernetes_validate
import pytest
import yaml

import pumplife
from pumplife.config import load_config
from tests.support.programs import ROOT

FOLDER = ROOT / "deploy/kubernetes"
AREAS = sorted((FOLDER / "areas").iterdir())


def read(path):
    return yaml.safe_load((FOLDER / path).read_text())


@pytest.mark.parametrize("version", ["1.27", "1.37"])
def test_the_strict_schemas_accept_each_manifest(version):
    for name in read("base/kustomization.yaml")["resources"]:
        assert kubernetes_validate.validate(read(f"base/{name}"), version, strict=True) == version


@pytest.mark.parametrize("area", AREAS, ids=lambda area: area.name)
def test_an_areas_plant_fits_the_pod(area):
    plant = load_config(area / "plant.yaml", secrets_for=())
    pod = read("base/statefulset.yaml")["spec"]["template"]["spec"]
    (container,) = pod["containers"]
    mounts = {each["name"]: each["mountPath"] for each in container["volumeMounts"]}
    assert str(plant.state_dir) == mounts["state"]
    assert plant.http.address == ("0.0.0.0", container["ports"][0]["containerPort"])
    files = (
        plant.mqtt.password_file,
        plant.influxdb.token_file,
        plant.http.token_file,
        plant.http.read_token_file,
    )
    assert {str(each.parent) for each in files} == {mounts["secrets"]}
    dockerfile = (ROOT / "Dockerfile").read_text()
    assert f"PUMPLIFE_CONFIG={mounts['config']}/plant.yaml" in dockerfile
    assert int(re.search(r"USER (\d+)", dockerfile)[1]) == pod["securityContext"]["runAsUser"]
    assert read(area / "kustomization.yaml")["images"][0]["newTag"] == pumplife.__version__


def test_no_two_areas_share_a_name_a_session_or_a_pump():
    plants = [load_config(area / "plant.yaml", secrets_for=()) for area in AREAS]
    overlays = [read(area / "kustomization.yaml") for area in AREAS]
    for names in (
        [each.site for each in plants],
        [each.mqtt.client_id for each in plants],
        [pump for each in plants for pump in each.pumps],
        [each["nameSuffix"] for each in overlays],
        [str(each["labels"]) for each in overlays],
    ):
        assert len(set(names)) == len(names) > 1
