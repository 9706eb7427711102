"""Whether balance sheets add up, and are on one scale with themselves and their neighbours."""

from itertools import pairwise

import numpy as np
import pandas as pd

from connectors.files.cells.checks import doubt, refuse
from connectors.files.cells.money import FEW_SHARES
from connectors.files.cells.table import Table
from connectors.files.kinds.statements.labels import BALANCE, COUNTS, PARTS

# Real liabilities have moved 4.5 times in a quarter; the smallest slip of the keyboard is 10.
_IMPLAUSIBLE_STEP = 8
# Rough on purpose: it only has to keep a change of currency from looking like a change of scale.
_PESOS_PER_DOLLAR = 16
# Listed firms' liabilities have run from 0.012 to 2.1 times their assets.
_LEAST_LEVERAGE, _MOST_LEVERAGE = 0.005, 10
_LEAST_CURRENT_SHARE = 0.001
# Wide, as some sources leave minority interests out of equity.
_IMBALANCE = 0.3
# Of 2,256 real sheets with their total equity, none was further out than this.
_PRINTED_IMBALANCE = 0.02
_MAY_BE_NEGATIVE = ("equity", "retained_earnings", "current_assets")
_NEVER_ZERO = ("total_assets", "total_liabilities", "shares", "traded_units")

_OWED = "total_liabilities of {total_liabilities:,.0f}"
_UNBALANCED = (
    _OWED + " and equity of {equity:,.0f} do not add up to total_assets of {total_assets:,.0f}."
)
_REMEDY = " Look for mixed scales, a shifted column, or a subtotal taken for a total."


def check_sheets(table: Table, frame: pd.DataFrame, stored: pd.DataFrame | None) -> None:
    """The frame's `traded` marks issuers with a ticker. Another's shares may be of any size."""
    frame = frame.reindex(columns=frame.columns.union([*BALANCE, *COUNTS, *PARTS]))
    _check_rows(table, frame)
    _check_proportions(table, frame)
    _check_against_neighbours(table, frame, stored)
    _check_sizes(table, frame)


def _check_rows(table: Table, frame: pd.DataFrame) -> None:
    liabilities = frame["total_liabilities"]
    refuse(table, frame[liabilities.isna()], "total_liabilities is empty. Fill it in.")
    for name in (name for name in (*BALANCE, *COUNTS) if name not in _MAY_BE_NEGATIVE):
        faulty = frame[(frame[name] <= 0) if name in _NEVER_ZERO else (frame[name] < 0)]
        refuse(table, faulty, f"{name} cannot be {{{name}:,.15g}}. Correct or empty it.")
    refuse(
        table,
        frame[frame["published"] < frame["period_end"]],
        "published on {published:%Y-%m-%d}, before the period ends on {period_end:%Y-%m-%d}. "
        "Correct the dates.",
    )
    refuse(
        table,
        frame[frame["current_liabilities"] > liabilities * 1.001],
        "current_liabilities ({current_liabilities:,.0f}) exceed total_liabilities "
        "({total_liabilities:,.0f}). Look for swapped columns or mixed scales.",
    )


def _check_proportions(table: Table, frame: pd.DataFrame) -> None:
    assets, owed, equity = frame["total_assets"], frame["total_liabilities"], frame["equity"]
    current, liquid = frame["current_liabilities"], frame["current_assets"]
    gap = (owed + equity - assets).abs() / assets.clip(lower=owed)
    # Out in most periods, a bare "Pasivo" is a subtotal. Under a total, equity may lack minorities.
    out = (gap > _PRINTED_IMBALANCE) & table.turned
    found = table.matches(BALANCE["total_liabilities"], "total_liabilities")
    bare = not any("tot" in table.label(at).lower() for at in found)
    unbalanced = (gap > _IMBALANCE) | out & (bare and out.sum() > gap.count() / 2)

    def against(line: str) -> str:
        return f"{_OWED} are out of scale with {line} of {{{line}:,.0f}}."

    for odd, problem in (
        (
            (liquid > assets * 1.001) | (liquid < 0),
            "current_assets ({current_assets:,.0f}) cannot be part of total_assets.",
        ),
        (owed < _LEAST_LEVERAGE * assets, against("total_assets")),
        (owed > _MOST_LEVERAGE * assets, against("total_assets")),
        (assets.isna() & (owed < _LEAST_LEVERAGE * (owed + equity)), against("equity")),
        ((current > 0) & (current < _LEAST_CURRENT_SHARE * owed), against("current_liabilities")),
        (unbalanced, _UNBALANCED),
        (
            (frame["liabilities_and_equity"] / assets - 1).abs() > _PRINTED_IMBALANCE,
            "total_assets of {total_assets:,.0f} are not the sheet's liabilities and equity.",
        ),
        (
            current.fillna(0) + frame["noncurrent_liabilities"] > owed * (1 + _PRINTED_IMBALANCE),
            _OWED + " are less than their current and noncurrent parts.",
        ),
        (
            (owed == assets) & (equity != 0) & table.turned,
            _OWED + " equal total_assets, so they seem to include equity.",
        ),
    ):
        doubt(table, frame[odd], problem + _REMEDY)
    for _, one in frame[out & ~unbalanced][:1].iterrows():
        table.warnings.append(f"{table.row_name(one['row'])}: {_UNBALANCED.format_map(one)}")


def _check_sizes(table: Table, frame: pd.DataFrame) -> None:
    """Catch a scale that is wrong in every row, which no comparison of quarters can see."""
    size = frame[["total_assets", "total_liabilities"]].max(axis=1) * _in_pesos(frame)
    count = frame["shares"].fillna(frame["traded_units"]).where(frame["traded"])
    for odd, problem in (
        (~size.between(1e6, 1e14), "not those of a company"),
        ((size < 0.05 * count) | (size > 20_000 * count), "out of scale with {count:,.0f} shares"),
    ):
        doubt(
            table,
            frame.assign(count=count)[odd],
            "liabilities of {total_liabilities:,.0f} {currency} are " + problem + ". If amounts "
            "are in thousands or millions, give --scale; share counts go in full.",
        )
    if count.min() < FEW_SHARES:
        table.warnings.append(
            f"{count.min():,.0f} shares are few for a listed firm. If they are thousands, write "
            "that in their label."
        )


def _check_against_neighbours(
    table: Table, frame: pd.DataFrame, stored: pd.DataFrame | None
) -> None:
    """Hold each row against the issuer's nearest periods, in the file and in the warehouse."""
    known = frame[["issuer", "period_end", "currency", "total_liabilities", "row"]]
    if stored is not None and len(stored):
        known = pd.concat([known, stored[stored["total_liabilities"] > 0]], ignore_index=True)
    known = known.assign(pesos=known["total_liabilities"] * _in_pesos(known))
    odd = []
    for _, periods in known.sort_values("period_end", kind="stable").groupby("issuer"):
        records = periods.to_dict("records")
        usual = np.log(periods["pesos"]).median()
        for pair in pairwise(records):
            if abs(np.log(pair[0]["pesos"] / pair[1]["pesos"])) < np.log(_IMPLAUSIBLE_STEP):
                continue
            # Blame the row of the file that is further from the issuer's usual size.
            other, one = sorted(
                pair, key=lambda one: (pd.notna(one["row"]), abs(np.log(one["pesos"]) - usual))
            )
            if pd.notna(one["row"]):
                where = table.row_name(int(other["row"])) if pd.notna(other["row"]) else "stored"
                odd.append(
                    (
                        int(one["row"]),
                        f"{_liabilities(one)} are out of scale with "
                        f"{_liabilities(other)} ({where}). Check the amount and --scale.",
                    )
                )
    doubt(
        table,
        pd.DataFrame(odd, columns=["row", "text"]).drop_duplicates("row"),
        lambda one: one["text"],
    )


def _liabilities(one: dict) -> str:
    return (
        f"{one['issuer']}'s liabilities of {one['total_liabilities']:,.0f} {one['currency']} "
        f"at {one['period_end']:%Y-%m-%d}"
    )


def _in_pesos(frame: pd.DataFrame) -> np.ndarray:
    return np.where(frame["currency"] == "USD", _PESOS_PER_DOLLAR, 1)
