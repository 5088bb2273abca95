"""`recount`."""

from dataclasses import replace
from typing import Annotated

import typer

from pumplife.assessment import to_json
from pumplife.assessment.assumptions import missing_sentence
from pumplife.cli.common import (
    DEFAULT_CONFIG,
    ConfigOption,
    JsonOption,
    PumpArgument,
    print_json,
    require_settings_in_effect,
)
from pumplife.common import clock
from pumplife.common.errors import UserError
from pumplife.config import load_config
from pumplife.ledger import Ledger
from pumplife.maintenance import recounting
from pumplife.outputs.influxdb.history import queue_history
from pumplife.render.ranges import hours_text, used_text


def recount(
    pump: PumpArgument,
    config: ConfigOption = DEFAULT_CONFIG,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Show the result, and change nothing.")] = False,
    reason: Annotated[str | None, typer.Option(help="Why, for the log.")] = None,
    by: Annotated[str | None, typer.Option(help="Who, for the log.")] = None,
    as_json: JsonOption = False,
) -> None:
    """Rate recorded duty again with today's load model, when there is no export to import."""
    plant, now = load_config(config, secrets_for=()), clock.system_clock()
    plant = replace(plant, pumps={pump: plant.pump(pump)})
    if missing := plant.pumps[pump].missing:
        raise UserError(f"{pump}: {missing_sentence(missing)}")
    with (
        Ledger.scratch(plant, now=now, copy=True)
        if dry_run
        else Ledger.open(plant, now=now, verify=False, create=False)
    ) as ledger:
        if not dry_run:
            require_settings_in_effect(ledger, plant, config)
        ledger.fold(now, trim=False)
        result = recounting.recount(ledger, plant, pump, now, reason=reason, by=by)
        if result.entry and not dry_run:
            queue_history(ledger, plant, {pump: (0, now)}, now)
    if as_json:
        print_json(to_json(replace(result, entry=None) if dry_run else result))
    elif not result.entry:
        typer.echo(f"{pump}: all its time is counted with today's load model already. Nothing was changed.")
    else:
        _tell(result)
        typer.echo("Nothing was changed." if dry_run else f"To take it back: pumplife undo {result.entry}")


def _tell(result: recounting.Recount) -> None:
    typer.echo(f"{result.pump}: {result.recounted_hours:,.1f} running hours recounted.")
    before, after = (
        {"system": each.system} | {bearing.id: bearing for bearing in each.bearings}
        for each in (result.before, result.after)
    )
    for name, new in after.items():
        old = before[name]
        typer.echo(
            f"  {name}: used {used_text(old)} before, {used_text(new)} after; "
            f"L10h {hours_text(old, 'l10h')} h before, {hours_text(new, 'l10h')} h after"
        )
    for each in result.after.bearings:
        if each.running_hours < result.after.running_hours - 0.05:
            typer.echo(f"The {each.id} now fitted has {each.recounted_hours:,.1f} recounted running hours.")
    if result.marked_hours:
        typer.echo(
            f"Another {result.marked_hours:,.1f} h are marked as bad. They are recounted too, "
            "and count only if the mark is undone."
        )
    if result.inexact_hours:
        typer.echo(f"{result.inexact_hours:,.1f} of these hours are less exact. {recounting.WHY_INEXACT}")
    if result.left_hours:
        typer.echo(f"{result.left_hours:,.1f} running hours stay as they were. {recounting.WHY_NOT}")
