"""How long an edge node may say nothing before it is taken to have gone.

A node behind a bridged broker can vanish with no death: its will is held by a broker that went with it.
"""

from pumplife.common import clock
from pumplife.common.data_classes import dataclass
from pumplife.config.schema.services import SparkplugSettings

_BEFORE_ASKING = clock.HOUR
_SHORTEST, _LONGEST = 6 * clock.HOUR, 4 * clock.DAY  # the latter outlasts a long weekend
_MARGIN = 10
_MIN_PAUSES = 10
_ANSWER_TIME = clock.MINUTE


@dataclass(slots=True)
class Silence:
    """One node's pauses between messages, in microseconds."""

    heard: int = 0
    """When its last message came, on our clock."""
    longest: int = 0
    pauses: int = 0
    """How many have been seen, up to the number from which they are believed."""

    def note_pause(self, micros: int) -> None:
        """Note the time between two messages with none lost between them."""
        self.longest, self.pauses = max(self.longest, micros), min(self.pauses + 1, _MIN_PAUSES)

    def limit(self, settings: SparkplugSettings) -> int:
        """The silence after which the node is asked for a birth, or else is unknown."""
        if settings.max_silence:
            return clock.micros(settings.max_silence)
        if settings.rebirth:
            return _BEFORE_ASKING
        if self.pauses < _MIN_PAUSES:
            return _LONGEST
        return min(max(_SHORTEST, _MARGIN * self.longest), _LONGEST)


class BirthRequests:
    """When one node may be asked for its births, and when it has failed to answer. Times are ours."""

    def __init__(self, settings: SparkplugSettings) -> None:
        self._allowed, self._rest = settings.rebirth, clock.micros(settings.rebirth_every)
        self._asked: int | None = None
        self._unanswered = 0

    def take_turn(self, now: int) -> bool:
        """Whether to ask now."""
        if not self._allowed or (self._asked is not None and 0 <= now - self._asked < self._rest):
            return False
        self._asked = now
        return True

    def give_up(self, now: int, *, since: int) -> bool:
        """Whether a node whose silence became too long `since` then has had its time to answer."""
        if self._unanswered < since:
            self._unanswered = self._asked or 0
        return not self._allowed or since <= self._unanswered <= now - _ANSWER_TIME
