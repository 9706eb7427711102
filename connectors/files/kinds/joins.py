"""How a file's closes and splits meet the stored ones: on the same days, and where they adjoin."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from connectors.files.cells.checks import doubt
from connectors.files.cells.table import Table
from connectors.files.kinds.closes import IMPLAUSIBLE_STEP

# Given issuers, their stored `prices` and `splits`.
StoredPrices = Callable[[list[str]], tuple[pd.DataFrame, pd.DataFrame]]

_NOTABLE_STEP = 1.5
# Sources date one split by its announcement, its first day of trading or its payment.
_SAME_SPLIT_DAYS = 31
_KEYS = ["issuer", "date"]


def check_joins(table: Table, frames: dict[str, pd.DataFrame], stored: StoredPrices) -> None:
    closes, splits = stored(frames["prices"]["issuer"].unique().tolist())
    if closes.empty:
        return
    splits = pd.concat([splits, frames.get("splits")]).drop_duplicates(_KEYS, keep="last")
    pairs = _pairs(_comparable(frames["prices"], splits), _comparable(closes, splits))
    doubt(
        table,
        pairs[pairs["times"] > IMPLAUSIBLE_STEP],
        lambda one: f"{_describe(one)} Look for a misplaced decimal mark or the wrong issuer.",
    )
    notable = pairs[pairs["times"].between(_NOTABLE_STEP, IMPLAUSIBLE_STEP, inclusive="right")]
    for _, found in notable.groupby("issuer"):
        one = found.iloc[found["times"].argmax()]
        more = f" ({len(found) - 1:,} more like it.)" if len(found) > 1 else ""
        table.warnings.append(
            f"{table.row_name(one['row'])}: {_describe(one)}{more} No split on record explains it. "
            "If there was one, run `bmvrisk import splits` and check --split-basis. If the file "
            "is wrong, `bmvrisk undo` takes it back."
        )


def check_repeated_splits(table: Table, splits: pd.DataFrame, stored: StoredPrices | None) -> None:
    """Doubt a split that the file or an earlier import also gives on a nearby day.

    Both would count. Yahoo's is no rival, since the scores let it yield to an imported one.
    """
    known = splits
    if stored:
        earlier = stored(splits["issuer"].unique().tolist())[1].query("source == 'import'")
        known = pd.concat([splits, earlier]).drop_duplicates(_KEYS)
    pairs = splits[splits["ratio"] != 1].merge(known, on="issuer", suffixes=("", "_other"))
    near = (pairs["date"] - pairs["date_other"]).dt.days.abs().between(1, _SAME_SPLIT_DAYS)
    alike = np.isclose(np.log(pairs["ratio"]), np.log(pairs["ratio_other"]), rtol=0.02)

    def describe(one: pd.Series) -> str:
        is_stored = pd.isna(one["row_other"])
        where = "an earlier import" if is_stored else table.row_name(int(one["row_other"]))
        return (
            f"{one['issuer']} splits {one['ratio']:g} for 1 on {one['date']:%Y-%m-%d}, and {where} "
            f"has the same on {one['date_other']:%Y-%m-%d}, so one split would count twice. "
            f"Remove the wrong one{', or `bmvrisk undo` its import' * is_stored}."
        )

    doubt(table, pairs[near & alike], describe, "If there were two")


def _comparable(prices: pd.DataFrame, splits: pd.DataFrame) -> pd.DataFrame:
    """Add `price`: the close of a unit as it was before any split."""
    price, basis = prices["close"].to_numpy(copy=True), prices["split_basis"].to_numpy()
    rows_of = prices.groupby("issuer").indices
    for issuer, day, ratio in zip(splits["issuer"], splits["date"], splits["ratio"], strict=True):
        if (rows := rows_of.get(issuer)) is not None:
            price[rows[basis[rows] >= day.to_datetime64()]] *= ratio
    return prices.filter([*_KEYS, "row", "close"]).assign(price=price)


def _pairs(new: pd.DataFrame, old: pd.DataFrame) -> pd.DataFrame:
    """Each new or changed close, beside the stored one that it replaces and those it adjoins."""
    both = new.merge(old, "outer", _KEYS, suffixes=("", "_stored"), sort=True)
    both["date_stored"] = both["date"]
    differs = both["row"].notna() & (both["price"] != both["price_stored"])
    columns = ["date_stored", "close_stored", "price_stored"]
    found = [both[differs]]
    for step in (1, -1):
        beside = both.shift(step)
        joins = differs & beside["row"].isna() & (beside["issuer"] == both["issuer"])
        found.append(both[joins].drop(columns=columns).join(beside[columns]))
    pairs = pd.concat(found, ignore_index=True).astype({"row": int})
    ratio = pairs["price"] / pairs["price_stored"]
    pairs["times"] = np.maximum(ratio, 1 / ratio)
    return pairs.sort_values("times", ascending=False).drop_duplicates([*_KEYS, "row"])


def _describe(one: pd.Series) -> str:
    day = "that day" if one["date"] == one["date_stored"] else f"{one['date_stored']:%Y-%m-%d}"
    restated = not np.isclose(
        one["close"] / one["close_stored"], one["price"] / one["price_stored"]
    )
    return (
        f"the close of {one['issuer']} is {one['close']:g} on {one['date']:%Y-%m-%d}, but "
        f"{one['close_stored']:g} is stored for {day}: {one['times']:,.1f} times apart"
        f"{' once splits are allowed for' * restated}."
    )
