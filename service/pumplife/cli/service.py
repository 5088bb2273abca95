"""`run` and `status`."""

import asyncio
import logging
import time

from pumplife.assessment import assess
from pumplife.cli.common import DEFAULT_CONFIG, ConfigOption, HistogramOption, JsonOption, print_status
from pumplife.clock import system_clock
from pumplife.config import load_config
from pumplife.ledger import Ledger

log = logging.getLogger(__name__)


def run(config: ConfigOption = DEFAULT_CONFIG) -> None:
    """Run the service until SIGTERM or Ctrl-C."""
    from pumplife.daemon import Daemon, stop_on_signals  # slow to import, and of no use to other commands

    plant = load_config(config)
    logging.Formatter.converter = time.gmtime
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s", datefmt="%Y-%m-%dT%H:%M:%SZ")
    logging.getLogger("pumplife").setLevel(logging.INFO)
    for warning in plant.warnings:
        log.warning(warning)

    async def serve() -> None:
        await Daemon(plant).run(stop_on_signals())

    asyncio.run(serve())


def status(
    config: ConfigOption = DEFAULT_CONFIG, as_json: JsonOption = False, histogram: HistogramOption = False
) -> None:
    """Show each bearing's life from the ledger, whether or not the service is running."""
    plant, now = load_config(config, secrets_for=()), system_clock()
    with Ledger.open_readonly(plant) as ledger:
        result = assess(plant, ledger.read(now), now=now, active=ledger.active_alerts())
    print_status(result, as_json=as_json, histograms=histogram)
