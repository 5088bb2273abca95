"""A real InfluxDB that takes no new series."""

import pytest

from pumplife.outputs.influxdb.output import REJECTED_FILE_NAME
from tests.outputs.influxdb.test_output import after_hours, sending, v1_plant
from tests.support.oracle import exactly
from tests.support.servers import InfluxDB, until


# One status of this pump has six series, and a new load adds a cell of the histogram.
@pytest.mark.parametrize("limit", ["max-series-per-database = 6", "max-values-per-tag = 2"])
async def test_existing_series_go_on(tmp_path, server, limit, caplog):
    database = server(InfluxDB)
    settings = database.folder / "influxdb.conf"
    settings.write_text(settings.read_text().replace("[data]\n", f"[data]\n{limit}\n"))
    database.start().query("CREATE DATABASE pumps")
    plant = v1_plant(tmp_path, database.url)
    loads = (5, 5, 7, 9, 3, 9)
    statuses = [after_hours(plant, hours, speed=1200, load=load) for hours, load in enumerate(loads, 1)]
    for some in (statuses[:2], statuses[2:3], statuses[3:]):
        async with sending(plant, *some) as health:
            await until(lambda: health.backlog_lines == 0)
    assert [row["consumed"] for row in database.query("SELECT consumed FROM bearing_life")] == exactly(
        [hours / (375 * (5 / load) ** 3) for hours, load in enumerate(loads, 1)]
    )
    assert [len(database.query(f"SELECT l10h FROM {name}")) for name in ("system_life", "bearing_life")] == [
        6,
        6,
    ]
    rejected = (plant.state_dir / REJECTED_FILE_NAME).read_text().splitlines()[1::2]
    assert {line.split(",")[0] for line in rejected} == {"duty_histogram"}
    assert (health.up, health.failed_writes) == (True, 0)
    assert "It takes no new series" in caplog.text
