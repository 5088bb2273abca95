"""Templates, the catalogue and the JSON Schema."""

import json
import tracemalloc
from pathlib import Path

import jsonschema
import pytest
import yaml

import pumplife
from pumplife.config import ConfigError, load_config
from pumplife.config.schema.json_schema import json_schema
from tests.benchmarks import stream
from tests.support.programs import ROOT
from tests.support.service import pumplife as run

FLEET = """\
catalogue: bearings.csv
templates:
  base:
    topic: plant/{pump}
    signals: {thrust: {unit: kN}}
    bearings:
      de:
        designation: 6309
        load: {radial: 2 kN, axial: thrust}
      nde: {type: roller, C: 70 kN, load: {radial: 3 kN}}
  hot:
    template: base
    bearings: {de: {clearance: C3}}
pumps:
  A: {template: base}
  B: {template: hot}
"""
CATALOGUE = "designation,type,C (kN),C0 (kN),f0,d (mm),D (mm)\n6309,deep_groove_ball,61.1,29.5,13.3,45,100\n"


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def load_fleet(text=FLEET, catalogue=CATALOGUE):
        Path("plant.yaml").write_text(text)
        Path("bearings.csv").write_bytes(catalogue if isinstance(catalogue, bytes) else catalogue.encode())
        return load_config("plant.yaml")

    return load_fleet


def refusal(load, *arguments, **options):
    with pytest.raises(ConfigError) as error:
        load(*arguments, **options)
    return str(error.value).replace(f"{Path.cwd()}/", "")


def test_a_pump_is_its_template_with_its_own_keys_laid_over(load):
    pumps = load(
        FLEET + "  C: {template: hot, bearings: {nde: unset, de: {C: 55 kN, load: {radial: 1 kN}}}}"
    ).pumps
    assert [pump.signals["thrust"].topic for pump in pumps.values()] == ["plant/A", "plant/B", "plant/C"]
    assert [(pump.bearings[0].rating, pump.bearings[0].factors.clearance) for pump in pumps.values()] == [
        (61_100, "normal"),
        (61_100, "C3"),
        (55_000, "C3"),
    ]
    (only,) = pumps["C"].bearings
    assert (only.loads["radial"].newtons, only.loads["axial"].signal, only.static_rating) == (
        1000,
        "thrust",
        29_500,
    )


def test_two_hundred_pumps_take_a_line_each_and_a_shared_mistake_is_told_once(load):
    text = FLEET + "".join(f"  P-{n}: {{template: hot}}\n" for n in range(198))
    assert (len(load(text).pumps), load(text).warnings) == (200, ())
    assert refusal(load, text.replace("70 kN", "70")) == (
        'plant.yaml:10 templates.base.bearings.nde.C: "70" has no unit. Write it as "70 kN" or "70 lbf". '
        "(For A and 199 more.)"
    )


@pytest.mark.parametrize(
    ("pump", "message"),
    [
        (
            "{template: bsae}",
            'plant.yaml:17 pumps.C.template: there is no template "bsae". Did you mean "base"?',
        ),
        (
            "{template: base, bearings: {de: {load: {axial: }}}}",
            "plant.yaml:17 pumps.C.bearings.de.load.axial: has no value",
        ),
        (
            "{template: base, bearings: {nd: unset}}",
            "plant.yaml:17 pumps.C.bearings.nd: the template has no such key",
        ),
        (
            "{template: base, bearings: {nde: {C: 7}}}",
            'plant.yaml:17 pumps.C.bearings.nde.C: "7" has no unit',
        ),
        (
            "{template: base, bearings: {de: {designation: 6390}}}",
            'plant.yaml:17 pumps.C.bearings.de.designation: "6390" is not in',
        ),
        (
            "{template: base, signals: {thrust: unset}}",
            'plant.yaml:9 templates.base.bearings.de.load.axial: "thrust" is not',
        ),
    ],
)
def test_a_mistake_is_named_where_it_is_written(load, pump, message):
    assert refusal(load, f"{FLEET}  C: {pump}").startswith(message)


def test_pumps_that_share_a_templates_bearing_each_know_where_its_rating_is_from(load):
    pumps = load(FLEET + "  C: {template: base}\n  D: {template: base, bearings: {de: {C: 55 kN}}}").pumps
    bases = [pump.bearings[0].rating_basis for pump in pumps.values()]
    assert bases == ["catalogue", "catalogue", "catalogue", "given"]


def test_a_like_pump_takes_little_memory_even_while_it_is_loaded(load):
    def peak(pumps):
        text = yaml.safe_dump(stream.plant(pumps))
        tracemalloc.start()
        try:
            load(text)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(1)  # the validators are built once
    assert peak(300) / 300 < 9000


def test_a_template_cannot_include_itself_and_an_idle_one_is_warned_of(load):
    assert "comes to include itself" in refusal(
        load, FLEET.replace("  base:\n", "  base:\n    template: hot\n")
    )
    (warning,) = load(FLEET.replace("template: hot", "template: base")).warnings
    assert warning == "plant.yaml:11 templates.hot: no pump uses it, so it was not checked."


@pytest.mark.parametrize(
    "catalogue",
    [
        "Lagerliste Süd\n\nDesignation;Type;Cr [kN];C0r [kN];F0\n6309;Deep groove ball "
        "bearing;61,1;29,5;13,3\n".encode("cp1252"),
        "Bearing\ttype\tC\tC0\tf0\r\n\t\tN\tN\t-\r\n6309\tdeep_groove_ball\t61 100\t29 500\t13.3\r\n".encode(
            "utf-16"
        ),
        "\ufeffname,type,C_kN,C0,f0,C (mm),e,Y,price\n6309,deep_groove_ball,61.1,29500 "
        "N,13.3,25,0.3,-,12\nx,,tbd\n",
        CATALOGUE + CATALOGUE,
        CATALOGUE.upper(),
    ],
)
def test_a_catalogue_as_people_save_it(load, catalogue):
    assert load(catalogue=catalogue).pumps == load().pumps


@pytest.mark.parametrize(
    ("catalogue", "message"),
    [
        (
            CATALOGUE.replace("C (kN)", "C"),
            'bearings.csv:2: "61.1" under "C" has no unit. Add it to the heading',
        ),
        (CATALOGUE.replace("61.1", "0"), 'bearings.csv:2 C (kN): "0 kN" is not above zero'),
        (CATALOGUE.replace("61.1", "n/a"), 'bearings.csv:2: "n/a" under "C (kN)" is not a number'),
        (CATALOGUE.replace("C0 (kN)", "C0 (N)"), "bearings.csv:2 C0 (N): is 0.000483 times C"),
        (CATALOGUE.replace("C0 (kN)", "Cr (kN)"), "bearings.csv:1: columns 3 and 4 are both C"),
        (CATALOGUE.replace("designation", "code"), 'bearings.csv:1: there is no column "designation"'),
        ("designation;C (N)\n6309;61.100\n", "Add catalogue_decimal: point or catalogue_decimal: comma"),
        (
            "maker,designation,C (kN)\nA,6309,55\nB,6309,61\n",
            'at bearings.csv:2 and bearings.csv:3. Write "A 6309" or "B 6309"',
        ),
        ("", "bearings.csv: the file is empty"),
    ],
)
def test_a_doubtful_catalogue_is_refused(load, catalogue, message):
    assert message in refusal(load, catalogue=catalogue)


def test_no_rating_is_guessed_for_a_series_outside_the_tables(load):
    assert "there is no catalogue to look it up in" in refusal(
        load, FLEET.replace("catalogue: bearings.csv\n", "").replace("6309", "6409")
    )


def test_the_published_schema_is_the_present_one():
    assert json.loads(run("schema").stdout) == json.loads((ROOT / "config/schema.json").read_text()), (
        "make schema"
    )


def test_the_schema_takes_every_example_and_finds_mistakes():
    jsonschema.Draft202012Validator.check_schema(json_schema())
    validator, package = jsonschema.Draft202012Validator(json_schema()), Path(pumplife.__file__).parent

    def valid(text):
        return validator.is_valid(json.loads(json.dumps(yaml.safe_load(text), default=str)))

    for path in (*(ROOT / "config").glob("*.yaml"), *package.rglob("*.yaml")):
        assert valid(path.read_text()), path
    extras = (
        "  C: {template: hot, bearings: {nde: unset}, targets: ASME B73.1, "
        "load_uncertainty: 0.2}\nmqtt: {protocol: 5}"
    )
    assert valid(FLEET + extras)
    for old, new in (
        ("70 kN", "70"),
        ("type: roller", "type: rolling"),
        ("topic", "toppic"),
        ("pumps", "pump"),
    ):
        assert not valid(FLEET.replace(old, new)), new


def test_another_designation_does_not_inherit_the_ratings_of_the_template(load):
    plant = load(FLEET + "  C: {template: base, bearings: {nde: {designation: 6309}, de: {C: 55 kN}}}")
    own, replaced = plant.pumps["C"].bearings
    assert (own.rating, replaced.rating, replaced.type) == (55_000, 61_100, "deep_groove_ball")
    assert ['replaces the catalogue\'s "61.1 kN"' in each for each in plant.warnings] == [True]


@pytest.mark.parametrize("order", [("bearing_temp", "liquid_temp"), ("liquid_temp", "bearing_temp")])
def test_like_pumps_each_watch_a_temperature_by_its_own_field(tmp_path, order):
    bearings = {"de": {"type": "ball", "C": "50 kN", "load": {"equivalent": "2 kN"}}}
    pumps = {
        field: {"signals": {"temperature": {"field": field, "unit": "degC"}}, "bearings": bearings}
        for field in order
    }
    (path := tmp_path / "plant.yaml").write_text(yaml.safe_dump({"pumps": pumps}, sort_keys=False))
    watched = {name: pump.watch.temperatures for name, pump in load_config(path).pumps.items()}
    assert watched == {"bearing_temp": {"temperature": ("de",)}, "liquid_temp": {}}
