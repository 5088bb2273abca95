"""A command imports only what it needs, which is most of the time that it takes."""

import re
import subprocess
import sys

import pytest
from typer.testing import CliRunner

from pumplife import cli
from pumplife.cli.commands import make_listing
from pumplife.config import load_config
from pumplife.config.schema.plant import PlantSpec
from pumplife.ledger import Ledger
from tests.support.plants import T0
from tests.support.programs import ROOT

_TELL_IMPORTS = """
import atexit, sys
atexit.register(lambda: print(*sys.modules, file=sys.stderr))
from pumplife.__main__ import main
main()
"""
_SERVICES = ("aiohttp", "aiomqtt", "amqtt", "asyncio", "google.protobuf", "paho", "prometheus_client")
_FILES = ("icalendar", "jinja2", "openpyxl", "pyarrow")


def imported(*words, cwd=None):
    command = [sys.executable, "-c", _TELL_IMPORTS, *words]
    return set(subprocess.run(command, cwd=cwd, capture_output=True, text=True, check=True).stderr.split())


def parts(modules):
    return {each.split(".")[1] for each in modules if each.startswith("pumplife.")}


def test_the_help_imports_no_command():
    modules = imported("--help")
    assert modules.isdisjoint({"numpy", "pydantic", "yaml", "sqlite3", *_SERVICES, *_FILES})
    assert parts(modules) == {"__main__", "cli", "common", "clock", "errors", "health"}


@pytest.fixture
def folder(tmp_path):
    (config := tmp_path / "plant.yaml").write_text((ROOT / "config/fixed-speed.yaml").read_text())
    Ledger.open(load_config(config, secrets_for=()), now=T0).close()
    return tmp_path


def test_status_imports_only_what_reads_the_ledger(folder):
    modules = imported("status", cwd=folder)
    assert modules.isdisjoint(
        {
            *_SERVICES,
            *_FILES,
            "markdown_it",
            "pygments",
            "ssl",
            "pumplife.config.register.rows",
            "pumplife.config.resolve.datasheet",
            "pumplife.life.weibull",
            "pumplife.render.plans",
            "pumplife.tables.table",
            "pumplife.telemetry.files",
            "pumplife.telemetry.routing",
            "pumplife.assessment.history.records",
        }
    )
    assert parts(modules).isdisjoint({"calculator", "daemon", "demo", "maintenance", "outputs", "web"})
    commands = {each.rpartition(".")[2] for each in modules if each.startswith("pumplife.cli.")}
    assert commands == {"commands", "common", "status"}


def test_status_as_json_imports_no_terminal_tables(folder):
    assert imported("status", "--json", cwd=folder).isdisjoint({"rich", "pumplife.render"})


def test_the_service_imports_nothing_that_is_only_for_terminals_or_files():
    code = "import sys, pumplife.cli.service, pumplife.daemon; print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert {"rich", "openpyxl", "pyarrow", "pumplife.config.register.rows"}.isdisjoint(modules.split())


def test_the_validator_of_a_file_is_built_without_those_of_optional_sections():
    PlantSpec.model_rebuild()
    keys = set(re.findall(r"'(\w+)': {'type': 'model-field'", repr(PlantSpec.__pydantic_core_schema__)))
    assert {"pumps", "bearings", "C"} <= keys
    assert keys.isdisjoint({"rated_head", "best_efficiency_flow", "span", "bucket"})


def test_every_module_that_can_uses_the_quick_data_classes():
    package = ROOT / "service/pumplife"
    standard = re.compile(r"^from dataclasses import .*\bdataclass\b", re.MULTILINE)
    users = [path.relative_to(package) for path in package.rglob("*.py") if standard.search(path.read_text())]
    assert [path for path in users if path.parts[0] != "life"] == []  # life imports nothing of ours


@pytest.mark.parametrize("words", [[], ["--help"], ["--version"], ["statsu"], ["--nothing"]])
def test_the_listing_answers_as_the_whole_application_does(words):
    listed, whole = (
        CliRunner().invoke(each, words, prog_name="pumplife") for each in (make_listing(), cli.app)
    )
    assert whole.output
    assert (listed.exit_code, listed.output) == (whole.exit_code, whole.output)


@pytest.mark.parametrize("words", [["import", "--help"], ["--", "schema"], ["status", "--nothing"]])
def test_a_command_alone_answers_as_in_the_whole_application(words):
    alone, whole = (
        CliRunner().invoke(each, words, prog_name="pumplife") for each in (cli.app_for(words), cli.app)
    )
    assert whole.output
    assert (alone.exit_code, alone.output) == (whole.exit_code, whole.output)
