"""The words that say a value is good or bad. Messages and files share them, so that both count alike."""

import re

OPC_DA_GOOD = range(192, 224)

_GOOD = re.compile(
    r"(?:status|raw, |ihopc|opc_quality_)?good|хорош|良好|正常|好$"
    r"|(?:ok|okay|true|valid|reliable|normal|no ?fault ?detected|no error|gut|gültig|wahr|bon|bonne|valide"
    r"|vrai|buen[oa]|válid[oa]|buon[oa]|valid[oa]|bom|boa|goed|god|bra|hyvä|dobr[ayáý]|iyi)\b(?!-)"
)
_BAD = re.compile(
    r"(?:status|raw, |ihopc|opc_quality_)?(?:bad|uncertain)|questionable|doubtful|stale|false|invalid"
    r"|unreliable|unknown|unavailable|suspect|not |no ?data|comm|error|fault|fail|offline|disabled|disconnect"
    r"|(?:i/o )?time ?out|out of |config|schlecht|unsicher|ungültig|ungewiss|falsch|gestört|fehler|mauvais"
    r"|incertain|faux|mal[oa]\b|inciert|inválid|cattiv|incert|ruim|má\b|slecht|onzeker|då[r]?lig|osäker"
    r"|huono|zł[ay]|špatn|kötü|плох|недостовер|不良|坏|異常|异常"
)
_NIAGARA_BAD = {"down", "fault", "stale", "disabled", "null"}
_NIAGARA_GOOD = {"ok", "alarm", "unackedalarm", "overridden"}


def is_good_word(flag: str) -> bool | None:
    """What a flag in lower case means; None if it is not known. Uncertain is bad.

    >>> [is_good_word(each) for each in ("gut", "{ok}", "comm loss", "{down,alarm}", "premium")]
    [True, True, False, False, None]
    """
    if braced := re.match(r"\{(.*)\}", flag):
        words = set(re.findall(r"\w+", braced[1]))
        return False if words & _NIAGARA_BAD else True if words and words <= _NIAGARA_GOOD else None
    return True if _GOOD.match(flag) else False if _BAD.match(flag) else None
