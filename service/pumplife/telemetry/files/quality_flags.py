"""What a quality flag in a file means: good, bad, or in doubt."""

import re
import unicodedata
from collections.abc import Mapping, Sequence

from pumplife.config.model.signal import state_word
from pumplife.tables.table import loose
from pumplife.telemetry.quality_words import OPC_DA_GOOD, is_good_word

OPC_GOOD = "192"

_UA_NOT_GOOD = 0x4000_0000  # the severity bits of an OPC UA status code
_YES_OR_NO = {"1": True, "0": False}
_QUESTIONABLE = {"0": True, "false": True, "no": True, "1": False, "true": False, "yes": False}

INVERTED_HEADINGS = ("questionable", "is questionable", "is bad", "bad quality", "invalid")
"""Under these, true means bad."""


def spelled(cell: str) -> str:
    """One spelling for each flag, as `state_word` gives it. Hexadecimal codes become decimal.

    >>> spelled("0xC0"), spelled("192.0"), spelled(" Good")
    ('192', '192', 'good')
    """
    code = re.fullmatch(r"(?i)(?:0x|16#)([\da-f]{1,8})", cell)
    return str(int(code[1], 16)) if code else state_word(unicodedata.normalize("NFKC", cell))


def is_good_flag(flag: str) -> bool | None:
    """What a `spelled` flag means in every system; None if that depends on the system. Uncertain is bad.

    >>> [is_good_flag(each) for each in ("gut", "216", "{ok}", "comm loss", "{down,alarm}", "0", "3")]
    [True, True, True, False, False, None, None]
    """
    if flag.isdecimal() and len(flag) <= 10:
        return True if int(flag) in OPC_DA_GOOD else False if int(flag) >= _UA_NOT_GOOD else None
    return is_good_word(flag)


def codes_under(heading: str, header: Sequence[str]) -> Mapping[str, bool]:
    """The flags whose meaning the heading fixes, or the product that the `header` shows. True is good."""
    name, others = loose(heading), {loose(each) for each in header}
    if name in map(loose, INVERTED_HEADINGS):
        return _QUESTIONABLE
    if name in {"good", "isgood", "valid", "isvalid"}:
        return _YES_OR_NO | {"yes": True, "no": False}
    if name == "validity" and "varvalue" in others:  # WinCC. In IEC 61850, validity 0 is good.
        return _YES_OR_NO
    if name == "iquality":  # Ewon
        return {"3": True, "1": False, "0": False}
    if name == "confidence":  # in percent, as Honeywell's PHD has it
        return {"100": True, "0": False, "-1": False}
    if re.fullmatch(r"sts\d+", name) or "millitm" in others:  # FactoryTalk View leaves good ones empty
        return dict.fromkeys("deus", False)  # disabled, error, uninitialised, stale
    return {}
