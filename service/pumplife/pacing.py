"""Slowing down what would otherwise repeat too fast: retries and log lines."""

import logging
import random
import time
from collections import Counter
from collections.abc import Callable, Hashable


class Backoff:
    """Delays that double up to a limit. The jitter keeps several instances from retrying in step."""

    def __init__(self, *, first: float = 0.25, longest: float = 10.0) -> None:
        self._first = self._next = first
        self._longest = longest

    def delay(self) -> float:
        delay, self._next = self._next, min(2 * self._next, self._longest)
        return delay * random.uniform(0.75, 1.0)

    def reset(self) -> None:
        self._next = self._first


class QuietLog:
    """Logs one warning per key per interval, and says how many it held back.

    Keys are remembered for good, so they must come from a bounded set and never from a payload.
    """

    def __init__(
        self, logger: logging.Logger, *, interval: float = 60.0, timer: Callable[[], float] = time.monotonic
    ) -> None:
        self._logger = logger
        self._interval = interval
        self._timer = timer
        self._logged_at: dict[Hashable, float] = {}
        self._held: Counter[Hashable] = Counter()

    def warn(self, key: Hashable, message: str) -> None:
        now = self._timer()
        if key in self._logged_at and now - self._logged_at[key] < self._interval:
            self._held[key] += 1
            return
        self._logged_at[key] = now
        held = self._held.pop(key, 0)
        self._logger.warning("%s%s", message, f" ({held} more like it were not logged)" if held else "")
