"""Scored days read back from the warehouse with all that the models ask of them, and the models
run on those days."""

from collections.abc import Callable, Mapping
from datetime import date

import numpy as np
import pandas as pd

from connectors.issuers import Directory
from flows.runtime.errors import UsageError
from flows.runtime.settings import Settings
from flows.steps.score import batches
from models.comparison import MODELS, FirmFigures, ModelScores, Window, notes
from models.domain import Floats, finite
from models.market import yield_curve
from models.parameters import FITTED_MODELS, Parameters
from models.scale import is_idle
from models.score.inputs import LEAST_DEBT, Inputs, daily_inputs
from models.settings import FACTORS, ModelSettings
from models.statistics.regression import log_pd
from models.structural.rolling import EquityAndDebt
from reports import words
from reports.dossier import GRAVE_FLAGS
from reports.standing import answer, shows_indicative
from warehouse.connection import Database, Row
from warehouse.tables import model_scores, scores

# Told a message, and the issuer or model that it concerns.
Complaint = Callable[[str, str], None]

# Beyond this, cover says no more of a firm, and one such row would sway a whole fit.
_MOST_COVER = 50
_NO_MARKET = "the share barely trades, which makes it look safe"
_OTHER_PD = "fitted on your own PDs, and applied to pd_calibrated"


class FirmDays:
    """Nothing later than `as_of` is read, and nothing later than a day enters that day."""

    def __init__(self, db: Database, settings: Settings, issuers: Directory, as_of: date) -> None:
        self._db, self._settings, self._as_of = db, settings.model, as_of
        self._issuers = issuers
        self._market = batches.read_market(db, settings, as_of)

    def read(self, wanted: pd.DataFrame, fail: Complaint) -> pd.DataFrame:
        """The last score by each wanted issuer and date, if it has a DD, with its `window`."""
        days = model_scores.figures(self._db, wanted)
        named = set(days["issuer"])
        issuers = [one for one in self._issuers if one.issuer in named]
        windows = {}
        for issuer, firm in batches.read_firms(self._db, issuers, self._as_of).items():
            own = days["date"][days["issuer"] == issuer]
            try:
                if not np.isin(own.to_numpy("M8[D]"), firm.date).all():
                    raise ValueError("prices have changed since scoring; run `bmvrisk score`")
                with np.errstate(all="ignore"):
                    inputs = daily_inputs(firm, self._market, self._settings)
            except Exception as error:  # One issuer's trouble never stops the others.
                fail(f"Its inputs could not be read: {error}", issuer)
                continue
            ends = np.searchsorted(firm.date, own.to_numpy("M8[D]"))
            for place, end in zip(own.index, ends, strict=True):
                windows[place] = _window(inputs, end, self._settings.window)
        days = days[days.index.isin(list(windows))]
        return days.assign(
            window=[windows[place] for place in days.index],
            flat_days=[np.mean(windows[place].returns == 0) for place in days.index],
            log_pd=log_pd(days["pd"]),
            interest_cover=days["interest_cover"].clip(-_MOST_COVER, _MOST_COVER),
            # The main score's stand-in for no debt, which keeps DD finite.
            default_point=np.maximum(
                days["default_point"], LEAST_DEBT * days["equity"] * np.exp(days["rate"])
            ),
        )

    def compare(
        self,
        days: pd.DataFrame,
        models: Mapping[str, Parameters],
        horizons: Floats,
        fail: Complaint,
    ) -> pd.DataFrame:
        """Rows of model_scores for days from `read`. A model that raises gives empty figures."""
        figures = {name: days[[name]].to_numpy(float) for name in days.select_dtypes("number")}
        curve = yield_curve.rates_on(self._market.rates, days["date"].to_numpy("M8[D]"), horizons)
        rate = np.where(np.isnan(curve), figures["rate"], curve)
        drift = rate if self._settings.drift == "risk_free" else figures["drift"]
        firms = FirmFigures(
            figures, list(days["window"]), horizons, rate, drift, self._settings.recovery
        )
        doubt = np.where(days[["flags"]].map(is_idle), _NO_MARKET, "")

        def cells(values: object) -> np.ndarray:
            return np.broadcast_to(np.asarray(values), rate.shape).ravel()

        frames = []
        for model, given in models.items():
            found = _guarded(model, firms, given, fail)
            for row, error in found.errors.items():
                fail(f"{model} failed: {error}", days["issuer"].iloc[row])
            causes = (notes(found, firms), doubt, _OTHER_PD * given.own_pd)
            remarks = zip(*map(cells, causes), strict=True)
            columns = {
                **{name: cells(days[[name]]) for name in ("issuer", "date")},
                "model": model,
                "horizon": cells(horizons),
                **{name: finite(cells(getattr(found, name))) for name in ("dd", "pd", "spread")},
                "rate": cells(rate),
                "fit_id": given.fit_id or np.nan,
                "note": ["; ".join(filter(None, said)) or None for said in remarks],
            }
            frames.append(pd.DataFrame(columns).astype({"note": "str"}))
        return pd.concat(frames, ignore_index=True)


def scored_day(db: Database, as_of: date | None) -> date:
    """The day asked for, or else the last one scored."""
    through = scores.scored_through(db)
    if through is None or (as_of and as_of > through):
        reach = f"Scores reach only {through}" if through else "Nothing has been scored yet"
        raise UsageError(f"{reach}. Run `bmvrisk score` first.")
    return as_of or through


def scored_issuer(issuers: Directory, name: str) -> str:
    found = issuers.lookup(name)
    if found is None or found.kind == "index":
        raise UsageError(
            f"{name} is an index, which is never scored." if found else issuers.not_listed(name)
        )
    return found.issuer


def why_no_score(standing: Row) -> UsageError:
    return UsageError(
        f"{standing['issuer']} has no DD on {standing['as_of']} ({standing['status']}): "
        f"{answer(standing)}. `bmvrisk calc` takes figures of your own."
    )


def caution(standing: Row) -> str | None:
    """Why figures worked out from this row of the ranking may look safer than the issuer is."""
    reasons = [words.FLAGS[name][0] for name in GRAVE_FLAGS if name in standing["flags"]]
    if standing["last_default"]:
        reasons.append(f"default event {standing['last_default']:%Y-%m}, which no model knows of")
    if standing["old_default"]:
        reasons.append("it is D for that, yet has gone on filing, so a cure may be unrecorded")
    if not reasons:
        return None
    text = f"{standing['issuer']}'s figures are not reliable: {'; '.join(reasons)}."
    if standing["date"] not in (None, standing["as_of"]):
        text += f" Its last price is of {standing['date']}."
    if shows_indicative(standing):
        text += f" Indicative DD as it stands: {words.number(standing['indicative_dd'])}."
    return text


def ready_models(
    settings: ModelSettings, parameters: Mapping[str, Parameters], warn: Complaint
) -> dict[str, Parameters]:
    """The models of the settings that have what they need, with their parameters."""
    ready = {}
    for model in settings.models:
        given = parameters.get(model, Parameters())
        if foreign := unavailable_factors(model, given.factors):
            warn(f"Not run: {given.origin} weighs {foreign}, which only your files hold.", model)
        elif model in parameters or model not in FITTED_MODELS:
            ready[str(model)] = given
    return ready


def unavailable_factors(model: str, factors: list[str]) -> str:
    """The factors that the warehouse cannot give a model, in words."""
    known = (*FACTORS, "horizon") if model == "regression" else FACTORS
    return ", ".join(name for name in factors if name not in known)


def _guarded(model: str, firms: FirmFigures, given: Parameters, fail: Complaint) -> ModelScores:
    try:
        with np.errstate(all="ignore"):
            return MODELS[model](firms, given)
    except Exception as error:  # One model's trouble never stops the others.
        reason = f"{type(error).__name__}: {error}"
        fail(reason, model)
        return ModelScores(note=reason)


def _window(inputs: Inputs, end: int, length: int) -> Window:
    days = slice(max(end - length, 0), end + 1)
    path = EquityAndDebt(*(column[days] for column in vars(inputs.path).values()))
    return Window(inputs.returns[days][1:], path)
