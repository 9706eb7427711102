"""Why the PD moved: the change between two days, split into parts that add up to the whole."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from models.score.bases import market

_EVIDENCE = ("pd_from_share", "pd_from_statements")


def split_pd_move(before: Mapping[str, Any], after: Mapping[str, Any]) -> dict[str, float]:
    """Split the change in `pd_1y` between two graded rows of the ranking.

    `share` and `statements` each get the mean of their effects when moved first and when moved
    last, on the earlier basis. Where the basis changed, or the statements ceased to give a PD, only
    evidence known on both days is moved, and the rest goes to `basis` or to `lapse`. A move onto
    or off a default, arrears, a rating or a class goes to that whole. A bank's goes to `regulator`.

    Units: fractions.
    Source: the Shapley value.
    """
    whole = after["pd_1y"] - before["pd_1y"]
    floors = ("class", "rating") if after["basis"] == "class" else ("rating", "class")
    for outside in ("default", "arrears", *floors):
        if outside in (before["basis"], after["basis"]):
            return {outside: whole}
    if "regulator" in (before["basis"], after["basis"]):
        is_held = any(row["pd_1y"] == row["pd_from_share"] for row in (before, after))
        part = "share" if is_held else "regulator"
        return {part if before["basis"] == after["basis"] else "basis": whole}
    old, new = (np.array([row[name] for name in _EVIDENCE], float) for row in (before, after))
    lapsed = np.isnan(new[1]) and not np.isnan(old[1])
    rest = "basis" if before["basis"] != after["basis"] else "lapse" if lapsed else None
    if rest:
        new = np.where(np.isnan(old + new), old, new)
    share, filed = np.where([[0, 1, 0, 1], [0, 0, 1, 1]], new[:, None], old[:, None])
    if before["basis"] == "market":
        pds = market.raised(share, filed, after["statement_weight"] or 0)
    else:
        pds = np.fmax(share, filed)
    neither, share_moved, filed_moved, both = pds.tolist()
    by_statements = (filed_moved - neither + both - share_moved) / 2
    by_share = (both - neither if rest else whole) - by_statements
    parts = {"share": by_share, "statements": by_statements}
    return parts | {rest: whole - by_share - by_statements} if rest else parts
