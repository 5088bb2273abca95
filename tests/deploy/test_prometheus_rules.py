import re
import subprocess

import yaml

from pumplife.config import AlertName
from pumplife.outputs.metric_names import METRICS
from tests.support import programs

FOLDER = programs.ROOT / "deploy/prometheus"
RULES = (FOLDER / "pumplife.rules.yml").read_text()


def test_promtool_accepts_the_configuration_and_passes_the_rule_tests():
    for arguments in (["check", "config", "prometheus.yml"], ["test", "rules", "pumplife.rules.test.yml"]):
        command = [programs.require("promtool"), *arguments]
        result = subprocess.run(command, cwd=FOLDER, capture_output=True, text=True, check=False)
        assert result.returncode == 0, result.stdout + result.stderr


def test_every_alert_is_forwarded():
    forwarded = {rule["alert"] for group in yaml.safe_load(RULES)["groups"] for rule in group["rules"]}
    assert forwarded >= set(AlertName)


def test_the_rules_use_only_metrics_that_exist():
    assert set(re.findall(r"pumplife_(\w+)", RULES)) <= set(METRICS)
