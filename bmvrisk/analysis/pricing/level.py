"""Fitting the lender's own level: one shift in the log odds of its private borrowers."""

from dataclasses import asdict
from datetime import date

import numpy as np

from bmvrisk.analysis.pricing.fitting import FitResult, TenorFit
from bmvrisk.analysis.pricing.quantities import Quantity, parse_figure
from flows.runtime import calendar
from flows.runtime.errors import UsageError
from flows.runtime.home import Home
from flows.runtime.settings import Settings, load_settings
from flows.runtime.writer import issuer_directory, open_writer
from flows.steps.score import statement_scores
from flows.steps.score.grades import read_borrowers
from models.domain import Floats
from models.market.rates import NO_QUOTES, Quotes
from models.score.borrower import NO_SHARE
from models.score.grades import grade_history
from models.score.level import shift_to_mean, shifted
from models.score.method import Method
from warehouse.connection import Database, transaction
from warehouse.reads import score_inputs
from warehouse.tables import model_fits, scores

_RATE = Quantity("a fraction a year, from 0.0001 to 0.5", 0.0001, 0.5)
_FEW_BORROWERS = 20
_LARGE_SHIFT = np.log(5)


def fit_level(home: Home, default_rate: str | None, as_of: date | None, keep: bool) -> FitResult:
    """Find the shift at which the private borrowers' mean PD on a day is the lender's rate.

    It starts from their unshifted PDs, so a new fit replaces the last and does not add to it.
    """
    if default_rate is None:
        raise UsageError("level needs your long-run yearly rate, as in --default-rate 2.5%.")
    rate, settings = parse_figure(_RATE, default_rate, "--default-rate"), load_settings(home)
    with open_writer(home, settings) as db:
        day = as_of or scores.scored_through(db) or calendar.now().date()
        pds = _private_pds(db, settings, day)
        shift = shift_to_mean(pds, rate)
        after = shifted(pds, shift)
        measures = {"mean_pd_before": pds.mean(), "mean_pd_after": after.mean()}
        measures |= {"lowest_pd": after.min(), "highest_pd": after.max()}
        part = TenorFit(
            None,
            len(pds),
            {"shift": shift, "default_rate": rate},
            {name: float(value) for name, value in measures.items()},
        )
        source = f"the private borrowers of {day}"
        fit_id = model_fits.store_fit(db, "level", source, False, [asdict(part)]) if keep else None
    notes = {
        f"With under {_FEW_BORROWERS} borrowers, their mix says little of your long-run rate.": (
            len(pds) < _FEW_BORROWERS
        ),
        "That moves the odds over fivefold. Check the rate, and the statements' unit.": (
            abs(shift) > _LARGE_SHIFT
        ),
        "It counts from the next `bmvrisk score`, which tells each watchlist who moved.": keep,
    }
    return FitResult(source, [part], [note for note, holds in notes.items() if holds], fit_id)


def _private_pds(db: Database, settings: Settings, day: date) -> Floats:
    """The unshifted PD of each active private borrower that has one, and is not in default."""
    issuers = [one for one in issuer_directory(db) if one.active and one.kind != "index"]
    fix = score_inputs.rates(db, day).get("usd_mxn")
    # The statements are scored afresh, since some may have come after the last scoring.
    with transaction(db, keep=False):
        statement_scores.update(db, issuers, Quotes(**fix) if fix else NO_QUOTES, day, full=False)
        borrowers = read_borrowers(db, issuers).values()
    method, days = Method.of(settings.model, settings.alerts.margin), np.array([day], "M8[D]")
    graded = (grade_history(NO_SHARE, one, days, method) for one in borrowers if one.private)
    pds = np.array([one.evidence["statements"][-1] for one in graded if one.pd[-1] < 1])
    if not (pds < 1).any():
        raise UsageError(
            f"No private borrower has a PD on {day}, so there is no level to fit. One is private "
            "if it has no ticker, no prices and no exchange filings. Add yours with `bmvrisk "
            "import statements FILE --add-borrowers`, or give another day with --as-of."
        )
    return pds[pds < 1]
