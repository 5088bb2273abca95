"""Listening, and the routes for machines that watch the service."""

import asyncio
import contextlib
import logging
from collections.abc import AsyncIterator, Callable
from itertools import chain

from aiohttp import web
from aiohttp.typedefs import Handler, Middleware

from pumplife.assessment import PlantStatus
from pumplife.common.errors import UserError
from pumplife.common.health import Health
from pumplife.config import Plant
from pumplife.outputs.prometheus.exposition import CONTENT_TYPE, Exposition, render_health
from pumplife.web.api import Api
from pumplife.web.guard import guard
from pumplife.web.pages import Pages
from pumplife.web.records import Records
from pumplife.web.site import Site
from pumplife.web.streaming import streamed

_LARGEST_BODY = 16 << 10

# aiohttp quotes a malformed request, token and all. `guard` logs what goes wrong in ours.
_LIBRARY_LOG = logging.getLogger(f"{__name__}.library")
_LIBRARY_LOG.disabled = True


class _Probes:
    def __init__(self, site: Site, exposition: Exposition | None) -> None:
        self._site, self._exposition, self._lock = site, exposition, asyncio.Lock()

    async def metrics(self, request: web.Request) -> web.Response:
        plant = self._site.plant
        async with self._lock:
            exposition = self._exposition or Exposition(plant)
            pieces = await asyncio.to_thread(exposition.pieces, self._site.status())
        health = await asyncio.to_thread(render_health, self._site.health, plant)
        return streamed(request, chain(pieces, [health]), CONTENT_TYPE)

    async def healthz(self, _: web.Request) -> web.Response:
        return web.Response(text="ok\n")

    async def readyz(self, _: web.Request) -> web.Response:
        if obstacles := self._site.health.obstacles():
            return web.Response(status=503, text=f"not ready: {'; '.join(obstacles)}\n")
        return web.Response(text="ready\n")


def _completing(site: Site) -> Middleware:
    """In a large fleet, a pump that is asked for alone has its slow figures calculated first."""

    @web.middleware
    async def complete(request: web.Request, handler: Handler) -> web.StreamResponse:
        name = request.match_info.get("id") or request.query.get("id") or request.query.get("pump", "")
        asked = site.status_of(name).pumps if request.method == "GET" and name in site.plant.pumps else ()
        if site.records and any(pump.slow_figures_time for pump in asked):
            await site.records.refresh(name)
        return await handler(request)

    return complete


@contextlib.asynccontextmanager
async def serve(
    plant: Plant,
    status: Callable[[], PlantStatus],
    health: Health,
    records: Records | None = None,
    exposition: Exposition | None = None,
) -> AsyncIterator[str]:
    """Listen for as long as the context lasts. Yields the address as a URL.

    With no `records` there is no history, no what-if and no change.
    """
    site, http = Site(plant, status, health, records), plant.http
    probes, pages = _Probes(site, exposition), Pages(site)
    app = web.Application(
        middlewares=[guard(http, pages.error, site.faults), _completing(site)], client_max_size=_LARGEST_BODY
    )
    app.add_routes([web.get(f"/{name}", getattr(probes, name)) for name in ("metrics", "healthz", "readyz")])
    app.add_routes([*Api(site).routes(), *pages.routes()])
    runner = web.AppRunner(app, access_log=None, shutdown_timeout=1, logger=_LIBRARY_LOG)
    await runner.setup()
    try:
        try:
            tls = await asyncio.to_thread(http.tls.context) if http.tls else None
            await web.TCPSite(runner, *http.address, ssl_context=tls).start()
        except OSError as error:
            cure = "Stop what uses that port, or change http.listen."
            raise UserError(f"cannot listen on {http.listen} ({error.strerror}). {cure}") from None
        yield f"http{'s' * bool(http.tls)}://{http.listen.rpartition(':')[0]}:{runner.addresses[0][1]}"
    finally:
        await runner.cleanup()
