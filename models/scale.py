"""The letters, the agencies' notches, steps of arrears, a bank's score, and when a share trades.

It imports no library, so every package may import it and `status` still starts without NumPy.
`warehouse/sql/views/01_scale.sql` says the same in SQL, and a test holds the two together.
"""

import datetime as dt
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

# Worst first, as is every list of letters. In arrays a letter is its place here.
LETTERS = ("CCC", "B", "BB", "BBB", "A", "AA", "AAA")
DISTRESSED = LETTERS[:2]
TROUBLED = ("D", *DISTRESSED)
BUCKETS = (*LETTERS, "NR")
GRADES = ("D", *BUCKETS)

NOT_RATED, IN_DEFAULT = -1, -2
BEST_DISTRESSED = len(DISTRESSED) - 1
# The name of each place in an array. Counted from the end, it also names the two above.
BY_PLACE = (*LETTERS, "D", "NR")

# A share with one of these flags has no market, and looks safer than it is.
IDLE_FLAGS = ("stale_price", "thin_trading", "not_a_share")

# These bases are facts that set the rest of the evidence aside, and each has an alert of its own.
OVERRULING = ("default", "arrears")
# The steps of arrears. The first moves no PD.
NO_STEP, STAGE_2, LATE, DEFAULTED = range(4)

# From the worst up. Moody's grades stand beside those of S&P and Fitch; "|" parts equal ones.
# Only HR Ratings divides C.
_LADDER = """
    D|SD|RD C|C- CC|Ca|C+ CCC-|Caa3 CCC|Caa2|Caa|Caa-C|CCC/C CCC+|Caa1 B-|B3 B|B2 B+|B1
    BB-|Ba3 BB|Ba2|Ba BB+|Ba1 BBB-|Baa3 BBB|Baa2|Baa BBB+|Baa1
    A-|A3 A|A2 A+|A1 AA-|Aa3 AA|Aa2|Aa AA+|Aa1 AAA|Aaa
"""
# A grade with no modifier, or a range of grades, takes the middle notch.
NOTCHES = {
    grade: notch for notch, equal in enumerate(_LADDER.split()) for grade in equal.split("|")
}
# A rating this old counts no more.
RATING_LIFE = dt.timedelta(550)
# The regulator's categories of a bank's capital, from the best down.
BANK_CATEGORIES = ("I", "II", "III", "IV", "V")
# After this, the next bulletin is overdue: its month and 100 days. The slowest seen took 83.
OLDEST_BULLETIN = dt.timedelta(130)


class Rating(NamedTuple):
    """A row of `agency_ratings`."""

    date: dt.date
    agency: str
    scale: str
    rating: str
    letters: str
    replaced_on: dt.date | None = None
    withdrawn_on: dt.date | None = None

    @property
    def source(self) -> str:
        return f"{self.agency} {self.scale}"

    @property
    def notch(self) -> int:
        """Its place on its own scale. Higher is safer."""
        return NOTCHES[self.letters]

    @property
    def expires_on(self) -> dt.date:
        return self.date + RATING_LIFE

    @property
    def ends_on(self) -> dt.date:
        """The first day on which it is no longer in force. Agencies withdraw a rating of default
        as a matter of course, so that does not end one."""
        withdrawn_on = self.withdrawn_on if self.notch > NOTCHES["D"] else None
        return min(filter(None, (self.replaced_on, withdrawn_on, self.expires_on)))


class BankScore(NamedTuple):
    """A row of `bank_scores`."""

    date: dt.date
    period_end: dt.date
    pd_from_regulator: float | None
    bank_signs: Collection[str]
    icap: float | None
    imor: float | None
    net_income_ytd: float | None
    category: str | None


def place_of(grade: str) -> int:
    """The place that stands for a grade or a bucket in arrays."""
    return {"NR": NOT_RATED, "D": IN_DEFAULT}.get(grade) or LETTERS.index(grade)


def by_model(row: Mapping[str, Any]) -> Mapping[str, Any]:
    """A row of the ranking as it would be without overrides. An earlier release reported none."""
    if row.get("model_grade") is None:
        return row
    return {**row, **{name: row[f"model_{name}"] for name in ("grade", "pd_1y", "basis")}}


def is_idle(flags: Collection[str]) -> bool:
    """Whether the flags say that a share hardly trades, has stopped, or is no share."""
    return any(flag in flags for flag in IDLE_FLAGS)


def trades(dd: float | None, flags: Collection[str]) -> bool:
    """Whether the share trades: it has a DD, and is not idle."""
    return dd is not None and not is_idle(flags)


def rests_on_share(basis: str | None) -> bool:
    """Whether a grade with this basis is the share's. With none, a B or CCC is held from it."""
    return basis in ("market", None)
