"""The alerts on routine care: greasing or an oil change, and running a standby pump."""

import shlex

from pumplife.assessment.alerts.facts import Facts, Finding, warning
from pumplife.assessment.care_status import LubricationStatus
from pumplife.common.clock import DAY


def lubrication_due(facts: Facts) -> Finding:
    """A bearing's interval has run out, in running hours or by the calendar."""
    # The estimate for unknown time may shrink a little, and that must not clear the alert.
    limit = 1 - facts.firing * facts.pump.alerts.hysteresis
    due = [each for each in facts.status.lubrication if each.used >= limit]
    if not due:
        return None
    alike: dict[str, list[str]] = {}
    for each in due:
        alike.setdefault(_about(each), []).append(each.bearing)
    sentences = [f"{' and '.join(names)}: {text}" for text, names in alike.items()]
    only = [due[0].bearing] if len(due) == 1 < len(facts.status.lubrication) else []
    command = shlex.join(["pumplife", "lubricate", facts.pump.id, *only])
    return warning(" ".join([*sentences, f"When it is done, record it: {command}"]))


def standby_idle(facts: Facts) -> Finding:
    """It is known to have stood for 30 d since it last ran. Unknown time neither counts nor clears it."""
    standby = facts.status.standby
    if standby is None or not standby.overdue:
        return None
    stood = f"has stood for {standby.idle_days:,.0f} days"
    elapsed = (facts.duty.now - (facts.duty.rest.since or facts.duty.now)) // DAY
    if not standby.last_run:
        stood += " and has not been seen to run"
    elif elapsed - standby.idle_days > 1:  # the day of the last run is not counted
        stood = (
            f"is known to have stood for {standby.idle_days:,.0f} of the {elapsed:,} days since it was last "
            f"seen to run, on {standby.last_run}. The rest is unknown time"
        )
    else:
        stood += f" since it last ran on {standby.last_run}"
    return warning(
        f"The pump {stood}. Vibration from its neighbours can dent bearings at rest, which L10 does not "
        "allow for. Run it for some hours."
    )


def interval_in_words(lubrication: LubricationStatus) -> str:
    """Such as "2,000 running hours or 91 days", with its source if the user did not give it."""
    hours, days = lubrication.interval_running_hours, lubrication.interval_days
    times = [*[f"{hours or 0:,.0f} running hours"] * bool(hours), *[f"{days or 0:,.0f} days"] * bool(days)]
    source = f" (assumed: {lubrication.interval_source})" if lubrication.interval_source else ""
    return " or ".join(times) + source


def _about(each: LubricationStatus) -> str:
    work = "greasing" if each.lubricant == "grease" else "oil change"
    start = each.since and each.since.date()
    since = f"since {start}" if each.recorded else f"since its count began on {start}, with none recorded"
    estimated = f", {each.estimated_running_hours:,.0f} h of them estimated," * (
        each.estimated_running_hours >= 1
    )
    return (
        f"the {work} is due. It has run {each.running_hours:,.0f} h{estimated} {since}; "
        f"the interval is {interval_in_words(each)}."
    )
