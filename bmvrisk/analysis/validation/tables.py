"""The tables of `bmvrisk validate`, each worked out when it is asked for, and its page."""

import math
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bmvrisk.analysis.validation import (
    banks,
    burden,
    defaults,
    odds,
    rating_dates,
    ratings,
    returns,
    statements,
    thin,
)
from bmvrisk.analysis.validation.own_grades import own_grades
from bmvrisk.analysis.validation.replay import IssuerPast, read_pasts
from flows.runtime.errors import UsageError
from flows.runtime.home import Home
from flows.runtime.settings import Settings
from flows.steps.score import indicative
from models.statistics.intervals import share_interval
from reports.folder import VALIDATION_PAGE
from reports.validation import Findings, findings
from reports.validation_page import CHART_DAYS, RunUp, page
from reports.words import Language
from warehouse.connection import Database, Row
from warehouse.reads import validation as validation_reads
from warehouse.tables import scores

_THRESHOLDS = (1.5, 2.0, 2.5, 3.0, 3.5, 4.0)
_MARGINS = (0.0, 0.25, 0.5)


class ValidationTables:
    """The settings in use are always tried; `thresholds` and `margins` replace the usual others."""

    def __init__(
        self,
        db: Database,
        settings: Settings,
        thresholds: Sequence[float] = (),
        margins: Sequence[float] = (),
    ) -> None:
        if not all(map(math.isfinite, [*thresholds, *margins])) or min(margins, default=0) < 0:
            raise UsageError("--threshold takes a number, and --margin one that is zero or more.")
        as_of = scores.scored_through(db)
        if as_of is None or not validation_reads.has_scores(db):
            raise UsageError(
                "There are no scores to validate. Import or fetch prices, statements and rates, "
                "then run `bmvrisk score`."
            )
        self._db, self._settings, self._as_of = db, settings, as_of
        self._in_use = threshold, margin = settings.alerts.threshold, settings.alerts.margin
        watched = map(settings.threshold, settings.watchlists)
        self._thresholds = sorted({threshold, *watched, *(thresholds or _THRESHOLDS)})
        self._margins = sorted({margin, *(margins or _MARGINS)})
        self._weak_pd = weak_pd = settings.alerts.weak_statements_pd
        self._tables: dict[str, tuple[Any, Callable[[], Sequence[Any]]]] = {
            "defaults": (defaults.Default, self._defaults),
            "breaches": (defaults.Breach, lambda: self._trial.breaches),
            "auc": (
                defaults.Discrimination,
                lambda: defaults.discrimination(self._months, self._spells),
            ),
            "burden": (burden.Burden, self._burden),
            "ratings": (ratings.Agreement, lambda: ratings.agreement(db)),
            "returns": (returns.Terciles, lambda: returns.forward_returns(self._months)),
            "indicative": (
                thin.IndicativeError,
                lambda: thin.errors_by_bucket(indicative.score_liquid_as_thin(db, settings)),
            ),
            "odds": (
                odds.Odds,
                lambda: odds.odds(
                    validation_reads.issuer_years(db, as_of, self._own), threshold, weak_pd
                ),
            ),
            "statements": (
                statements.StatementWarning,
                lambda: statements.statement_warnings(db, self._spells, weak_pd, as_of),
            ),
            "banks": (banks.BankRecord, lambda: banks.bank_records(db, self._spells, as_of)),
            "rating_dates": (
                rating_dates.DatedAgreement,
                lambda: rating_dates.dated_agreement(
                    validation_reads.on_rating_dates(db, as_of, self._own)
                ),
            ),
        }

    def columns(self, table: str) -> list[str]:
        return [column.name for column in fields(self._tables[table][0])]

    def rows(self, table: str) -> list[Row]:
        """In plain Python values, with None for what is unknown."""
        return [
            {name: _plain(cell) for name, cell in vars(row).items()}
            for row in self._tables[table][1]()
        ]

    def described(
        self, tables: Mapping[str, list[Row]], language: Language
    ) -> tuple[Findings, str]:
        """All the tables in words, and as a page."""
        found = findings(self._as_of, tables, self._weak_pd, share_interval)
        judged = [row for row in tables["defaults"] if row["outcome"] in defaults.JUDGED]
        return found, page(found, [(row, self._run_up(row)) for row in judged], language)

    def _run_up(self, default: Row) -> RunUp:
        """DD over the two years before a default, by days before it."""
        days, end = self._pasts[default["issuer"]].days, np.datetime64(default["date"])
        shown = (days.date < end) & (days.date >= end - np.timedelta64(CHART_DAYS, "D"))
        before = (end - days.date[shown]).astype(int).tolist()
        return list(zip(before, map(_plain, days.dd[shown]), strict=True))

    def _defaults(self) -> list[defaults.Default]:
        return sorted(self._trial.defaults, key=lambda one: (one.date, one.issuer))

    def _burden(self) -> list[burden.Burden]:
        trials = self._try(self._thresholds, self._margins)
        return [
            burden.burden(*setting, setting == self._in_use, trials[setting])
            for setting in sorted(trials)
        ]

    def _try(
        self, thresholds: Sequence[float], margins: Sequence[float]
    ) -> dict[tuple[float, float], burden.SettingTrial]:
        return burden.try_settings(
            self._pasts, self._spells, thresholds, margins, self._settings.model, self._as_of
        )

    @cached_property
    def _trial(self) -> burden.SettingTrial:
        threshold, margin = self._in_use
        return self._try([threshold], [margin])[self._in_use]

    @cached_property
    def _pasts(self) -> dict[str, IssuerPast]:
        return read_pasts(self._db)

    @cached_property
    def _own(self) -> pd.DataFrame:
        return own_grades(self._db, self._settings, self._as_of)

    @cached_property
    def _spells(self) -> list[defaults.DefaultSpell]:
        return [defaults.DefaultSpell(**row) for row in validation_reads.default_spells(self._db)]

    @cached_property
    def _months(self) -> pd.DataFrame:
        return validation_reads.month_ends(self._db)


def write_page(home: Home, html: str) -> Path:
    """In one step, and under no lock, so that it works while a run is writing."""
    target = home.report / VALIDATION_PAGE
    target.parent.mkdir(exist_ok=True)
    partial = target.with_name(f".{target.name}.{os.getpid()}")
    try:
        partial.write_text(html, encoding="utf-8")
        return partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)


def _plain(cell: Any) -> Any:
    cell = cell.item() if isinstance(cell, np.generic) else cell
    return None if isinstance(cell, float) and not math.isfinite(cell) else cell
