"""Registers as people save them. Expected figures are converted by hand."""

import pytest

from pumplife.config import ConfigError, limits
from tests.support.plants import make_plant
from tests.support.registers import HEADINGS, load, row, write_csv, write_workbook

GPM, FOOT = 3.785411784e-3 / 60, 0.3048


@pytest.fixture
def from_csv(tmp_path):
    return lambda *rows, more="", **options: load(write_csv(tmp_path / "pumps.csv", rows, **options), more)


@pytest.fixture
def from_sheet(tmp_path):
    def loaded(*rows, more="", change=None, **others):
        return load(write_workbook(tmp_path / "pumps.xlsx", {"Pumps": rows} | others, change), more)

    return loaded


def figures(pump):
    sheet, bearings = pump.datasheet, {each.id: each.designation for each in pump.bearings}
    numbers = pytest.approx([pump.rated_speed_rpm, sheet.rated_flow / GPM, sheet.rated_head / FOOT])
    return numbers, bearings["drive_end"], bearings["non_drive_end"]


ANSI = ([1780, 1000, 143], "3309", "6309")


def refusal(load_it, *rows, **options):
    with pytest.raises(ConfigError) as caught:
        load_it(*rows, **options)
    return [line.partition("pumps.")[2] for line in str(caught.value).splitlines()]


def test_forty_rows_need_no_yaml_and_are_the_same_as_yaml(tmp_path, from_csv, from_sheet):
    rows = [HEADINGS, *(row(number, flow=900 + 100 * (number % 2)) for number in range(40))]
    plant, book = from_csv(*rows), from_sheet(*rows)
    assert (list(plant.pumps), plant.warnings) == ([f"P-{number}" for number in range(40)], ())
    keys = {
        "rated_speed": "1780 rpm",
        "datasheet": {"type": "overhung", "rated_flow": "1000 gpm", "rated_head": "143 ft"},
        "signals": {"speed": {"field": "SI39", "unit": "rpm"}, "flow": {"field": "FI39", "unit": "gpm"}},
        "bearings": {"drive_end": {"designation": "3309"}, "non_drive_end": {"designation": "6309"}},
    }
    alone = make_plant(tmp_path, pumps={"P-39": keys}).pump("P-39")
    for pump in (plant.pump("P-39"), book.pump("P-39")):
        assert (pump.signals, pump.bearings, pump.datasheet) == (
            alone.signals,
            alone.bearings,
            alone.datasheet,
        )
    assert plant.pump("P-38").datasheet.rated_flow == pytest.approx(900 * GPM)


BEARINGS = ["DE Brg", "Bearing (NDE)"]


@pytest.mark.parametrize(
    "rows",
    [
        [["Tag No.", "Pump Type", "RPM", "Capacity, GPM", "TDH [ft]", *BEARINGS], row(1)[:7]],
        [["PUMP", "type", "rated_speed_rpm", "ratedFlow(gpm)", "Head in ft", *BEARINGS], row(1)[:7]],
        [["Pump", "Type", "Speed", "Flow", "Head", *BEARINGS], ["", "", "[rpm]", "(gpm)", "ft"], row(1)[:7]],
        [
            ["Pump", "Type", "Speed", "Flow", "Head", *BEARINGS],
            row(1, speed="1,780 rpm", flow="1,000gpm", head="143 ft")[:7],
        ],
        [["Pump", "Type", "RPM", "Flow", "Head (ft)", *BEARINGS, "Flow unit"], [*row(1)[:7], "gpm"]],
        [
            ["Pump list, rev. 3"],
            ["Site:", "North"],
            [],
            HEADINGS,
            [],
            row(1),
            HEADINGS,
            ["Total", "", "", 1000],
        ],
        [HEADINGS, row(1, speed="1.780", flow="1.000,0", head="143,0", de="3309.0"), row(1)],
        [
            ["Pump", "Type", "Rated", "", "", "Bearings", "", "Motor", ""],
            [
                "",
                "",
                "Speed (rpm)",
                "Flow (gpm)",
                "Head (ft)",
                "Drive end",
                "Non-drive end",
                "DE bearing",
                "RPM",
            ],
            [*row(1)[:7], 6312, 3560],
        ],
    ],
)
def test_forms_of_one_row(from_csv, from_sheet, rows):
    for plant in (from_csv(*rows), from_csv(*rows, delimiter=";", encoding="utf-16"), from_sheet(*rows)):
        assert (list(plant.pumps), figures(plant.pump("P-1"))) == (["P-1"], ANSI)


def test_a_number_that_could_be_read_two_ways_is_asked_about(from_csv):
    rows = [[each.replace("gpm", "m3/h") for each in HEADINGS], row(1, flow="1.250")]
    (message,) = refusal(from_csv, *rows, delimiter=";")
    assert message.startswith('csv:2 row 2, column D "rated flow (m3/h)": "1.250" could have decimals or')
    plant = from_csv(*rows, delimiter=";", more="register_decimal: comma")
    assert plant.pump("P-1").datasheet.rated_flow == pytest.approx(1250 / 3600)


def test_merged_cells_formats_and_other_sheets(from_sheet):
    def change(sheet):
        for cells in ("A1:J1", "A3:J3", "J4:J5", "F5:G5"):
            sheet.merge_cells(cells)
        sheet["A4"].number_format, sheet["D5"].number_format = "000", '0 "m3/h"'

    rows = [["Pumps"], [*HEADINGS, "Area", "Remarks"], ["North"], [*row(1, name=7), "Tank farm"]]
    plant = from_sheet(
        *rows,
        row(2, name=102.0, flow=200, de=6311),
        change=change,
        More=[HEADINGS, row(3)],
        Motors=[["Tag", "Description", "RPM", "DE bearing"], ["M-1", "Motor", 1780, 6312]],
    )
    assert [(pump.id, pump.area) for pump in plant.pumps.values()] == [
        ("007", "Tank farm"),
        ("102", "Tank farm"),
        ("P-3", None),
    ]
    assert figures(plant.pump("102")) == ([1780, 200 / 3600 / GPM, 143], "6311", "6311")
    said = " ".join(plant.warnings)
    assert all(
        words in said for words in ('passed over: "Remarks"', 'over: "Motors"', '"North" stands alone')
    )


def test_every_mistake_is_told_by_sheet_row_and_column(from_sheet):
    messages = refusal(
        from_sheet,
        [*HEADINGS, "criticality", "impeller diameter"],
        row(1, flow="lots", type="vertical turbine"),
        row(2, head="#REF!", speed="=B9*2"),
        row(3, name=None),
        [*row(4, de="99X"), "urgent", 13],
        row(5),
        row(5, flow=900),
    )
    assert sorted(each.split(' "')[1].partition(", ")[2] for each in messages) == [
        "row 2, column B",
        "row 2, column D",
        "row 3, column C",
        "row 3, column E",
        "row 4, column A",
        "row 5, column F",
        "row 5, column J",
        "row 5, column K",
        "row 7, column D",
    ]
    assert all(each.startswith("xlsx:") and 'sheet "Pumps"' in each for each in messages)
    assert 'in sheet "Pumps", row 6, column D' in messages[-1]


def test_one_mistake_in_many_rows_is_told_once(from_csv):
    (message,) = refusal(from_csv, [*HEADINGS[:3], "flow"], *(row(number)[:4] for number in range(30)))
    assert "has no unit" in message
    assert message.endswith("row 10 and 21 more.)")


def test_the_template_is_under_the_row_and_the_yaml_is_over_it(from_csv):
    more = """
templates:
  ansi: {topic: "plant/{pump}", area: Yard, bearings: {drive_end: {designation: 3311, type: ball, C: 99 kN}}}
pumps:
  P-2: {datasheet: {rated_head: 150 ft}, criticality: unset, signals: {flow: {scale: 2}}}
"""
    rows = [[*HEADINGS, "template", "criticality"], [*row(1), "ansi", "A"], [*row(2), "", "A"]]
    first, second = from_csv(*rows, more=more).pumps.values()
    assert (first.area, first.criticality, first.signals["flow"].topic) == ("Yard", "high", "plant/P-1")
    assert first.bearings[0].rating == second.bearings[0].rating != 99_000
    assert (figures(second)[0], second.criticality) == ([1780, 1000, 150], None)
    assert (second.signals["flow"].scale, second.signals["flow"].field) == (2, "FI2")
    with pytest.raises(ConfigError, match=r"plant\.yaml:6 pumps\.P-2\.datasheet\.rated_head: "):
        from_csv(*rows, more=more.replace("150 ft", "150"))
    with pytest.raises(ConfigError, match=r'P2: is not in the register.* Did you mean "P-2"\?$'):
        from_csv(*rows, more=more.replace("P-2", "P2"))


def test_what_is_guessed_for_one_row_does_not_reach_another_through_their_template(from_csv):
    more = """
templates:
  metered: {signals: {flow: {field: flow}}}
pumps:
  P-2: {datasheet: {rated_flow: 227 m3/h}}
"""
    kept = [number for number, heading in enumerate(HEADINGS) if "tag" not in heading.casefold()]
    headings, *rows = ([each[number] for number in kept] for each in (HEADINGS, row(1), row(2)))
    pumps = from_csv([*headings, "template"], *([*each, "metered"] for each in rows), more=more).pumps
    assert [pump.signals["flow"].unit.symbol for pump in pumps.values()] == ["gpm", "m3/h"]


@pytest.mark.parametrize("more", ["pumps: 3", "pumps: {P-1: [1]}", "pumps: {P-1: {signals: 3}}"])
def test_an_override_of_the_wrong_form_is_refused(from_csv, more):
    with pytest.raises(ConfigError, match=r"plant\.yaml:2 pumps.*: needs keys under it"):
        from_csv(HEADINGS, row(1), more=more)


def test_capitals_inch_marks_dates_and_stray_bytes(tmp_path):
    text = (
        "PUMP;RPM;SPEED MIN;FLOW (M3/H);HEAD (M);TYPE;DE BRG;NDE BRG;IMPELLER DIA (MM);"
        "BEARINGS REPLACED;SERVICE\n"
        'S\u00fcd 1;1780 min-1;900;227;43,6;OH1;3309;6309;13";20.01.2023;A\\B '
    )
    (tmp_path / "pumps.csv").write_bytes(text.encode() + b"\xb0C\n")
    pump = load(tmp_path / "pumps.csv").pump("S\u00fcd 1")
    assert (pump.rated_speed_rpm, pump.datasheet.rated_head, pump.description) == (1780, 43.6, "A/B \u00b0C")
    assert pump.datasheet.impeller_diameter == pytest.approx(0.3302)
    assert pump.bearings[0].installed == 1_674_172_800_000_000


def test_what_is_assumed_about_a_tag_is_said(from_csv):
    plant = from_csv(
        [*HEADINGS[:7], "speed tag", "flow tag", "run status tag", "signals.flow.scale"],
        [*row(1), "", 0.1],
        row(2, flow_tag="FI1", speed_tag="SI2 (%)"),
        [*row(3, speed_tag="", flow_tag=""), "XS3"],
    )
    units = [[each.unit.symbol for each in pump.signals.values()] for pump in plant.pumps.values()]
    assert units == [["rpm", "gpm"], ["%", "gpm"], ["status"]]
    assert plant.pump("P-1").signals["flow"].scale == 0.1
    assert [each.id for each in plant.pump("P-2").shared_meter.partners] == ["P-1"]
    said = " ".join(plant.warnings)
    for words in ("to be in rpm", "in gpm, as the rated flow is", "common header", "run at its rated speed"):
        assert words in said


def test_headings_that_could_mislead_are_passed_over_with_the_cure(from_csv):
    plant = from_csv([*HEADINGS[:5], "Inboard bearing", "Installed"], [*row(1)[:5], 6309, "1998-01-01"])
    said = " ".join(plant.warnings)
    assert plant.pump("P-1").bearings == ()
    assert ("Makers differ on which end" in said, '"bearings installed"' in said) == (True, True)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "no row of headings"),
        (b"a,b\n1,2\n", "no row of headings"),
        (b"pump,rated speed\n", "has no pumps yet"),
        (b"PK\x03\x04broken", "cannot be read"),
        (b"\xd0\xcf\x11\xe0", "Save it as .xlsx"),
        (b"pump,rated head (m)\nP-1,32,5\n", "has 3 values and the header 2"),
    ],
)
def test_a_file_that_is_no_register_gets_one_message(tmp_path, content, words):
    (tmp_path / "pumps.csv").write_bytes(content)
    with pytest.raises(ConfigError, match=words) as caught:
        load(tmp_path / "pumps.csv", "" if "yet" in words else "pumps: {P-1: {area: Yard}}")
    assert len(str(caught.value).splitlines()) == 1


@pytest.mark.parametrize(
    ("limit", "words"), [("MAX_ENTRIES", "over 40 pumps"), ("MAX_VALUES", "40 keys and")]
)
def test_a_register_is_within_the_limits(monkeypatch, from_sheet, limit, words):
    monkeypatch.setattr(limits, limit, 40)
    (message,) = refusal(from_sheet, HEADINGS, *map(row, range(41)))
    assert (words in message, 'sheet "Pumps", row' in message) == (True, True)


@pytest.mark.parametrize("blank", ['=""', "'"])
def test_a_row_of_guarded_empty_cells_is_a_blank_row(from_csv, blank):
    plant = from_csv(HEADINGS, row(1), [blank] * len(HEADINGS), row(2))
    assert (list(plant.pumps), plant.warnings) == (["P-1", "P-2"], ())
