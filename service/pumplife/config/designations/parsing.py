"""Reading a designation as a parts list writes it: "2x SKF 7310 BECBM, back to back"."""

import re
import unicodedata
from functools import lru_cache

from pumplife.common.data_classes import dataclass
from pumplife.life.series import SERIES, Series

_MAX_LENGTH = 200
_MAKERS = (
    "SKF|FAG|INA|SCHAEFFLER|NSK|RHP|NTN|SNR|KOYO|JTEKT|NACHI|TIMKEN|FAFNIR|MRC|NKE|ZKL|ZVL|KINEX|URB|ORS|KBC"
    "|NBC|PEER|FBJ|ZWZ|HRB|LYC|TPI|IKO|NMB|STEYR|GPZ|CRAFT|ISB|FERSA"
)
_SAME_MAKER = {"SCHAEFFLER": "FAG", "INA": "FAG", "KOYO": "JTEKT", "FAFNIR": "TIMKEN"}
_ARRANGEMENTS = {
    "back_to_back": r"BACK[ _-]*(?:TO|2)[ _-]*BACK|B2B|BTB|O[ -]ARRANGEMENT",
    "face_to_face": r"FACE[ _-]*(?:TO|2)[ _-]*FACE|F2F|FTF|X[ -]ARRANGEMENT",
    "tandem": r"TANDEM",
    "single": r"SINGLE(?![ -]*ROW)",
}
_PAIR_CODES = {"DB": "back_to_back", "DF": "face_to_face", "DT": "tandem"}
_COUNTS = (
    r"^(\d) ?(?:[X*]|OFF\b|PCS?\b\.?|EA\b\.?|NOS?\b\.?)",
    r"\((\d)(?: ?(?:X|OFF|PCS?|EA|REQ'?D|REQUIRED)\.?)?\)",
    r"\b(?:QTY|QUANTITY|SET OF)[ .:=]*(\d)\b",
    r"(?:(?<![A-Z\d])X|\*|X(?=2$)) ?(\d)\b",
    r"[ ,;](\d) ?(?:X|OFF|PCS?|EA|NOS?)\b\.?",
    r"^(\d)[ -]+(?=[A-Z]|\d{4})",
)
_PAIR_WORDS = r"\b(?:PAIRS?|PAIRED|DUPLEX|TWO)\b"
_OTHER_WORDS = (
    r"\b(?:(?:SINGLE|DOUBLE)[ -]*ROW|DEEP[ -]*GROOVE|ANGULAR(?:[ -]*CONTACT)?|CYLINDRICAL|SPHERICAL|TAPERED"
    r"|BALL|ROLLER|BEARINGS?|BRG|RADIAL|THRUST|EXPLORER|X-LIFE|MATCHED|MOUNTED|ARRANGEMENT|SEALED|SHIELDED"
    r"|OPEN|OR EQ[A-Z]*|OF|IN|NO|TYPE|SIZE|SET)\b"
)
# Clearance, shields, seals and the codes of a pair, none of which changes the rating of one bearing.
_NEUTRAL = (
    r"C[2-5NM]|2?RS[1HLR]?|2?HRS|2?Z[ZR]?|2?RZ|DDU?|VV|LL[BUH]|2?NSE9?|(?<![A-Z])D[BFTU]|D[BFTU](?![A-Z])"
)
_NUMBER = re.compile(r"(?P<prefix>[A-Z][A-Z .-]*?)?[ .-]*(?P<number>\d{3,6})(?P<suffix>(?!\d).*)")
_CYLINDRICAL = {"N", "NU", "NJ", "NF", "NUP"}  # they differ only in their flanges
_THIRTY_WHEN_PLAIN = {"NTN", "JTEKT", "NACHI"}


@dataclass(frozen=True, kw_only=True)
class Designation:
    """The parts of a designation, in capitals."""

    maker: str
    prefix: str
    number: str
    """52 and 53 with four digits are given as 32 and 33, which are the same bearings."""
    suffix: str
    count: int | None
    """How many bearings it names, if it says."""
    arrangement: str | None
    """If it says. A pair of no stated kind has only its `count`."""

    @property
    def series_name(self) -> str:
        """What comes before the bore code, such as "63" or "NU3"."""
        return ("NU" if self.prefix in _CYLINDRICAL else self.prefix) + self.number[:-2]

    @property
    def series(self) -> Series | None:
        """None if it is not of a series that has an estimate."""
        return SERIES.get(self.series_name)

    @property
    def bore_mm(self) -> int:
        """From the last two digits."""
        code = int(self.number[-2:])
        return (10, 12, 15, 17)[code] if code < 4 else 5 * code

    @property
    def family(self) -> tuple[str, str, int]:
        """What bearings of one type have in common. Where the type is not known, the whole series."""
        if series := self.series:
            return series.type, "", series.double_row
        if re.fullmatch(r"6\d{3}", self.prefix + self.number):
            return "deep_groove_ball", "", False
        return self.prefix, self.number[:-2], len(self.number)

    @property
    def design(self) -> str:
        """The suffix, without what has no effect on the rating."""
        return re.sub(r"[\W_]", "", re.sub(_NEUTRAL, "", self.suffix))

    @property
    def contact_angle(self) -> int | None:
        """In degrees, if the suffix or the maker tells it."""
        if (series := self.series) is None or series.type != "angular_contact_ball":
            return None
        if stated := re.search(r"\b(\d\d) ?(?:°|DEG)", self.suffix):
            return int(stated[1])
        if series.double_row:
            letters = {"BD": 30, "B": 25, "A": 30, "DNR": 40, "D": 45}
            plain = 25 if self.maker in {"NSK", "NTN"} else None
        else:
            letters = {"B": 40, "AC": 25, "A5": 25, "A": 30, "C": 15}
            plain = 30 if self.maker in _THIRTY_WHEN_PLAIN else None
        # In "B-DB" and "BDB" the angle's letter comes first. "C3" is a clearance.
        return next((angle for start, angle in letters.items() if self.design.startswith(start)), plain)


def as_text(written: object) -> str:
    """A designation as text, also where a spreadsheet has made a number of it.

    >>> as_text(6309.0), as_text("6,309.00"), as_text("6.309E+03"), as_text(" 6309.2Z ")
    ('6309', '6309', '6309', '6309.2Z')
    """
    text = str(written).strip()
    if match := re.fullmatch(r"'?(\d{1,2})[.,' \u00a0\u202f]?(\d{3})(?:[.,]0{1,6})?", text):
        return match[1] + match[2]
    if re.fullmatch(r"\d[.,]\d{3,15}[Ee]\+0?[34]", text):
        return f"{float(text.replace(',', '.')):g}"
    return text


def maker_of(name: str) -> str:
    """A maker's name in one spelling.

    >>> maker_of("Koyo")
    'JTEKT'
    """
    known = re.search(rf"\b(?:{_MAKERS})\b", name := name.strip().upper())
    return _SAME_MAKER.get(known[0], known[0]) if known else name


@lru_cache(maxsize=1024)
def parse(written: str) -> Designation | None:
    """The parts of a designation. None if it has no bearing's number, or if it has two.

    >>> found = parse("2x skf7310-becbm")
    >>> found.count, found.maker, found.number, found.design, found.contact_angle
    (2, 'SKF', '7310', 'BECBM', 40)
    """
    if len(written) > _MAX_LENGTH:
        return None
    text = " ".join(unicodedata.normalize("NFKC", as_text(written)).upper().split())
    text = re.sub("[\u2010-\u2015\u2212]", "-", text.replace("\N{MULTIPLICATION SIGN}", " X")).strip()
    arrangements, counts = set(), set()
    for name, words in _ARRANGEMENTS.items():
        text, found = re.subn(rf"(?<![A-Z])(?:{words})\b", " ", text)
        arrangements |= {name} if found else set()
    for pattern in _COUNTS:
        if match := re.search(pattern, text := text.strip(" ,;")):
            counts.add(int(match[1]))
            text = text[: match.start()] + " " + text[match.end() :]
    text, paired = re.subn(_PAIR_WORDS, " ", text)
    makers = re.findall(pattern := rf"(?<![A-Z])(?:{_MAKERS})(?=N[UJ]?P?[ -]?\d|[^A-Z]|$)", text)
    text = re.sub(_OTHER_WORDS, " ", re.sub(pattern, " ", text)).strip(" ,;:.#/()-_")
    # "63092Z" is a 6309 with two shields. But "62202RS" may be a 62202 as well as a 6220.
    text = re.sub(r"^(?!622[01])([3567][23]\d\d)(2(?:Z|R[SZ]|HRS|NS))", r"\1-\2", text)
    if not (match := _NUMBER.fullmatch(text)) or re.search(
        r"(?<![A-Z\d])(?:N[UJ]?P? ?\d{3}|\d{4})", match[3]
    ):
        return None
    prefix, number, suffix = re.sub(r"[ .-]", "", match[1] or ""), match[2], match[3].strip(" ,;.-/")
    if not prefix and re.fullmatch(r"5[23]\d\d", number):
        number = f"3{number[1:]}"
    # Angular contact bearings have the code joined on, as in 7310BDB.
    start = "" if number[0] == "7" else r"(?<![A-Z])"
    if re.search(rf"{start}(?:D[BFT][BDFT]|TBT|TFT|Q[BF][CT])(?![A-Z])", suffix):
        counts.add(3)  # or four: more than a pair
    elif code := re.search(rf"{start}D[BFTU]", suffix):
        paired = True
        arrangements |= {_PAIR_CODES[code[0]]} if code[0] in _PAIR_CODES else set()
    if len(arrangements) > 1:
        return None
    arrangement = next(iter(arrangements), None)
    if paired or arrangement:
        counts.add(1 if arrangement == "single" else 2)
    return Designation(
        maker=maker_of(makers[0]) if makers else "",
        prefix=prefix,
        number=number,
        suffix=suffix,
        count=max(counts, default=None),
        arrangement=arrangement,
    )
