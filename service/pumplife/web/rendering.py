"""From a status to HTML. Jinja escapes every value, so users' text stays text."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from importlib import resources
from typing import Any

import jinja2

import pumplife
from pumplife import clock, life
from pumplife.assessment import PlantStatus, PumpStatus
from pumplife.assessment.past import LogEntry, PumpHistory
from pumplife.assessment.plan import ranked
from pumplife.outputs import plans, wording
from pumplife.web import charts, shares, workings
from pumplife.web.display import Display, figure

LOG_ENTRIES = 30


@dataclass(frozen=True)
class PumpPage:
    pump: PumpStatus
    history: PumpHistory | None
    log: Sequence[LogEntry]


@functools.cache
def asset(name: str) -> str:
    return resources.files("pumplife.web").joinpath("static", name).read_text(encoding="utf-8")


def render(template: str, status: PlantStatus, display: Display, **values: Any) -> str:
    return _environment().get_template(template).render(status=status, display=display, **values)


def render_report(status: PlantStatus, display: Display, pages: Sequence[PumpPage], *, source: str) -> str:
    """Of the fleet in `status`; or of its one pump, if that has a page."""
    return render("report.html", status, display, pages=pages, source=source, css=asset("pumplife.css"))


def worst_first(status: PlantStatus) -> list[PumpStatus]:
    order = {"critical": 0, "warning": 1}
    return sorted(ranked(status.pumps), key=lambda pump: order[pump.alerts[0].severity] if pump.alerts else 2)


def if_known(share: float | None, pump: PumpStatus) -> str:
    """A pump that was never heard from has not been seen to use nothing."""
    return wording.percent(share if share or pump.coverage else None)


def standard(pump: PumpStatus) -> str:
    targets = (pump.design.rated.target_hours, pump.design.maximum.target_hours)
    known = {
        (life.RATED_TARGET_HOURS, life.MAXIMUM_LOAD_TARGET_HOURS): "API 610",
        (life.ASME_B73_TARGET_HOURS,) * 2: "ASME B73.1",
    }
    return next((name for hours, name in known.items() if hours == targets), "Own target")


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
    environment.filters |= {
        "whole": wording.whole,
        "percent": wording.percent,
        "figure": figure,
        "due": lambda life: "overdue" if life.remaining_hours == 0 else life.due or "-",
        "bearing_names": lambda pump: " ".join(
            f"{each.id} {each.designation or ''}" for each in pump.bearings
        ),
        "width": lambda share: round(100 * min(share or 0, 1)),
        "words": lambda name: name.replace("_", " "),
        "duration": clock.format_duration,
        "stop_name": plans.stop_name,
        "order_name": plans.order_name,
        "page": wording.pump_page,
        "standard": standard,
        "if_known": if_known,
    }
    environment.globals |= {
        "version": pumplife.__version__,
        "remembered": functools.lru_cache(1024),
        "charts": charts,
        "shares": shares,
        "workings": workings,
        "worst_first": worst_first,
        "make_plan": plans.make_plan,
        "ACTIONS": plans.ACTIONS,
        "FATIGUE_KEY": wording.FATIGUE_KEY,
    }
    return environment
