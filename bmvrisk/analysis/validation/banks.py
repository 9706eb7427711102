"""The bulletins' warnings and PDs against the banks' failures."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass

from bmvrisk.analysis.validation.defaults import DefaultSpell
from flows.runtime.writer import issuer_directory
from models.scale import BankScore
from warehouse.connection import Database
from warehouse.reads import banks as bank_reads

# Since 2012 three banks have lost their licence for want of capital, and two have had their
# managers replaced. Model-compiled from official notices and the press, which gave those two
# only by the month.
_EVENTS = (
    ("Banco Bicentenario", "failure", dt.date(2014, 7, 22)),
    ("Banco Ahorro Famsa", "failure", dt.date(2020, 6, 30)),
    ("Accendo Banco", "failure", dt.date(2021, 9, 28)),
    ("CIBanco", "takeover", dt.date(2025, 6, 1)),
    ("Intercam Banco", "takeover", dt.date(2025, 6, 1)),
)
_YEAR = dt.timedelta(365)


@dataclass(frozen=True)
class BankRecord:
    """`event` is a failure or a takeover. `outcome` is then caught, missed or no_scores, and
    otherwise survived. `months` are those before any failure whose next year has ended, and a
    false warning is one of them with no failure in that year."""

    issuer: str | None
    bank: str
    event: str | None
    date: dt.date | None
    outcome: str
    lead_days: int | None
    last_pd: float | None
    months: int
    warned_months: int
    false_warnings: int
    expected_failures: float


def bank_records(db: Database, spells: Sequence[DefaultSpell], as_of: dt.date) -> list[BankRecord]:
    """A record for each bank in the bulletins, and for each known event, the events first."""
    scores, directory = bank_reads.scores(db), issuer_directory(db)
    names = dict(bank_reads.figures(db)[["issuer", "bank"]].itertuples(index=False))
    if not names:
        return []
    events = {one.issuer: ("failure", one.date) for one in reversed(spells)}
    records = []
    for name, event, day in _EVENTS:
        if key := directory.bank(name):
            events[key] = event, day
        elif day <= as_of:
            records.append(_record(None, name, (), (event, day), as_of))
    records += [
        _record(key, name, scores.get(key, ()), events.get(key), as_of)
        for key, name in names.items()
    ]
    return sorted(records, key=lambda one: (one.date or dt.date.max, -one.warned_months, one.bank))


def _record(
    issuer: str | None,
    bank: str,
    scores: Sequence[BankScore],
    happened: tuple[str, dt.date] | None,
    as_of: dt.date,
) -> BankRecord:
    event, day = happened if happened and happened[1] <= as_of else (None, None)
    own = [one for one in scores if not {"missing", "too_old"} & set(one.bank_signs)]
    last_year = [one for one in own if day and day - _YEAR <= one.date <= day]
    warnings = [one.date for one in last_year if "weak" in one.bank_signs]
    failed = day if day and event == "failure" else dt.date.max
    counted = [one for one in own if one.date <= failed and min(one.date + _YEAR, failed) <= as_of]
    warned = [one for one in counted if "weak" in one.bank_signs]
    judged = "caught" if warnings else "missed" if last_year else "no_scores"
    return BankRecord(
        issuer=issuer,
        bank=bank,
        event=event,
        date=day,
        outcome=judged if event else "survived",
        lead_days=(day - warnings[0]).days if day and warnings else None,
        last_pd=last_year[-1].pd_from_regulator if last_year else None,
        months=len(counted),
        warned_months=len(warned),
        false_warnings=sum(one.date + _YEAR < failed for one in warned),
        expected_failures=sum(one.pd_from_regulator or 0 for one in counted) / 12,
    )
