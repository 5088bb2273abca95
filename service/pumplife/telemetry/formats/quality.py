"""What a quality flag, word or code in a message means: good, bad, or in doubt. Uncertain is bad."""

import functools
import re
import unicodedata
from collections.abc import Set
from typing import Any

from pumplife.config.model.signal import state_word
from pumplife.telemetry.quality_words import OPC_DA_GOOD, is_good_word

_OPC_UA_SEVERITY = 0xC000_0000
_MAX_LENGTH = 300

_HEXADECIMAL = re.compile(r"(?:0x|16#)([\da-f]{1,8})")
_OPC_UA_TEXT = re.compile(r"(?:status)?(\w*) ?\(0x([\da-f]{1,8})\)$")


def usual_meaning(code: Any) -> bool | None:
    """Whether the code means good wherever it is used. None if that depends on the maker.

    >>> [usual_meaning(each) for each in (True, 192, "OK (0x0)", "Uncertain", 0x8031_0000, 0, 1, 3)]
    [True, True, True, False, False, None, None, None]
    """
    return code if isinstance(code, bool) else _usual_meaning(_text(code))


def is_good_status(status: Any) -> bool:
    """Whether an OPC UA status is good. It is a code, a symbol, or an object with either."""
    text = _text(status)
    number = _spellings(text)[0]
    return not number & _OPC_UA_SEVERITY if number is not None else bool(_usual_meaning(text))


def is_listed(code: Any, good: Set[str]) -> bool:
    """Whether the code is one of a signal's `good` ones, by its number or its name.

    >>> is_listed("OK (0x0)", {"0"}), is_listed(192.0, {"0xc0"}), is_listed(1, {"3"})
    (True, True, False)
    """
    return not _all_spellings(frozenset(good)).isdisjoint(_spellings(_text(code))[1])


def _text(code: Any) -> str:
    if isinstance(code, dict) and code.keys() & {"Code", "Symbol"}:
        number, symbol = code.get("Code"), code.get("Symbol", "")
        code = f"{symbol} ({number & 0xFFFF_FFFF:#x})" if isinstance(number, int) else number or symbol
    return "0" if code == {} else str(code)[-_MAX_LENGTH:]  # OPC UA leaves out a code of 0


@functools.lru_cache(maxsize=256)
def _usual_meaning(text: str) -> bool | None:
    word, number = state_word(text), _spellings(text)[0]
    if number is None:
        return is_good_word(unicodedata.normalize("NFKC", word))
    if _OPC_UA_TEXT.search(word):
        return not number & _OPC_UA_SEVERITY
    return True if number in OPC_DA_GOOD else False if number & _OPC_UA_SEVERITY else None


@functools.lru_cache(maxsize=256)
def _spellings(text: str) -> tuple[int | None, frozenset[str]]:
    """The code's number, if it has one, and each word by which `good` may list it."""
    word, number, symbol = state_word(text), None, ""
    if named := _OPC_UA_TEXT.search(word):  # as Telegraf writes it: "... StatusBadTimeout (0x800A0000)"
        number, symbol = int(named[2], 16), named[1]
    elif hexadecimal := _HEXADECIMAL.fullmatch(word):
        number = int(hexadecimal[1], 16)
    elif re.fullmatch(r"-?\d+", word):
        number = int(word)
    names = {word, word.removeprefix("status"), symbol, "" if number is None else str(number)}
    return number, frozenset(names - {""})


@functools.cache
def _all_spellings(good: frozenset[str]) -> frozenset[str]:
    return frozenset().union(*(_spellings(each)[1] for each in good))
