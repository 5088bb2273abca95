"""What one message yields, and the rules of time and value that every format shares."""

import math
import reprlib
from collections.abc import Iterable
from dataclasses import field
from datetime import tzinfo
from enum import StrEnum
from typing import Any

from pumplife.common import clock
from pumplife.common.data_classes import dataclass
from pumplife.config import Signal
from pumplife.telemetry import timestamps
from pumplife.telemetry.formats.tags import hexadecimal_word, is_null, to_number
from pumplife.telemetry.samples import Sample

CLOCK_WAS_SET = timestamps.EARLIEST + 366 * clock.DAY  # many clocks start again from 1 January 2000

FAR_BEHIND = 10 * clock.MINUTE
"""A live message that is stamped further back than this comes from a clock that is wrong."""

MAX_AHEAD = 31 * clock.DAY
"""A sample that is stamped up to this far ahead is kept, because it may be our own clock that is behind."""

_LATE = clock.MINUTE


class Reason(StrEnum):
    """Why a message, or a part of it, was not taken as sent."""

    TOO_LARGE = "too_large"
    UNREADABLE = "unreadable"
    UNKNOWN_TOPIC = "unknown_topic"
    NO_FIELDS = "no_fields"
    NOT_A_NUMBER = "not_a_number"
    BAD_TIME = "bad_time"
    MISSING_TIME = "missing_time"
    FUTURE_TIME = "future_time"
    ANCIENT_TIME = "ancient_time"
    LATE_TIME = "late_time"
    RETAINED_WITHOUT_TIME = "retained_without_time"
    AMBIGUOUS_TAG = "ambiguous_tag"
    NO_METADATA = "no_metadata"
    NO_BIRTH = "no_birth"
    SEQUENCE_GAP = "sequence_gap"
    DOUBTFUL_QUALITY = "doubtful_quality"


@dataclass(slots=True)
class Reading:
    """The samples, faults and causes that one message, or the passing of time, yields.

    Times are in microseconds since 1970. `zone` is that of a timestamp with no offset.
    """

    received: int
    zone: tzinfo
    retained: bool = False
    qos: int = 1
    latest_clock: int = 0
    """The latest time that our clock has ever shown. If it shows less now, it has been set back."""
    samples: list[Sample] = field(default_factory=list)
    faults: dict[Reason, str] = field(default_factory=dict)
    """The first of each kind."""
    metadata: dict[str, bytes] = field(default_factory=dict)
    """By topic, messages that must be stored with the samples and read again at the next start."""
    commands: tuple[tuple[str, bytes], ...] = ()
    """Topics and payloads to be published."""
    errors: tuple[Exception, ...] = ()
    """Unexpected ones, which were contained."""
    late: bool = False
    """Whether its last timestamp is from over a minute before its receipt."""
    causes: dict[tuple[str, str], tuple[int, str]] = field(default_factory=dict)
    """By pump and signal, since when it has no usable value, and why. Alerts quote this."""
    _untimed: dict[tuple[str, str], int] = field(default_factory=dict)
    _last_stamp: tuple[Any, int | None] = (None, None)

    @property
    def stamp(self) -> int | None:
        """The last usable timestamp that was read in the message."""
        return self._last_stamp[1]

    def fault(self, reason: Reason, why: str) -> None:
        """Note a fault. `why` goes on from "message on TOPIC: ", and gives the cause and the cure."""
        self.faults.setdefault(reason, why)

    def blame(self, signals: Iterable[tuple[str, str]], why: str, time: int = 0) -> None:
        """Note why these signals have no value from now on, or from `time` if that is later."""
        self.causes |= dict.fromkeys(signals, (max(self.received, time), why))

    def add(self, pump: str, signal: Signal, time: int | None, sent: Any) -> None:
        """Add a sample of the value as it was sent. With no `time` it is left out."""
        if time is None:
            self.causes.setdefault((pump, signal.name), (self.received, ""))  # the router says why
            return
        sample = self.sample(pump, signal, time, sent)
        place = (
            self._untimed.setdefault((pump, signal.name), len(self.samples))
            if time == self.received
            else None
        )
        if place is None or place == len(self.samples):
            self.samples.append(sample)
        else:
            # A batch with no timestamps is all of one instant. Its last value is the one that stands.
            self.samples[place] = sample
            self.fault(
                Reason.MISSING_TIME,
                "its records have no timestamps, so only the last counts. Set time_field.",
            )

    def bad_quality(self, pump: str, signal: Signal, time: int | None, text: str) -> None:
        """Add a bad sample, and note its cause.

        `text` shows the flag as it was sent, such as `Quality is "BadNoCommunication"`.
        """
        if time is not None:
            self.add(pump, signal, time, None)
            why = f"{signal.name} is arriving with bad quality: {text.rstrip('.')}."
            self.causes[pump, signal.name] = (time, why)

    def sample(self, pump: str, signal: Signal, time: int, sent: Any) -> Sample:
        """The sample of a value as it was sent. One that is no number, or no known state, is bad."""
        if signal.bit is not None and (word := hexadecimal_word(sent)) is not None:
            sent = word
        try:
            value = signal.state(sent) if signal.states and not is_null(sent) else to_number(sent)
        except ValueError:
            cure = (
                "If it is a state, list it under running or stopped."
                if signal.states
                else "Check field and format."
            )
            self.fault(
                Reason.NOT_A_NUMBER,
                f"{signal.name} is {reprlib.repr(sent)}, which counts as a bad sample. {cure}",
            )
            value = math.nan
        return Sample(pump, signal.name, time, value)

    def time(self, stamp: Any) -> int | None:
        """The instant of a timestamp, or that of receipt if there is none. None if it is to be left out."""
        if stamp is None:
            if self.retained:
                why = "it is retained and has no timestamp, so its age is unknown. Waiting for a live one."
                self.fault(Reason.RETAINED_WITHOUT_TIME, why)
            return None if self.retained else self.received
        # The usual stamp, a past one in milliseconds, the short way.
        if type(stamp) is int and CLOCK_WAS_SET <= (time := stamp * 1000) <= self.received:
            self._last_stamp = (stamp, time)
            self.late = time < self.received - _LATE
            return time
        if stamp is not self._last_stamp[0]:
            self._last_stamp = (stamp, self._checked(stamp))
        return self._last_stamp[1]

    def _checked(self, stamp: Any) -> int | None:
        try:
            time = timestamps.parse_timestamp(stamp, self.zone, near=self.received)
        except ValueError:
            reason, why = (
                Reason.BAD_TIME,
                "is not a valid ISO 8601 or epoch time. Check the sender's clock and time_field.",
            )
        else:
            if CLOCK_WAS_SET <= time <= self.received + timestamps.LEEWAY:
                self.late = time < self.received - _LATE
                return time
            if time < CLOCK_WAS_SET:
                reason, why = Reason.ANCIENT_TIME, "is in the year 2000 or before. Set the sender's clock."
            else:
                kept = time <= max(self.received, self.latest_clock) + MAX_AHEAD
                ahead = clock.format_duration((time - self.received) / clock.SECOND)
                self.fault(
                    Reason.FUTURE_TIME,
                    f"its time {reprlib.repr(stamp)} is {ahead} ahead of this server's clock, so it "
                    f"{'counts only when that time comes' if kept else 'is dropped'}. "
                    "Check both clocks and the timezone.",
                )
                return time if kept else None
        self.fault(reason, f"its time {reprlib.repr(stamp)} {why}")
        return None
