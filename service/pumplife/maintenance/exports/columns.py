"""Finding an export's headings, and which column holds what."""

import re
from collections.abc import Mapping, Sequence
from itertools import islice

from pumplife.common.data_classes import dataclass
from pumplife.common.errors import UserError, suggest
from pumplife.config.register.sheets import Sheet
from pumplife.tables.table import split_heading

_TITLE_ROWS = 100

_REPLACED = (
    "replaced, replaced on, replaced at, date replaced, replacement date, date of replacement, changed, "
    "changed on, date changed, change date, removed on, date removed, removal date, wechseldatum"
)
_FINISHED = (
    "actual finish, actual finish date, act finish, act finish date, actual end, actual end date, actfinish, "
    "getri, istende, date completed, completed on, completion date, completed date, completed, date done, "
    "repair date, date repaired, finished, finish date, malfunction end, malfunct end, ausbs, störungsende"
)
_OTHER_DATES = (
    "date, at, when, datum, fecha, time, timestamp, date time, failure date, date of failure, date failed, "
    "failed on, faildate, actual start, actual start date, actstart, gstri, malfunction start, malfunct "
    "start, ausvn, störungsbeginn, end date, date closed, closed on, closed date, closed, reference date, "
    "addat, basic finish date, basic fin date, gltrp, eckende, basic start date, bas start date, gstrp, "
    "eckstart, start date, work date, reported date, reportdate, notification date, notif date, qmdat, "
    "created on"
)
_WRITTEN = {
    "pump": (
        "pump, pump tag, pump id, pump name, tag, equipment tag, equipment, equipment id, equip, equnr, "
        "asset, assetnum, asset id, asset tag, machine, functional location, functional loc, func loc, "
        "funct location, floc, tplnr, location, sort field, eqfnr, techidentno, technical object, "
        "technischer platz, techn platz, pumpe, equipo, bomba"
    ),
    "date": f"{_REPLACED}, {_FINISHED}, {_OTHER_DATES}",
    "bearing": (
        "bearing, bearings, bearing position, bearing location, which bearing, position, side, end, lager"
    ),
    "part": "object part, object part text, component, part, failed part, maintainable item, objektteil",
    "outcome": "outcome, result, failed or removed, failed removed, removal type, as found, condition",
    "failed": "failed, failure",
    "breakdown": "breakdown, breakdown indicator, msaus, ausfall",
    "cause": (
        "failure mode, damage, damage text, damage code text, damage description, failure mechanism, cause, "
        "failure cause, cause of failure, cause text, cause code text, cause description, root cause, "
        "finding, findings, schadensbild, ursache, causa"
    ),
    "code": "damage code, cause code, problem code, problem, failure code",
    "description": (
        "description, short text, order description, work description, work order description, wo "
        "description, work done, work performed, job, task, action, activity, activity text, remedy, "
        "summary, text, ktext, qmtxt, kurztext, beschreibung"
    ),
    "remarks": (
        "reason, notes, note, comments, comment, remarks, remark, details, long text, "
        "long description, bemerkung"
    ),
    "work order": "work order, order, wo, wonum, aufnr, auftrag, notification, qmnum, meldung",
    "work type": "work type, order type, maintenance type, wo type, job type, type, auart",
    "status": "status, system status, order status, wo status, work order status, systemstatus",
}


def _key(heading: str) -> str:
    """A heading without its case, its marks, and a "number" or a bracket at its end."""
    name = re.sub(r"(?i)\b(no|nr|num|number)\W*$", "", split_heading(heading[:200])[0].replace("_", " "))
    return re.sub(r"[\W_]", "", name).casefold()


def _keys(headings: str) -> list[str]:
    return [_key(each) for each in headings.split(",")]


HEADINGS = {name: _keys(headings) for name, headings in _WRITTEN.items()}
"""For each field, the headings that it is known by, the best first."""

_KNOWN = {key for keys in HEADINGS.values() for key in keys}


@dataclass(frozen=True)
class Columns:
    """A sheet's row of headings, and for each field its columns, the best first."""

    row: int
    headings: Sequence[str]
    of: Mapping[str, Sequence[int]]

    @property
    def lists_replacements(self) -> bool:
        """Whether the headings show that the rows are replacements, and not work of every kind."""
        dated = any(_key(self.headings[each]) in _keys(_REPLACED) for each in self.of["date"][:1])
        return dated or not (
            self.of["description"] or self.of["work type"] or self.of["status"] or self.of["part"]
        )

    def cells(self, field: str, row: Sequence[str]) -> list[str]:
        """The row's cells of this field that hold anything."""
        return [row[each] for each in self.of[field] if each < len(row) and row[each].strip("-\N{EN DASH} ")]

    def is_finish(self, column: int) -> bool:
        """Whether this column has the date on which work ended, so that it is empty for open work."""
        return _key(self.headings[column]) in _keys(_FINISHED)

    def time_of_day(self, column: int) -> int | None:
        """The column with the time of day for this column of dates, if there is one."""
        own = _key(self.headings[column])
        names = {f"{own.removesuffix('date')}time", *["uhrzeit"] * (own == "datum")}
        return next((n for n, each in enumerate(self.headings) if n != column and _key(each) in names), None)


def known_headings(cells: Sequence[str]) -> int:
    """How many of these cells are headings of an export."""
    return sum(_key(cell) in _KNOWN for cell in cells[:500])


def find_columns(sheet: Sheet, chosen: Mapping[str, str]) -> Columns | None:
    """The first row with the most headings, among those that name a pump and a date. None if there is none.

    `chosen` has the user's heading for some fields; an empty one leaves the field out.
    """
    found = [_columns(number, cells, chosen) for number, cells in islice(sheet.rows.items(), _TITLE_ROWS)]
    complete = [
        each for each in found if all(each.of[name] for name in ("pump", "date", *filter(chosen.get, chosen)))
    ]
    return max(complete, key=lambda each: sum(map(len, each.of.values())), default=None)


def no_headings(sheets: Sequence[Sheet], chosen: Mapping[str, str]) -> UserError:
    """The error for a file in which `find_columns` finds nothing."""
    rows = [(number, cells) for sheet in sheets for number, cells in islice(sheet.rows.items(), _TITLE_ROWS)]
    if not rows:
        return UserError(f"{sheets[0].path}: the file is empty. Check the export.")
    number, cells = max(rows, key=lambda row: (known_headings(row[1]), len(row[1])))
    columns, where = _columns(number, cells, chosen), f"{sheets[0].path}:{number}"
    headings = [cell[:40] for cell in cells if cell]
    if wrong := next((heading for name, heading in chosen.items() if heading and not columns.of[name]), None):
        return UserError(f'{where}: there is no column "{wrong}". {suggest(wrong, headings)}')
    missing = "date" if columns.of["pump"] else "pump"
    return UserError(
        f'{where}: no column gives the {missing}. Name it, as --column "{missing}=HEADING". '
        f"The headings are: {', '.join(headings[:40])}."
    )


def _columns(number: int, cells: Sequence[str], chosen: Mapping[str, str]) -> Columns:
    places: dict[str, list[int]] = {}
    for place, cell in enumerate(cells):
        places.setdefault(_key(cell), []).append(place)
    taken = {_key(heading) for heading in chosen.values()}
    of = {
        name: [place for key in dict.fromkeys(keys) if key not in taken for place in places.get(key, ())]
        for name, keys in HEADINGS.items()
    }
    of |= {name: places.get(_key(heading), []) if heading else [] for name, heading in chosen.items()}
    return Columns(number, cells, of)
