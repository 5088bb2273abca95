"""The simulated plant's history, on a real InfluxDB and in the dashboards' own queries."""

import time
from itertools import pairwise

import pytest

from pumplife.config import InfluxSettings
from pumplife.demo import running_demo
from pumplife.demo.outputs import Outputs
from tests.support import grafana
from tests.support.plants import DAY, SECOND
from tests.support.servers import InfluxDB, until

REPLACED = "P-102"


async def test_every_graph_opens_with_history_that_leads_to_the_present(server):
    database = server(InfluxDB).start()
    database.query("CREATE DATABASE pumps")
    influxdb = InfluxSettings(url=database.url, api="v1", database="pumps", write_every="15 min")
    async with running_demo(outputs=Outputs(influxdb=influxdb)) as daemon:
        await until(lambda: daemon.health.influx.accepted_lines and not daemon.health.influx.backlog_lines)
        pumps, now = daemon.status.pumps, time.time() * SECOND

    views = grafana.View("fleet", None, database), grafana.View("pump", None, database, pump=REPLACED)
    graphs = [
        (view, each) for view in views for each in grafana.panels(view.board) if each["type"] == "timeseries"
    ]
    assert len(graphs) >= 8
    for view, graph in graphs:
        for target in graph["targets"]:
            days = {(now - row["time"]) // DAY for row in view.run(target)}
            assert days >= set(range(30)), graph["title"]

    for pump in pumps:
        rows = database.query(f"SELECT consumed FROM system_life WHERE pump = '{pump.id}'")
        used = [row["consumed"] for row in rows if row["time"] > now - DAY / 2]
        assert used == pytest.approx([pump.system.consumed] * len(used), rel=0.03), pump.id
        assert rows[0]["time"] < now - 110 * DAY
    rows = database.query(
        f"SELECT consumed FROM bearing_life WHERE pump = '{REPLACED}' AND bearing = 'thrust_end'"
    )
    (fall,) = (after for before, after in pairwise(rows) if after["consumed"] < before["consumed"])
    assert 39 < (now - fall["time"]) / DAY <= 45
