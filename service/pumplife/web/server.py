"""Routes. They only read what the daemon last published, so no request touches the ledger."""

import asyncio
import contextlib
import json
from collections.abc import AsyncIterator, Callable
from typing import Any

from aiohttp import web

import pumplife
from pumplife.assessment import PlantStatus, to_json
from pumplife.config import Plant
from pumplife.errors import UserError, suggest
from pumplife.health import Health
from pumplife.outputs import prometheus

_INDEX = """<!doctype html><html lang="en"><meta charset="utf-8"><title>pumplife</title>
<link rel="icon" href="data:,"><h1>pumplife {version}</h1>{notice}<ul>
<li><a href="api/v1/pumps">api/v1/pumps</a>: life and alerts of every pump
<li><a href="metrics">metrics</a>: for Prometheus
<li><a href="healthz">healthz</a> and <a href="readyz">readyz</a>: for probes</ul></html>
"""


class _Routes:
    def __init__(self, plant: Plant, status: Callable[[], PlantStatus], health: Health) -> None:
        self._plant = plant
        self._status = status
        self._health = health
        self._rendered: tuple[PlantStatus | None, bytes] = (None, b"")

    async def index(self, _: web.Request) -> web.Response:
        notice = "<p><strong>Simulated data.</strong>" if self._plant.simulated else ""
        return web.Response(
            text=_INDEX.format(version=pumplife.__version__, notice=notice), content_type="text/html"
        )

    async def metrics(self, _: web.Request) -> web.Response:
        if self._rendered[0] is not (status := self._status()):
            self._rendered = (status, await asyncio.to_thread(prometheus.render_status, status, self._plant))
        body = self._rendered[1] + prometheus.render_health(self._health, self._plant)
        return web.Response(body=body, headers={"Content-Type": prometheus.CONTENT_TYPE})

    async def healthz(self, _: web.Request) -> web.Response:
        return web.Response(text="ok\n")

    async def readyz(self, _: web.Request) -> web.Response:
        if obstacles := self._health.obstacles():
            return web.Response(status=503, text=f"not ready: {'; '.join(obstacles)}\n")
        return web.Response(text="ready\n")

    async def pumps(self, _: web.Request) -> web.Response:
        return await _json(self._status(), histograms=False)

    async def pump(self, request: web.Request) -> web.Response:
        name, pumps = request.match_info["id"], {pump.id: pump for pump in self._status().pumps}
        if name not in pumps:
            return web.json_response(
                {"error": f'There is no pump "{name}". {suggest(name, pumps)}'}, status=404
            )
        return await _json(pumps[name], histograms=True)


async def _json(part: Any, *, histograms: bool) -> web.Response:
    text = await asyncio.to_thread(lambda: json.dumps(to_json(part, histograms=histograms), allow_nan=False))
    return web.json_response(text=text)


@contextlib.asynccontextmanager
async def serve(plant: Plant, status: Callable[[], PlantStatus], health: Health) -> AsyncIterator[str]:
    """Listen for as long as the context lasts. Yields the address as a URL."""
    routes = _Routes(plant, status, health)
    app = web.Application()
    app.add_routes(
        [
            web.get("/", routes.index),
            web.get("/metrics", routes.metrics),
            web.get("/healthz", routes.healthz),
            web.get("/readyz", routes.readyz),
            web.get("/api/v1/pumps", routes.pumps),
            web.get("/api/v1/pumps/{id:.+}", routes.pump),
        ]
    )
    runner = web.AppRunner(app, access_log=None, shutdown_timeout=1)
    await runner.setup()
    try:
        try:
            await web.TCPSite(runner, *plant.http.address).start()
        except OSError as error:
            cure = "Stop what uses that port, or change http.listen."
            raise UserError(f"cannot listen on {plant.http.listen} ({error.strerror}). {cure}") from None
        yield f"http://{plant.http.listen.rpartition(':')[0]}:{runner.addresses[0][1]}"
    finally:
        await runner.cleanup()
