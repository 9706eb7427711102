"""A filing's debt annex (800001): what the issuer owes, when, and in which currency."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from connectors.errors import InputError
from connectors.filings.facts import BUCKETS, CURRENCIES, DEBT_TOTALS, NO_LENDER, Fact

# The short and the long-term line that each of DEBT_TOTALS breaks down.
_LINES = (("bank_st", "bank_lt"), ("bonds_st", "bonds_lt"), ("other_debt_st", "other_debt_lt"))
# The identities hold exactly in real filings; this forgives only a rounded last thousand.
ROUNDING = 2000


@dataclass(frozen=True)
class Schedule:
    """Debt with interest, in the filing's currency. Foreign means not in pesos.

    Each `due_` is of one year from the period's end, and `due_later` of all beyond the fourth.
    """

    due_1y: float
    due_2y: float
    due_3y: float
    due_4y: float
    due_later: float
    foreign_debt: float
    foreign_due_1y: float


def read_schedule(
    facts: Mapping[str, Sequence[Fact]], end: date, balances: Mapping[str, float | None]
) -> Schedule | None:
    """Add up the annex, or give None if there is none. Raise if it disagrees with `balances`."""
    groups = [_cells(facts.get(concept, ()), end) for concept in DEBT_TOTALS]
    if not any(groups):
        return None
    for concept, cells, lines in zip(DEBT_TOTALS, groups, _LINES, strict=True):
        owed = sum(balances[line] or 0 for line in lines)
        _check(concept, _sum([cells], CURRENCIES, BUCKETS), owed)
    # Issuers put the next twelve months in the first bucket, in the second, or in both.
    years = [BUCKETS[:2], *([bucket] for bucket in BUCKETS[2:])]
    due = [_sum(groups, CURRENCIES, year) for year in years]
    _check("debt due in a year", due[0], sum(balances[short] or 0 for short, _ in _LINES))
    foreign = [_sum(groups, CURRENCIES[1:], buckets) for buckets in (BUCKETS, years[0])]
    return Schedule(*due, *foreign)


def _cells(facts: Sequence[Fact], end: date) -> dict[frozenset[str], float]:
    cells: dict[frozenset[str], float] = {}
    for fact in facts:
        if fact.end != end or NO_LENDER not in fact.members:
            continue
        amount = fact.number()
        if cells.setdefault(fact.members - {NO_LENDER}, amount) != amount:
            raise InputError(f"it gives a cell of {fact.concept} twice, and differently")
    return cells


def _sum(
    groups: Sequence[Mapping[frozenset[str], float]],
    currencies: Sequence[str],
    buckets: Sequence[str],
) -> float:
    places = [frozenset({currency, bucket}) for currency in currencies for bucket in buckets]
    return sum(cells.get(place, 0.0) for cells in groups for place in places)


def _check(name: str, in_annex: float, in_notes: float) -> None:
    if abs(in_annex - in_notes) > ROUNDING:
        raise InputError(f"its {name} is {in_annex:,.0f}, but the debt lines give {in_notes:,.0f}")
