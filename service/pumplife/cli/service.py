"""`run`."""

import asyncio
import gc
import logging
import signal
from typing import Annotated

import typer

from pumplife.cli.common import (
    DEFAULT_CONFIG,
    ConfigOption,
)
from pumplife.common.errors import ServiceError, UserError
from pumplife.common.logs import LogFormat, start_logging
from pumplife.common.threads import share_one_heap
from pumplife.config import Plant, load_config

log = logging.getLogger(__name__)

_OBJECTS_PER_PUMP = 60  # that a round and a commit make, and that are freed by the next


def run(
    config: ConfigOption = DEFAULT_CONFIG,
    log_format: Annotated[
        LogFormat, typer.Option(envvar="PUMPLIFE_LOG_FORMAT", help="Of standard error.")
    ] = "text",
) -> None:
    """Run the service until SIGTERM or Ctrl-C. SIGHUP reloads the configuration."""
    signal.signal(signal.SIGHUP, signal.SIG_IGN)  # until there is something to reload
    from pumplife.daemon import Daemon, stop_on_signals  # slow to import, and of no use to other commands

    def load() -> Plant:
        loaded = load_config(config)
        # Python searches for garbage after 700 new objects. In a large fleet that is a quarter of all work.
        gc.set_threshold(max(2000, _OBJECTS_PER_PUMP * len(loaded.pumps)))
        return loaded

    async def serve() -> None:
        stop, daemon = stop_on_signals(), Daemon(plant, load=load)
        asyncio.get_running_loop().add_signal_handler(signal.SIGHUP, daemon.reload)
        await daemon.run(stop)

    start_logging(log_format)
    share_one_heap()
    try:
        plant = load()
        for warning in plant.warnings:
            log.warning(warning)
        asyncio.run(serve())
    except (UserError, ServiceError) as error:
        if log_format == "text":
            raise
        log.error(error)
        raise typer.Exit(2 if isinstance(error, UserError) else 1) from None
