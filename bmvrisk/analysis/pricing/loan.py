"""What spread should a loan carry? One price, and then each model's answer, at any horizon."""

from dataclasses import dataclass

import numpy as np

from bmvrisk.analysis.pricing.quantities import QUANTITIES, parse_figure
from connectors.issuers import Directory
from flows.book.positions import records
from flows.book.price import loan_price
from flows.runtime.errors import UsageError
from flows.runtime.home import Home
from flows.runtime.run import Outcome
from flows.runtime.settings import Settings, load_settings
from flows.runtime.writer import issuer_directory
from flows.steps.compare.firm_days import (
    FirmDays,
    caution,
    ready_models,
    scored_day,
    scored_issuer,
)
from flows.steps.compare.parameters import parameters_in_force
from models.settings import ModelSettings
from models.spreads.settings import PricingSettings
from models.statistics.drsk import TENORS
from reports.standing import answer
from warehouse.connection import Database, Row
from warehouse.reads import ranking as ranking_reads
from warehouse.reads.pricing import last_rate
from warehouse.tables import model_scores

_MODEL_COLUMNS = (
    *("issuer", "date", "model", "horizon", "dd", "pd", "spread", "rate", "fit_id", "note"),
    "rmse_left_out",
)


@dataclass(frozen=True)
class Quote:
    """`rows` has fitted models first, by their error on firms left out, and each row ends with the
    same price. Where no model can run there is one row, with no `model`."""

    standing: Row
    rows: list[Row]
    settings: PricingSettings
    outcome: Outcome
    cautions: list[str]
    notes: list[str]

    @property
    def problems(self) -> list[str]:
        return [f"{one.subject}: {one.message}" for one in self.outcome.problems]


def quote(home: Home, name: str, horizon: str, recovery: str | None) -> Quote:
    settings, outcome = load_settings(home), Outcome("spread")
    years = parse_figure(QUANTITIES["horizon"], horizon, "--horizon")
    changes: dict[str, object] = {"models": settings.model.models or ModelSettings().models}
    if recovery is not None:
        changes["recovery"] = parse_figure(QUANTITIES["recovery"], recovery, "--recovery")
    settings = settings.model_copy(update={"model": settings.model.model_copy(update=changes)})
    with home.read() as db:
        as_of, issuers = scored_day(db, None), issuer_directory(db)
        issuer = scored_issuer(issuers, name)
        standing = next(row for row in ranking_reads.ranking(db) if row["issuer"] == issuer)
        tiie = last_rate(db, settings.pricing.tiie, as_of)
        rows = _models(db, settings, issuers, standing, years, outcome)
    price = loan_price(standing, tiie, years, settings.model.recovery, settings.pricing)
    if not rows and price["spread_over_tiie"] is None:
        reasons = [problem.message for problem in outcome.problems]
        raise UsageError(" ".join([_why_no_price(standing), *reasons]))

    own = {"issuer": issuer, "date": standing["date"] or as_of, "horizon": years}
    own |= {name: standing[name] for name in ("grade", "pd_1y", "basis")}
    model = {name: standing[name] for name in ("model_grade", "model_pd_1y")}
    rows = [dict.fromkeys(_MODEL_COLUMNS) | row | own | price | model for row in rows or [{}]]
    cautions = list(filter(None, [caution(standing)]))
    return Quote(standing, rows, settings.pricing, outcome, cautions, _notes(standing, rows[0]))


def _why_no_price(standing: Row) -> str:
    if standing["grade"] == "D":
        return f"{standing['issuer']} has no price, since it is in default: {answer(standing)}."
    share = standing["status"] if standing["dd"] is None else "not trading"
    return (
        f"{standing['issuer']} has no price, since it has no grade on {standing['as_of']} (share: "
        f"{share}; statements: {standing['statement_status']}). Import its "
        "statements or a rating, and run `bmvrisk score`."
    )


def _models(
    db: Database,
    settings: Settings,
    issuers: Directory,
    standing: Row,
    years: float,
    outcome: Outcome,
) -> list[Row]:
    if standing["dd"] is None:
        return []
    newest = model_scores.newest_days(db, standing["as_of"])
    source = FirmDays(db, settings, issuers, standing["as_of"])
    day = source.read(newest[newest["issuer"] == standing["issuer"]], outcome.fail)
    models = ready_models(settings.model, parameters_in_force(db, settings.model), outcome.warn)
    if day.empty or not models:
        return []
    # The shorter tenors are there for the note on a PD that falls as the horizon grows.
    horizons = np.array([*(tenor for tenor in TENORS if tenor < years), years])
    found = source.compare(day, models, horizons, outcome.fail)
    found = found[found["horizon"] == years]
    errors = found["model"].map(lambda model: models[model].left_out_rmse).astype(float)
    found = found.assign(rmse_left_out=errors).astype({"fit_id": "Int64"})
    return records(found.sort_values("rmse_left_out", kind="stable"))


def _notes(standing: Row, first: Row) -> list[str]:
    notes, series = [], first["tiie_series"]
    if first["spread_over_tiie"] is None:
        notes.append(_why_no_price(standing))
    elif first["all_in_rate"] is None:
        fault = f"The last {series} is stale, of {first['tiie_date']}"
        notes.append(
            f"{fault if first['tiie_date'] else f'No {series} is held'}, so there is no all-in "
            "rate. Fetch or import it, or name another TIIE in pricing.tiie."
        )
    if standing["flags"]:
        notes.append(f"Flags on this score: {' '.join(standing['flags'])}.")
    if standing["dd"] is None:
        notes.append("The papers' models need a DD, and it has none.")
    elif first["model"] is None:
        notes.append("None of the papers' models in model.models can run.")
    elif first["rmse_left_out"] is None:
        notes.append("No model is fitted to your spreads, and unfitted ones miss by a long way.")
        notes.append("`bmvrisk fit regression FILE` fits one, and measures its error.")
    else:
        notes.append("The error is a fit's RMSE on firms that it had not seen.")
    return notes
