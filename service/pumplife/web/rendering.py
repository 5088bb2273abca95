"""From a status to HTML. Jinja escapes every value, so users' text stays text."""

import functools
from collections.abc import Sequence
from importlib import resources
from typing import Any

import jinja2

import pumplife
from pumplife.assessment import PlantStatus, PumpStatus, date_wording
from pumplife.assessment.alerts.rules import title_of
from pumplife.assessment.history.period import PeriodDuty
from pumplife.assessment.history.records import LogEntry, PumpHistory
from pumplife.assessment.next_action import L10_KEY
from pumplife.assessment.plan import worst_first
from pumplife.common import clock
from pumplife.common.data_classes import dataclass
from pumplife.common.text import encodable
from pumplife.config import Pump
from pumplife.maintenance.outcomes import CAUSES
from pumplife.render import assumptions, parts_list, plans, ranges, reliability, wording
from pumplife.web import charts, fleet, labels, periods, shares, view, workings
from pumplife.web.display import Display, figure

LOG_ENTRIES = 30
_REMEMBERED = 4096  # results of one macro; a larger fleet is drawn afresh each time


@dataclass(frozen=True)
class PumpPage:
    """All that a pump's page shows: its status, its past, its newest log entries and its curve."""

    pump: PumpStatus
    history: PumpHistory | None
    log: Sequence[LogEntry]
    model: Pump | None = None
    """As it is configured. Without it, no curve is drawn."""
    period: PeriodDuty | None = None
    """If the reader has chosen one, its duty takes the place of that since the installation."""


@functools.cache
def asset(name: str) -> str:
    """The text of a file in static/."""
    return resources.files("pumplife.web").joinpath("static", name).read_text(encoding="utf-8")


def render(template: str, status: PlantStatus, display: Display, **values: Any) -> str:
    """Fill a template with the status and `values`. The text can always be encoded as UTF-8."""
    return encodable(_environment().get_template(template).render(status=status, display=display, **values))


def render_report(status: PlantStatus, display: Display, pages: Sequence[PumpPage], *, source: str) -> str:
    """One printable HTML file: the fleet and its plan, then `pages`. A single pump has only its page."""
    return render("report.html", status, display, pages=pages, source=source, css=asset("pumplife.css"))


@functools.cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("pumplife.web"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.globals["causes"] = tuple(CAUSES)
    environment.filters |= {
        "whole": wording.whole,
        "percent": wording.percent,
        "figure": figure,
        "due": date_wording.due_in_words,
        "day": date_wording.coming_day,
        "estimate": date_wording.estimate_in_words,
        "action_in_words": plans.action_in_words,
        "undecided": fleet.undecided,
        "width": fleet.bar_width,
        "row": fleet.row,
        "about": fleet.about,
        "words": labels.words,
        "label": labels.label,
        "prose": labels.prose,
        "whole_dates": labels.whole_dates,
        "log_kind": labels.log_kind,
        "rating_basis": labels.rating_basis,
        "part_name": parts_list.part_name,
        "next_step": fleet.next_step,
        "hidden_by": lambda words, chosen: chosen.hides(words),
        "cause_name": reliability.cause_name,
        "searched": fleet.searched,
        "duration": clock.format_duration,
        "stop_name": plans.stop_name,
        "alert_title": title_of,
        "page": wording.pump_page,
        "standard": fleet.standard,
        "used": fleet.used,
        "surely_used": fleet.surely_used,
        "used_text": ranges.used_text,
        "hours": ranges.hours_text,
        "life": ranges.life_text,
        "rough": ranges.rough,
        "verdict": ranges.verdict_text,
        "basis": labels.basis,
        "life_ratio": assumptions.life_ratio,
        "if_known": fleet.if_known,
    }
    environment.globals |= {
        "version": pumplife.__version__,
        "remembered": functools.lru_cache(_REMEMBERED),
        "headlines": fleet.headlines,
        "charts": charts,
        "zip": zip,
        "views": view,
        "PERIODS": periods.PRESETS,
        "NO_STOP": parts_list.NO_STOP,
        "shares": shares,
        "workings": workings,
        "worst_first": worst_first,
        "make_plan": plans.make_plan,
        "L10_KEY": L10_KEY,
        "NOTHING_TO_ASK": assumptions.NOTHING_TO_ASK,
        "FATIGUE_KEY": wording.FATIGUE_KEY,
    }
    return environment
