import math

import numpy as np
import pytest

from pumplife.config import ConfigError, load_config
from pumplife.config.units import Dimension, parse_quantity
from tests.support.plants import make_plant, simple_pump
from tests.support.programs import ROOT

GOOD = """\
pumps:
  P-101:
    rated_speed: 1475 rpm
    signals:
      speed: {unit: rpm}
      flow: {unit: m3/h, range: [0, 600]}
      thrust: {unit: kN}
    bearings:
      drive_end:
        type: deep_groove_ball
        C: 61.1 kN
        C0: 29.5 kN
        f0: 13.3
        load:
          radial: {from: flow, table: [[0 m3/h, 4 kN], [300 m3/h, 1.2 kN]]}
          axial: thrust
"""
BEARING = "pumps.P-101.bearings.drive_end"


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def load_text(text, encoding="utf-8", **options):
        (tmp_path / "plant.yaml").write_bytes(text.encode(encoding))
        return load_config("plant.yaml", **{"environment": {}} | options)

    return load_text


# Each: the text to replace (None adds at the end), its replacement, and the whole message.
MISTAKES = [
    ("61.1 kN", "35", f'11 {BEARING}.C: "35" has no unit. Write it as "35 kN" or "35 lbf".'),
    ("61.1 kN", "0 kN", f'11 {BEARING}.C: "0 kN" is not above zero. Give a positive force.'),
    (
        "61.1 kN",
        "32,5 kN",
        f'11 {BEARING}.C: the comma in "32,5 kN" could mark decimals or thousands. '
        "Use a point for decimals, and nothing between thousands.",
    ),
    (
        "61.1 kN",
        "61 bar",
        f'11 {BEARING}.C: "bar" measures pressure, not force. Choose from: kN, lbf, N, daN, MN, kgf, kip.',
    ),
    (
        "        C: 61.1 kN\n",
        "",
        f"9 {BEARING}.C: is missing. "
        'Add the dynamic load rating from the maker\'s catalogue, as in "C: 61.1 kN".',
    ),
    (
        "        C0: 29.5 kN\n",
        "        C: 29.5 kN\n",
        f"12 {BEARING}.C: given twice, first on line 11. Remove or rename one.",
    ),
    (
        "        f0: 13.3\n",
        "",
        f"9 {BEARING}: an axial load on type deep_groove_ball needs f0. "
        "Add them from the maker's catalogue, or give the equivalent load.",
    ),
    (
        "f0: 13.3",
        "f0: 13,3",
        f'13 {BEARING}.f0: "13,3" is not a plain number. '
        "Write it as in 13.3, with a decimal point and no unit.",
    ),
    (
        "f0: 13.3",
        "f0: 13.3\n        Y2: 1",
        f"14 {BEARING}.Y2: has no effect on type deep_groove_ball, "
        "which takes C0, f0, clearance. Remove it or change type.",
    ),
    (
        "deep_groove_ball",
        "deep_grove_ball",
        f'10 {BEARING}.type: "deep_grove_ball" is not known here. Did you mean "deep_groove_ball"?',
    ),
    ("rated_speed", "rated_sped", '3 pumps.P-101.rated_sped: unknown key. Did you mean "rated_speed"?'),
    (
        "          axial",
        "        axial",
        f"16 {BEARING}.axial: unknown key here; it belongs to a bearing's load. Check its indentation.",
    ),
    (
        "axial: thrust",
        "axial: trust",
        f'16 {BEARING}.load.axial: "trust" is not one of this pump\'s signals. Did you mean "thrust"?',
    ),
    (
        "axial: thrust",
        "axial: flow",
        f'16 {BEARING}.load.axial: "flow" measures flow, not force. '
        "Use a force signal, or a table: {from: flow, table: [...]}.",
    ),
    ("axial: thrust", "axial:", f"16 {BEARING}.load.axial: has no value. Give one, or remove the key."),
    (
        "axial: thrust",
        "equivalent: thrust",
        f"14 {BEARING}.load: give either equivalent alone, or radial, axial or both, "
        'as in "load: {radial: 2 kN}"; or name this bearing in the pump\'s rotor.',
    ),
    (
        "[0 m3/h",
        "[400 m3/h",
        f"15 {BEARING}.load.radial: the flow in row 2 is not above the one before. Sort the rows by flow.",
    ),
    (
        "1.2 kN]",
        "1.2]",
        f'15 {BEARING}.load.radial.table[2][2]: "1.2" has no unit. Write it as "1.2 kN" or "1.2 lbf".',
    ),
    (
        "1.2 kN]",
        "1,2 kN]",
        f"15 {BEARING}.load.radial.table[2]: needs exactly two values, as in [a, b]. "
        "Write decimals with a point.",
    ),
    ("{from:", "{fron: x, from:", f'15 {BEARING}.load.radial.fron: unknown key. Did you mean "from"?'),
    (
        "    rated_speed: 1475 rpm\n",
        "",
        f"14 {BEARING}.load.radial: a table holds at one speed. "
        'Add it to the pump, as in "rated_speed: 1475 rpm".',
    ),
    (
        "{unit: rpm}",
        "{unit: Hz}",
        "5 pumps.P-101.signals.speed: a drive frequency needs the frequency at which the pump has its rated "
        'speed. Add it to the pump, as in "rated_frequency: 50 Hz".',
    ),
    (
        "      speed:",
        "      rpm:",
        '4 pumps.P-101.signals: the signal that tells the speed must be named "speed". '
        "Rename it; its field can stay as it is sent.",
    ),
    (
        "{unit: kN}",
        "{}",
        '7 pumps.P-101.signals.thrust: has no unit. Add one, as in "unit: kN" or "unit: m3/h".',
    ),
    (
        "[0, 600]",
        "[600, 0]",
        "6 pumps.P-101.signals.flow.range: the limits are out of order. Write [lowest, highest].",
    ),
    (
        "{unit: kN}",
        "{unit: kN, format: value}",
        '7 pumps.P-101.signals.thrust: shares "pumps/P-101" with speed, '
        "but format value carries one number. Give each signal its own topic.",
    ),
    (
        "f0: 13.3",
        "f0: 13.3\n        initial_consumed: 35",
        f'14 {BEARING}.initial_consumed: "35" would mean 3500%. Write it with its sign, as "35 %".',
    ),
    (
        "f0: 13.3",
        "f0: 13.3\n        installed: 03/04/2025",
        f'14 {BEARING}.installed: "03/04/2025" is not an ISO 8601 '
        'date. Write it as "2025-03-01" or "2025-03-01T14:30:00+02:00".',
    ),
    ("    signals", "\tsignals", "4: YAML does not allow this tab. Replace it with spaces."),
    (
        None,
        "gaps: rated",
        "2 pumps.P-101.gaps: the rated duty is not complete. "
        "Add rated_point: {flow: ... m3/h, thrust: ... kN}.",
    ),
    (
        None,
        "timezone: Europe/Helsinky",
        '17 timezone: "Europe/Helsinky" is not a time zone. Did you mean "Europe/Helsinki"?',
    ),
    (
        None,
        "alerts: {duty_life_warning: 9000 h}",
        "17 alerts: duty_life_critical (16000 h) is above duty_life_warning (9000 h). Set it lower.",
    ),
    (
        None,
        "http: {listen: 9610}",
        '17 http.listen: "9610" is not HOST:PORT. Write "127.0.0.1:9610", or "0.0.0.0:9610" '
        "for every network.",
    ),
    (
        None,
        "mqtt: {url: 'mqtt://me:hush@h'}",
        "17 mqtt.url: a URL gets logged, so it must hold no login. Use username and password.",
    ),
    (
        None,
        "mqtt: {tls: {verify: false}}",
        "17 mqtt: tls is set, but mqtt:// is not encrypted. Start the url with mqtts://.",
    ),
    (
        None,
        "mqtt: {username: me, password:hush}",
        "17 mqtt.password: unknown key. Put a space after the colon.",
    ),
    (
        None,
        "influxdb: {bucket: b, token: '${TOKEN}'}",
        "17 influxdb.token: the environment variable TOKEN is not set. "
        "Set it, or give a default as ${TOKEN:-value}.",
    ),
    (
        None,
        "influxdb: {database: pumps}",
        '17 influxdb: database belongs to the v1 API. Remove it, or set "api: v1".',
    ),
    (
        "29.5 kN",
        "29.5 N",
        f"12 {BEARING}.C0: is 0.000483 times C, which no bearing has. Check the units of both.",
    ),
    (
        None,
        "recent_window: 6 m",
        '17 recent_window: is under an hour, and "m" is minutes. Give days, as in "30 d".',
    ),
    (
        None,
        "state_dir: ~nobody9/x",
        '17 state_dir: there is no home directory "~nobody9". Write the whole path.',
    ),
    (GOOD, "", '1 pumps: is missing. "pumplife init" writes an example.'),
]


@pytest.mark.parametrize(("old", "new", "message"), MISTAKES, ids=[each[2][-60:] for each in MISTAKES])
def test_a_mistake_is_named_with_its_line_and_cure(load, old, new, message):
    with pytest.raises(ConfigError) as error:
        load(GOOD + new if old is None else GOOD.replace(old, new))
    assert str(error.value) == f"plant.yaml:{message}"


def test_several_mistakes_are_reported_together_in_order(load):
    with pytest.raises(ConfigError) as error:
        load(GOOD.replace("61.1 kN", "61").replace("1475 rpm", "1475") + "sight: works")
    assert [line.split()[0] for line in str(error.value).splitlines()] == [
        "plant.yaml:3",
        "plant.yaml:11",
        "plant.yaml:17",
    ]


@pytest.mark.parametrize("name", ["1.10", "007", "NO", "2025-01-01", "Pumppu ä 1"])
def test_a_pump_keeps_the_name_it_was_given(load, name):
    assert list(load(GOOD.replace("P-101", name)).pumps) == [name]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_files_saved_on_windows(load, encoding):
    assert load(("# 40 °C\n" + GOOD).replace("\n", "\r\n"), encoding).pumps == load(GOOD).pumps


def test_a_degree_sign_in_a_windows_code_page(load):
    text = GOOD.replace("{unit: kN}", "{unit: kN}\n      hot: {unit: °C}")
    assert load(text, "cp1252").pumps == load(text).pumps


def test_letter_case_is_forgiven_in_fixed_words(load):
    plant = load(GOOD.replace("deep_groove_ball", "Deep_Groove_Ball") + "timezone: utc")
    assert (plant.pumps, plant.timezone.key) == (load(GOOD).pumps, "UTC")


def test_a_name_in_an_unknown_code_page_is_not_guessed(load):
    with pytest.raises(ConfigError, match="Save the file as UTF-8"):
        load(GOOD + "site: Jyväskylä", "cp1252")


def test_secrets_come_from_the_environment_or_a_file_and_stay_hidden(load, tmp_path):
    (tmp_path / "token").write_text("from-file\n")
    text = GOOD + "mqtt: {username: me, password: 'a${PASS}$${b}'}\ninfluxdb: {bucket: b, token_file: token}"
    plant = load(text, environment={"PASS": "hush: #1"})
    assert plant.mqtt.password.get_secret_value() == "ahush: #1${b}"
    assert plant.influxdb.token.get_secret_value() == "from-file"
    assert "hush" not in repr(plant)
    (tmp_path / "token").unlink()
    assert load(text, secrets_for=()).pumps  # as `status` loads it


@pytest.mark.parametrize(
    "keys",
    [
        "password: *Hush2",
        "password: &Hush2 ",
        "password: !Hush!2",
        "token Hush2",
        "token=Hush2",
        "token: a,Hush2",
    ],
)
def test_a_secret_that_yaml_misreads_is_refused_and_not_shown(load, keys):
    with pytest.raises(ConfigError) as error:
        load(f"{GOOD}influxdb: {{bucket: b, {keys}}}")
    assert "Hush" not in str(error.value)


def test_settings_are_inherited_from_plant_to_pump_to_signal(load):
    text = GOOD.replace("{unit: kN}", "{unit: kN, max_hold: 5s, topic: t}").replace(
        "    signals", "    alerts: {duty_life_warning: 17500 h}\n    signals"
    )
    pump = load(text + "max_hold: 2 h\nalerts: {duty_life_critical: 1 y}").pumps["P-101"]
    assert [(each.max_hold, each.topic) for each in pump.signals.values()] == [(7200, "pumps/P-101")] * 2 + [
        (5, "t")
    ]
    assert (pump.alerts.duty_life_warning, pump.alerts.duty_life_critical) == (17_500 * 3600, 8766 * 3600)


def test_paths_are_relative_to_the_file_and_dates_to_the_plant(tmp_path):
    plant = make_plant(tmp_path, simple_pump(installed="2025-01-01"), timezone="Europe/Helsinki")
    assert plant.state_dir == tmp_path / "state"
    assert plant.pumps["P-101"].bearings[0].installed == (1_735_689_600 - 7200) * 10**6
    assert plant.http.address == ("127.0.0.1", 9610)


def test_doubtful_but_legal_settings_are_warned_of(load):
    text = (
        GOOD.replace("          axial: thrust\n", "").replace("  P-101:", "  P-101: &like\n    topic: t")
        + "  P-102: *like"
    )
    warnings = "\n".join(load(text).warnings)
    for words in (
        "no bearing has an axial load",
        "no load uses this signal",
        "same topic and field as P-101",
    ):
        assert words in warnings
    assert load(GOOD).warnings == ()


@pytest.mark.parametrize(
    ("keys", "load_kn", "rating_kn", "exponent"),
    [
        ({"type": "roller", "e": 2, "X1": 1, "Y1": 0.5, "X2": 0, "Y2": 0}, 2 + 0.5 * 3, 100, 10 / 3),
        ({"type": "angular_contact_ball", "contact_angle": "40°"}, 0.35 * 2 + 0.57 * 3, 100, 3),
        (
            {"type": "angular_contact_ball", "contact_angle": 40, "arrangement": "tandem"},
            0.35 * 2 + 0.57 * 3,
            162,
            3,
        ),
        (
            {"type": "angular_contact_ball", "contact_angle": 30, "arrangement": "face_to_face"},
            0.63 * 2 + 1.24 * 3,
            162,
            3,
        ),
        (
            {"type": "deep_groove_ball", "C0": "30 kN", "f0": 13.8, "clearance": "C3"},
            0.46 * 2 + 1.34 * 3,
            100,
            3,
        ),
        ({"type": "spherical_roller", "e": 0.3, "Y1": 2.3, "Y2": 3.4}, 0.67 * 2 + 3.4 * 3, 100, 10 / 3),
        ({"type": "tapered_roller", "e": 0.37, "Y": 1.6}, 0.4 * 2 + 1.6 * 3, 100, 10 / 3),
        (
            {"type": "tapered_roller", "arrangement": "tandem", "e": 0.37, "Y": 1.6},
            0.4 * 2 + 1.6 * 3,
            171,
            10 / 3,
        ),
        (
            {"type": "tapered_roller", "arrangement": "Back to back", "e": 0.37, "Y1": 1.8, "Y2": 2.7},
            0.67 * 2 + 2.7 * 3,
            171,
            10 / 3,
        ),
        (
            {"type": "angular_contact_ball", "contact_angle": 30, "arrangement": "double_row"},
            0.63 * 2 + 1.24 * 3,
            100,
            3,
        ),
        (
            {"type": "spherical_thrust_roller", "load": {"radial": "1 kN", "axial": "3 kN"}},
            3 + 1.2,
            100,
            10 / 3,
        ),
        ({"type": "thrust_roller", "load": {"axial": "3 kN"}}, 3, 100, 10 / 3),
        ({"type": "thrust_ball", "load": {"axial": "3 kN"}}, 3, 100, 3),
        ({"type": "cylindrical_roller", "load": {"radial": "-2 kN"}}, 2, 100, 10 / 3),
    ],
)
def test_each_type_has_its_factors(tmp_path, keys, load_kn, rating_kn, exponent):
    pump = simple_pump({"C": "100 kN", "load": {"radial": "2 kN", "axial": "3 kN"}} | keys)
    pump = make_plant(tmp_path, pump).pumps["P-101"]
    (bearing,), forces = pump.bearings, pump.forces(pump.operation({}, np.array([1500.0])))
    found = forces["only"].equivalent[0], bearing.rating, bearing.exponent
    assert found == pytest.approx((1000 * load_kn, 1000 * rating_kn, exponent))


@pytest.mark.parametrize(
    ("text", "dimension", "value"),
    [  # Factors from NIST Special Publication 811, appendix B.
        ("20 000 lbf", "force", 20_000 * 4.448222),
        ("61.1KN", "force", 61_100),
        ("2 kgf", "force", 2 * 9.80665),
        ("1300 GPM", "flow", 1300 * 6.309020e-5),
        ("360 m³/h", "flow", 0.1),
        ("1 psi", "pressure", 6_894.757),
        ("1 hp", "power", 745.6999),
        ("1475 min⁻¹", "speed", 1475),
        ("1475 1/min", "speed", 1475),
        (f"{2 * math.pi} rad/s", "speed", 60),
        ("5m", "time", 300),
        ("5m", "length", 5),
        ("1 in2", "area", 6.4516e-4),
        ("140 °F", "temperature", 333.15),
        ("-10 degC", "temperature", 263.15),
        ("2 bara", "pressure", 2e5 - 101_325),
        ("1 lb/ft3", "density", 16.01846),
        ("SG 0.85", "density", 850),
        ("1e3 ms", "time", 1),
    ],
)
def test_quantities(text, dimension, value):
    assert parse_quantity(text, Dimension(dimension)) == pytest.approx(value, rel=1e-6)


@pytest.mark.parametrize(
    "text", ["5 mN", "20,000 lbf", "kN", "nan kN", "1e999 kN", "5 kN 3", "1.2.3 kN", "6 1.1 kN"]
)
def test_a_doubtful_quantity_is_refused(text):
    with pytest.raises(ValueError, match=r"\. [A-Z]"):  # a cause, then a cure
        parse_quantity(text, Dimension.FORCE)


@pytest.mark.parametrize("path", sorted((ROOT / "config").glob("*.yaml")), ids=lambda path: path.name)
def test_the_examples_load_without_warnings(path):
    assert load_config(path).warnings == ()
