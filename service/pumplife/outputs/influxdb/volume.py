"""How much disk InfluxDB needs for a plant, estimated from `make bench ARGS=influxdb`."""

from pumplife.common.data_classes import dataclass
from pumplife.config import Plant

_YEAR_SECONDS = 365.25 * 86_400
# For one bearing, with its share of the pump's own figures.
_BYTES_PER_WRITE = 730
_BYTES_PER_YEAR_OF_HOURLY_CELLS = 7e6
_SUGGESTED = "15 min", 900
_LONGEST_FOR_DASHBOARDS_SECONDS = 3600


@dataclass(frozen=True)
class Volume:
    """What a plant adds to InfluxDB's disk, if its pumps always run."""

    interval_seconds: float
    bytes_per_year: float
    summary: str


def yearly_volume(plant: Plant) -> Volume | None:
    """The estimate, with advice where the interval needs it. None if the plant has no InfluxDB."""
    if plant.influxdb is None:
        return None
    write_every = plant.influxdb.write_every
    interval = max(write_every or 0, plant.publish_every)
    size = _bytes_per_year(plant, interval)
    summary = f"InfluxDB will grow by about {_rounded(size)} a year."
    if write_every is None and interval < _SUGGESTED[1]:
        summary += (
            f' Every status is written. Add "write_every: {_SUGGESTED[0]}" to influxdb, and it grows by '
            f"about {_rounded(_bytes_per_year(plant, _SUGGESTED[1]))}; changes of state and alerts still go "
            "at once."
        )
    elif interval > _LONGEST_FOR_DASHBOARDS_SECONDS:
        summary += " The Grafana dashboards expect a point each hour, and will show gaps."
    return Volume(interval, size, summary)


def _bytes_per_year(plant: Plant, interval: float) -> float:
    bearings = sum(len(pump.bearings) for pump in plant.pumps.values())
    hourly = _BYTES_PER_YEAR_OF_HOURLY_CELLS * min(1, 3600 / interval)
    return bearings * (_BYTES_PER_WRITE * _YEAR_SECONDS / interval + hourly)


def _rounded(size: float) -> str:
    size = float(f"{size:.2g}")
    unit, scale = ("TB", 1e12) if size >= 1e12 else ("GB", 1e9) if size >= 1e9 else ("MB", 1e6)
    return f"{size / scale:g} {unit}"
