"""The manual names everything that a user can set or see."""

import doctest
import re
from dataclasses import fields

from pumplife.assessment import status
from pumplife.config import AlertName, schema, services
from pumplife.outputs.metric_names import METRICS
from pumplife.telemetry.payloads import Reason
from tests.support.programs import ROOT


def words_in_code(*pages):
    text = "".join((ROOT / "docs" / page).read_text() for page in pages)
    return set(re.findall(r"\w+", " ".join(re.findall(r"```.*?```|`[^`]+`", text, re.DOTALL))))


def test_every_key_and_alert():
    sections = [
        each
        for module in (schema, services)
        for each in vars(module).values()
        if hasattr(each, "model_fields")
    ]
    keys = {field.alias or name for section in sections for name, field in section.model_fields.items()}
    assert keys | set(AlertName) <= words_in_code("configuration.md", "alerts.md")


def test_every_status_field_metric_and_fault():
    words = words_in_code("outputs.md")
    parts = [each for each in vars(status).values() if hasattr(each, "__dataclass_fields__")]
    assert {field.name for part in parts for field in fields(part)} <= words
    assert [name for name in METRICS if not {name, name.partition("_")[2]} & words] == []
    assert set(Reason) <= words_in_code("mqtt.md")


def test_links_lead_somewhere():
    for page in (ROOT / "README.md", *(ROOT / "docs").glob("*.md")):
        for target, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", page.read_text()):
            assert (page.parent / target).exists(), (page, target)
            if anchor:
                assert f"# {anchor.replace('-', ' ')}\n" in (page.parent / target).read_text().lower()


def test_the_library_example_runs():
    assert doctest.testfile(str(ROOT / "docs/method.md"), module_relative=False) == (0, 3)
