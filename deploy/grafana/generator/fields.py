"""How a figure is shown: its unit, its colours and its words."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from .queries import FAR_OFF, Json

GREY = "#808080"
"""For a figure that is missing. Otherwise Grafana gives it the colour of the lowest value."""


@dataclass(frozen=True)
class Look:
    unit: str
    decimals: int | None = None
    colours: tuple[str, ...] = ("text",)
    limits: tuple[float, ...] = ()
    """Where each colour after the first begins."""
    words: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    """By value: the text and the colour that stand for it."""

    @property
    def coloured(self) -> bool:
        return bool(self.limits or self.words)

    def config(self, absent: str = "") -> Json:
        """Grafana's field settings. `absent` is the text, in grey, that stands for a missing figure."""
        steps = zip(self.colours, (None, *self.limits), strict=True)
        config: Json = {
            "unit": self.unit,
            "thresholds": {
                "mode": "absolute",
                "steps": [{"color": colour, "value": limit} for colour, limit in steps],
            },
        }
        if self.decimals is not None:
            config["decimals"] = self.decimals
        mappings: list[Json] = []
        if self.words:
            options = {
                value: {"text": text, "color": colour, "index": index}
                for index, (value, (text, colour)) in enumerate(self.words.items())
            }
            mappings.append({"type": "value", "options": options})
        if absent:
            config["noValue"] = absent
            mappings += [
                {"type": "special", "options": {"match": match, "result": {"text": absent, "color": GREY}}}
                for match in ("null+nan", "empty")
            ]
        return config | ({"mappings": mappings} if mappings else {})


_RISING, _FALLING = ("green", "orange", "red"), ("red", "orange", "green")

# Grafana's own unit of hours turns 25,000 h into "2.9 years". A suffix stays in hours.
HOURS = Look("suffix:h", 0)
DUTY_HOURS = Look("suffix:h", 1)
L10H = Look("suffix:h", 0, _FALLING, (16_000, 25_000))  # API 610
LEFT = Look("suffix:h", 0, _FALLING, (720, 4380))  # RemainingLifeLow's defaults
USED = Look("percentunit", 1, _RISING, (0.8, 1))
SHARE = Look("percentunit", 1)
DATE = Look("time:YYYY-MM-DD", words={str(FAR_OFF): ("beyond 30 years", "text")})
NEWTONS = Look("forceN")
RPM = Look("rotrpm", 0)
COUNT = Look("none", 0)
RATE = Look("suffix:/s")
BYTES = Look("decbytes")
SECONDS = Look("s", 0)
AGE = Look("s", 0, ("green", "red"), (330,))  # PumplifeStatusStale, at the default publish_every
WARNINGS = Look("none", 0, ("green", "orange"), (1,))
FAULTS = Look("none", 0, ("green", "red"), (1,))
TEXT = Look("string")  # or a pump named 007 is shown as 7
YES = Look("none", words={"1": ("yes", "green"), "0": ("NO", "red")})
SEVERITY = Look("string", words={"warning": ("warning", "orange"), "critical": ("critical", "red")})
CERTAIN = Look("none", words={"1": ("certain", "text"), "0": ("uncertain", "orange")})
CAVEAT_WEIGHTS = {"mostly_estimated": 1, "undecided": 2, "datasheet_loads": 4}
CAVEATS = Look(
    "none",
    words={
        str(total): (
            ", ".join(name.replace("_", " ") for name, weight in CAVEAT_WEIGHTS.items() if total & weight)
            or "none",
            "orange" if total else "text",
        )
        for total in range(sum(CAVEAT_WEIGHTS.values()) + 1)
    },
)
"""For the sum of the weights of a pump's caveats, since a stat panel shows only numbers."""
STATE = Look(
    "string",
    words={
        "running": ("running", "green"),
        "stopped": ("stopped", GREY),
        "unknown": ("unknown", "orange"),
        "error": ("error", "red"),
        "no data": ("no data", GREY),
    },
)
STATE_NUMBER = Look("none", words={str(number): word for number, word in enumerate(STATE.words.values())})
"""For a stat panel, which shows only numbers."""
