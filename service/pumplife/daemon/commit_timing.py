"""When to commit. No I/O; times are in seconds of a monotonic clock.

Each commit writes several pages of flash, so commits should be rare. But a broker sends only so many
unacknowledged messages, its window (Mosquitto: 20 over MQTT 3.1.1), and MQTT does not say how many. So a
batch goes on for as long as messages keep coming. If they stop, the broker may be waiting for us. The batch's
size is then taken as the window, and for a while each batch is committed as soon as it is that large.
"""

import math

from pumplife.common.data_classes import dataclass
from pumplife.config import Plant

ONLY_COPY_SECONDS = 1.0
"""The longest wait for what the broker would not send again, such as a message of QoS 0."""
USUAL_WINDOW = 10

_LONGEST_SECONDS = 10.0
_LULL_SECONDS = 0.005
_ROUND_TRIP_SECONDS = 0.1  # a smaller window is believed only of messages that follow an acknowledgement
_BELIEVE_WINDOW_SECONDS = 30
_PATIENCE_SECONDS = (0.5, 1.5)
_QUEUED_MESSAGES = 500  # that may pile up at a waiting broker: half of Mosquitto's default queue
_RATE_SECONDS = 10
_WIDE_WINDOW, _STREAM_MESSAGES = 200, 50
_SHORT_REST_SECONDS, _LONG_REST_SECONDS = 0.02, 0.25


@dataclass(slots=True)
class Traffic:
    """What has come since the last commit."""

    started: float = math.inf
    messages: int = 0
    unacknowledged: int = 0
    last_unacknowledged: float = math.inf
    only_copy_since: float = math.inf
    """When the first thing came that the broker would not send again."""
    has_untimed: bool = False
    """Whether any message had no timestamp, so that its time of receipt counts."""


class CommitTiming:
    """Learns one connection's window from its traffic."""

    def __init__(self, longest: float) -> None:
        """No batch lasts more than `longest` seconds."""
        self.window = USUAL_WINDOW
        """The most unacknowledged messages that the broker has been seen to send."""
        self.rest = 0.0
        """Seconds to wait between reads. Waking for each message costs more than decoding it."""
        self._longest = longest
        self._believed_until = self._ended = self._acknowledged = -math.inf
        self._recent_messages = self._recent_seconds = 0.0  # sums that fade

    def due(self, traffic: Traffic) -> float:
        """When to commit, unless more comes first."""
        prompt = traffic.last_unacknowledged < self._acknowledged + _ROUND_TRIP_SECONDS
        window = self.window if prompt else max(self.window, USUAL_WINDOW)
        is_waiting = traffic.started < self._believed_until and traffic.unacknowledged >= window
        return min(
            traffic.started + self._longest,
            traffic.only_copy_since + ONLY_COPY_SECONDS,
            traffic.last_unacknowledged + (_LULL_SECONDS if is_waiting else self._patience),
        )

    def end(self, traffic: Traffic, now: float) -> None:
        """Learn from a batch that is about to be committed."""
        if now >= traffic.last_unacknowledged + self._patience:
            # It may shrink: Mosquitto overshoots its window after a connection.
            self.window, self._believed_until = traffic.unacknowledged, now + _BELIEVE_WINDOW_SECONDS
        self.window = max(self.window, traffic.unacknowledged)
        passed = now - (self._ended if self._ended > -math.inf else min(traffic.started, now))
        fading = math.exp(-passed / _RATE_SECONDS)
        self._recent_messages = self._recent_messages * fading + traffic.messages
        self._recent_seconds = self._recent_seconds * fading + passed
        self._ended = now

        is_wide = max(self.window, traffic.messages - traffic.unacknowledged) >= _WIDE_WINDOW
        self.rest = _SHORT_REST_SECONDS if is_wide else 0.0
        if traffic.messages >= _STREAM_MESSAGES and now >= self._believed_until and not traffic.has_untimed:
            # The broker sent the whole batch unasked, so a quarter of that cannot hold it up.
            self.rest = min(_LONG_REST_SECONDS, (now - traffic.started) / 4, self._patience / 2)

    def acknowledged(self, now: float) -> None:
        """The broker has just been told that a batch is stored."""
        self._acknowledged = now

    @property
    def _patience(self) -> float:
        """The silence after which the broker is taken to be waiting for us."""
        least, most = _PATIENCE_SECONDS
        is_known = self._recent_seconds > most and self._recent_messages >= 1
        to_fill = _QUEUED_MESSAGES * self._recent_seconds / self._recent_messages if is_known else 0
        return min(max(least, to_fill), most, self._longest / 2)


def longest_wait(plant: Plant) -> float:
    """How long a sample may wait for its commit, in seconds.

    Commands read only what is stored, so a short `max_hold` must not run out meanwhile.
    """
    holds = (signal.max_hold for pump in plant.pumps.values() for signal in pump.signals.values())
    return min(plant.publish_every, _LONGEST_SECONDS, max(ONLY_COPY_SECONDS, min(holds, default=0) / 3))
