"""Why an issuer's PD and its DD moved between two days."""

from collections.abc import Mapping, Sequence
from datetime import date

import numpy as np
from numpy.typing import NDArray

from models.scale import by_model
from models.score.attribution import attribute
from models.score.pd_moves import split_pd_move
from reports.dossier import Attribution, CausePart, PdMove
from warehouse.connection import Database, Row
from warehouse.reads import issuer as issuer_reads


def pd_move(before: Mapping | None, now: Mapping) -> PdMove | None:
    """The model's move from an earlier row of the ranking, if both have a PD."""
    old, new = by_model(before or {"pd_1y": None}), by_model(now)
    if not before or old["pd_1y"] is None or new["pd_1y"] is None:
        return None
    parts = split_pd_move(old, new)
    overridden = (old["pd_1y"], new["pd_1y"]) != (before["pd_1y"], now["pd_1y"])
    # The rows of an earlier release lack their evidence until they are scored again.
    known = np.isfinite(sum(parts.values()))
    return PdMove(old["as_of"], old["pd_1y"], new["pd_1y"], parts, overridden) if known else None


def scored_days(history: Mapping[str, NDArray]) -> list[date]:
    return history["date"][np.isfinite(history["dd"]) | np.isfinite(history["thin_dd"])].tolist()


def attribute_moves(
    db: Database, issuer: str, starts: Sequence[date], end: date
) -> list[Attribution]:
    """From each of some scored days to a later one."""
    found = issuer_reads.scores_on(db, issuer, [*starts, end])
    return [_split(found[start], found[end]) for start in starts]


def _split(before: Row, after: Row) -> Attribution:
    in_dollars = bool(before["usd_mxn"] and after["usd_mxn"])

    def drivers(row: Row) -> dict[str, float | None]:
        price = row["close_mxn"] * row["split_factor"] / after["split_factor"]
        return {
            "price": price,
            "shares": row["equity_value_mxn"] / price,
            "volatility": row["asset_vol"],
            "debt": row["default_point_mxn"] / (row["usd_mxn"] if in_dollars else 1),
            "peso": row["usd_mxn"] if in_dollars else None,
            "rate": row["risk_free_rate"],
        }

    start, end = drivers(before), drivers(after)
    return Attribution(
        since=before["date"],
        until=after["date"],
        dd_before=before["dd"],
        dd_after=after["dd"],
        currency="USD" if in_dollars else "MXN",
        parts=[
            CausePart(cause, start[cause], end[cause], part)
            for cause, part in attribute(before, after).items()
        ],
    )
