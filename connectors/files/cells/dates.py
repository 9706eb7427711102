"""Dates, months and quarters as people write them, in Spanish and English."""

import calendar
import re
from dataclasses import dataclass
from datetime import date, timedelta

from connectors.errors import InputError
from connectors.files.cells.words import plain

_MONTH_NAMES = (
    "enero january",
    "febrero february",
    "marzo march mzo",
    "abril april",
    "mayo may",
    "junio june",
    "julio july",
    "agosto august",
    "septiembre september setiembre sept",
    "octubre october",
    "noviembre november",
    "diciembre december",
)
_MONTHS = {
    spelling: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for spelling in (name, name[:3])
}
_TIME = re.compile(
    r"(,? +|T)\d{1,2}:\d\d(:\d\d([.,]\d+)?)?( ?[ap]\.? ?m\.?)?( ?(Z|UTC|GMT|[+-]\d\d(:?\d\d)?))?$",
    re.IGNORECASE,
)
_WEEKDAY = re.compile(
    r"^((mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?"
    r"|lun(es)?|martes|mar(?= \d+ (de )?[a-z])|mie(rcoles)?"
    r"|jue(ves)?|vie(rnes)?|sab(ado)?|dom(ingo)?) "
)
_QUARTERS = (
    re.compile(r"(?P<year>\d{4}) ?[qt] ?(?P<quarter>[1-4])"),
    re.compile(r"(?P<year>\d{4}) (?P<quarter>[1-4]) ?[qt]"),
    re.compile(r"(?P<quarter>[1-4])(er|do|to|o)? ?(q|t|trim|trimestre) ?(?P<year>\d\d|\d{4})"),
    re.compile(r"[qt](?P<quarter>[1-4]) ?(?P<year>\d\d|\d{4})"),
)
_YEAR = re.compile(r"(?:fy ?(\d\d)|(?:fy ?)?((?:19|20)\d\d))(?: 0| ?a)?")
_YEAR_TO_DATE = re.compile(r"(3|6|9|12) ?m ?(\d\d|\d{4})")
_HALF = re.compile(r"([12]) ?[sh] ?(\d\d|\d{4})")
_ORDINALS = ("primer first", "segundo second", "tercer third", "cuarto fourth")
_EXCEL_EPOCH, _EXCEL_1904_EPOCH = date(1899, 12, 30), date(1904, 1, 1)


@dataclass(frozen=True)
class Written:
    """A date under each order of day and month, or None where that order gives no date.

    A month, quarter or year is given by its last day. `separator` is set where the order matters.
    """

    dmy: date | None = None
    mdy: date | None = None
    precision: str = "day"
    separator: str = ""

    def __bool__(self) -> bool:
        return bool(self.dmy or self.mdy)

    @property
    def ends_month(self) -> bool:
        """Loosely, since some firms close their books on a month's last Saturday."""
        return any(day and day.day >= 24 for day in (self.dmy, self.mdy))


def parse_date(text: str, from_1904: bool = False) -> Written:
    """Read a date. `from_1904` is for a serial number in a workbook that counts from that year."""
    text = _TIME.sub("", " ".join(text.split())).lstrip("'")
    if match := re.fullmatch(r"(\d{4})([-/. ]?)(\d\d)\2(\d\d)", text) or re.fullmatch(
        r"(\d{4})([-/. ])(\d\d?)\2(\d\d?)", text
    ):
        return _day(match[1], int(match[3]), match[4])
    if match := re.fullmatch(r"(\d\d?)([-/. ])(\d\d?)\2(\d\d|\d{4})", text):
        first, separator, second, year = match.groups()
        day_first, month_first = _day(year, int(second), first), _day(year, int(first), second)
        return Written(day_first.dmy, month_first.dmy, separator=separator)
    if re.fullmatch(r"[2-6]\d{4}(\.0+)?", text):
        serial = (_EXCEL_1904_EPOCH if from_1904 else _EXCEL_EPOCH) + timedelta(int(text[:5]))
        return Written(serial, serial)
    return _from_words(re.sub(r" (del?|of) ", " ", _WEEKDAY.sub("", plain(text))))


def flag_date(text: str, flag: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise InputError(f"{flag} takes a date such as 2024-12-31, not {text!r}.") from None


def _from_words(words: str) -> Written:
    for number, ordinal in enumerate(_ORDINALS, 1):
        words = re.sub(rf"({ordinal.replace(' ', '|')}) (trimestre|quarter)", f"{number}t", words)
    if match := _HALF.fullmatch(words):
        return _month(match[2], 6 * int(match[1]), "month")
    for pattern in _QUARTERS:
        if match := pattern.fullmatch(words):
            return _month(match["year"], 3 * int(match["quarter"]), "quarter")
    if match := _YEAR.fullmatch(words):
        return _month(match[1] or match[2], 12, "year")
    if match := _YEAR_TO_DATE.fullmatch(words):
        return _month(match[2], int(match[1]), "month")
    if match := re.fullmatch(r"((?:19|20)\d\d)(\d\d)", words):
        return _month(match[1], int(match[2]), "month")
    parts = re.findall(r"[a-z]+|\d+", re.sub(r"(?<=\d)(st|nd|rd|th|o)\b", "", words))
    form = " ".join(
        "month" if part in _MONTHS else str(len(part)) if part.isdigit() else "?" for part in parts
    )
    month = next((_MONTHS[part] for part in parts if part in _MONTHS), 0)
    numbers = [part for part in parts if part.isdigit()]
    if re.fullmatch(r"([12] month|month [12]) [24]", form):
        return _day(numbers[1], month, numbers[0])
    if re.fullmatch(r"4 month [12]", form):
        return _day(numbers[0], month, numbers[1])
    if re.fullmatch(r"month [24]|4 month", form):
        return _month(numbers[0], month, "month")
    if re.fullmatch(r"4 2|[12] 4", form):
        short, year = sorted(numbers, key=len)
        return _month(year, int(short), "month")
    return Written()


def _day(year: str, month: int, day: str) -> Written:
    full = int(year) if len(year) == 4 else int(year) + (2000 if int(year) < 69 else 1900)
    try:
        found = date(full, month, int(day))
    except ValueError:
        return Written()
    return Written(found, found) if 1900 <= full < 2300 else Written()


def _month(year: str, month: int, precision: str) -> Written:
    first = _day(year, month, "1").dmy
    if not first:
        return Written()
    last = first.replace(day=calendar.monthrange(first.year, month)[1])
    return Written(last, last, precision)
