"""The rows that a fit learns from: a user's file, the warehouse's scores, or some of each."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from bmvrisk.analysis.pricing.figures import Figures
from connectors.files.cells.words import DATE, ISSUER, key, names
from flows.runtime import outdated
from flows.runtime.errors import UsageError
from flows.runtime.home import Home
from flows.runtime.settings import Settings
from flows.runtime.writer import issuer_directory
from flows.steps.compare.firm_days import Complaint, FirmDays, scored_day
from models.domain import Floats
from models.settings import FACTORS
from warehouse.tables import model_scores

_STORED = (*FACTORS, "equity", "default_point", "rate")
_FIRM = (*ISSUER, *names("firm, borrower, acreditado, name, nombre"))
_OLDEST_SCORE = pd.Timedelta(days=10)
_YEAR = pd.Timedelta(days=365.25)
_ANSWERS = dict.fromkeys(("1", "yes", "si", "true", "verdadero"), 1.0)
_ANSWERS |= dict.fromkeys(("0", "no", "false", "falso"), 0.0)


@dataclass(frozen=True)
class Sample:
    """A value for each row under each name, NaN where it is unknown, and the row's firm."""

    values: dict[str, Floats]
    firms: np.ndarray


def from_file(
    home: Home, settings: Settings, figures: Figures, needs: Sequence[str], as_of: date | None
) -> Sample:
    """The file's figures. Any that it lacks come from the warehouse, by issuer and date."""
    table = figures.table
    assert table is not None
    at = figures.column("issuer", _FIRM)
    if at is None:
        figures.notes.append("With no issuer column, each row counts as a firm of its own.")
    labels = pd.Series(None, range(len(table)), "str") if at is None else table.labels(at)
    firms = labels.str.upper().fillna(pd.Series(labels.index).map(table.row_name))
    values = {name: found for name in needs if (found := figures.get(name)) is not None}
    if missing := [name for name in needs if name not in values]:
        if unknown := [name for name in missing if name not in _STORED]:
            raise figures.lacks(unknown)
        if at is None or not home.published.exists():
            raise figures.lacks(missing, "A home with scores supplies it, given an issuer column.")
        if len(money := {"equity", "default_point"}.intersection(missing)) == 1:
            raise figures.lacks(list(money), "Both amounts must come from the file, or neither.")
        stored, firms = _stored(home, settings, figures, firms, missing, as_of)
        values |= stored
    return Sample(values, firms.to_numpy(str))


def file_outcomes(
    figures: Figures, firms: np.ndarray, tenors: Sequence[float] | None, as_of: date | None
) -> tuple[Floats, Floats, Sequence[float] | None]:
    """Each row's years to default and years on record, and the tenors that these can serve."""
    table = figures.table
    assert table is not None
    if (at := figures.column("default_date", ["fecha de incumplimiento"])) is not None:
        if (dated := figures.column("date", DATE)) is None:
            raise figures.lacks(["date"])
        days = pd.Series(table.periods(dated)[0])
        defaults = pd.Series(table.periods(at)[0]).groupby(firms).transform("min")
        end = pd.Timestamp(as_of) if as_of else pd.concat([days, defaults]).max()
        figures.notes.append(f"The record of defaults is taken as complete up to {end.date()}.")
        return _years(days, defaults), _years(days, end), tenors
    if (at := figures.column("defaulted", names("default, incumplio, incumplimiento"))) is None:
        raise figures.lacks(["defaulted"], "Or give date and default_date, for every tenor.")
    if tenors and len(tenors) > 1:
        raise UsageError(
            "A defaulted column serves one tenor. For more, give date and default_date."
        )
    tenor = tenors[0] if tenors else 1.0
    figures.notes.append(f"defaulted is taken to mean within {tenor:g} year(s), as --tenors sets.")
    written = table.labels(at)
    answers = written.str.replace(r"[.,]0+$", "", regex=True).map(_answer, na_action="ignore")
    for row in np.flatnonzero(written.notna() & answers.isna()).tolist():
        raise table.error(row, f"{table.quote(row, at)} must be 1 for a default, or 0 for none.")
    happened = answers.to_numpy(float)
    return np.where(happened == 1, tenor, np.nan), np.where(happened >= 0, tenor, np.nan), [tenor]


def from_warehouse(
    home: Home, settings: Settings, factors: Sequence[str], as_of: date | None, notes: list[str]
) -> tuple[Sample, Floats, Floats]:
    """Every rated month-end, with its years to the issuer's first default and years on record."""
    if unknown := [name for name in factors if name not in FACTORS]:
        raise UsageError(f"The warehouse has no factor {unknown[0]}. Use {', '.join(FACTORS)}.")
    with home.read() as db:
        end = scored_day(db, as_of)
        notes += outdated.notices(db)
        defaults = model_scores.first_defaults(db, end)
        if defaults.empty:
            raise UsageError(
                f"No default up to {end} is stored. Run `bmvrisk import defaults FILE`, or give "
                "`fit` a file."
            )
        source = FirmDays(db, settings, issuer_directory(db), end)
        days = source.read(model_scores.month_ends(db, date.min, end), _into(notes))
    days = days[days["bucket"] != "NR"]
    notes.append(f"The record of defaults is taken as complete up to {end}.")
    notes += [
        f"{name} is not known on {gaps:,} of {len(days):,} month-ends, which are left out. "
        "Import income, or name fewer --factors."
        for name in factors
        if (gaps := days[name].isna().sum())
    ]
    sample = Sample(
        {name: days[name].to_numpy(float) for name in factors}, days["issuer"].to_numpy(str)
    )
    wait = _years(days["date"], defaults.reindex(days["issuer"]).set_axis(days.index))
    return sample, wait, _years(days["date"], pd.Timestamp(end))


def _stored(
    home: Home,
    settings: Settings,
    figures: Figures,
    firms: pd.Series,
    missing: Sequence[str],
    as_of: date | None,
) -> tuple[dict[str, Floats], pd.Series]:
    """The missing figures, and the firms under their keys."""
    with home.read() as db:
        end, issuers = scored_day(db, as_of), issuer_directory(db)
        figures.notes += outdated.notices(db)
        keys = firms.map(lambda name: found.issuer if (found := issuers.lookup(name)) else name)
        at = figures.column("date", DATE)
        dates = figures.table.periods(at)[0] if figures.table and at is not None else end
        wanted = pd.DataFrame({"issuer": keys, "date": dates}).astype({"date": "M8[s]"})
        usable = wanted.assign(date=wanted["date"].clip(upper=pd.Timestamp(end))).dropna()
        days = FirmDays(db, settings, issuers, end).read(usable, _into(figures.notes))
    days = days[wanted["date"][days.index] - days["date"] <= _OLDEST_SCORE]
    chosen = "--as-of" if as_of else "the last day scored"
    when = f"on {end} ({chosen})" if at is None else "on each row's date"
    figures.notes.append(
        f"From the warehouse, {when}: {', '.join(missing)}. It has a score within "
        f"{_OLDEST_SCORE.days} days of that for {len(days):,} of {len(wanted):,} rows."
    )
    if figures.model == "plbm":  # Its rate compounds yearly.
        days = days.assign(rate=np.expm1(days["rate"]))
    return {name: days[name].reindex(wanted.index).to_numpy(float) for name in missing}, keys


def _answer(text: str) -> float:
    return np.nan if text.startswith(("-", "0.", "0,")) else _ANSWERS.get(key(text), np.nan)


def _years(start: pd.Series, end: pd.Series | pd.Timestamp) -> Floats:
    return ((end - start) / _YEAR).to_numpy(float)


def _into(notes: list[str]) -> Complaint:
    return lambda message, issuer: notes.append(f"{issuer} is left out. {message}")
