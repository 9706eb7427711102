"""The changes that `what-if` and `portfolio` take, such as --price -30%, as a `Shock`,
and what they say of a move in the peso."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields

from bmvrisk.analysis.pricing.quantities import SHARE, flag, parse_figure
from flows.runtime.errors import UsageError
from models.score.stress import Shock
from warehouse.connection import Row

_CHANGE = re.compile(r"(?P<sign>[+-]?)(?P<number>\d+\.?\d*|\.\d+) ?(?P<unit>%|bps?|pb)?")
_UNITS = {None: 1, "%": 100, "bp": 10_000, "bps": 10_000, "pb": 10_000}
_NAMED = 5


def parse_shock(changes: Mapping[str, str]) -> Shock:
    share = changes.get("dollar_debt")
    if share is not None and "peso" not in changes:
        raise UsageError("--dollar-debt says what --peso moves. Give --peso too.")
    moves = {
        field.name: _change(field.name, changes[field.name])
        for field in fields(Shock)
        if field.name in changes and field.name != "dollar_debt"
    }
    exposed = None if share is None else parse_figure(SHARE, share, "--dollar-debt")
    return Shock(**moves, dollar_debt=exposed)


def peso_notes(rows: Iterable[Row]) -> list[str]:
    """Say which share of each default point the peso moved, from the rows' `dollar_debt`."""
    moved = {row["issuer"]: row for row in rows if row["dollar_debt_basis"]}
    given, annex, currency = (
        [row for row in moved.values() if row["dollar_debt_basis"] == basis]
        for basis in ("given", "annex", "currency")
    )
    notes = []
    if given:
        notes.append(
            f"The peso moves {given[0]['dollar_debt']:.1%} of the default point, as given."
        )
    if annex:
        shares = ["{issuer} {dollar_debt:.1%} at {dollar_debt_date}".format(**row) for row in annex]
        rest = " CSV and JSON have each one's dollar_debt." if len(annex) > _NAMED else ""
        notes.append(
            "By the filings' debt annexes, the peso moves this share of the default point: "
            f"{listed(shares)}.{rest}"
        )
    if in_dollars := [row["issuer"] for row in currency if row["dollar_debt"]]:
        notes.append(
            f"The peso moves the whole default point of {listed(in_dollars)}: the statements are "
            "in dollars, and no debt annex can be relied on."
        )
    if in_pesos := [row["issuer"] for row in currency if not row["dollar_debt"]]:
        notes.append(
            f"The peso does not move {listed(in_pesos)}: with no debt annex, statements in pesos "
            "do not show dollar debt. Give its share, as in --dollar-debt 40%."
        )
    if moved:
        notes.append("Hedges are not seen, nor are sales and assets in foreign currency.")
    return notes


def listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - _NAMED} more" if len(names) > _NAMED else ""
    return ", ".join(names[:_NAMED]) + more


def _change(name: str, text: str) -> float:
    example = "+200bp or -1%" if name == "rate" else "-30% or +20%"
    match = _CHANGE.fullmatch(text.strip().lower().replace("−", "-"))
    value = float(match["sign"] + match["number"]) / _UNITS[match["unit"]] if match else math.nan
    # With no sign, 40% could be a level or a fall. More debt is the only plain reading.
    unsigned = match and value and not match["sign"] and name != "debt"
    if not match or unsigned or (abs(value) >= 1 and not match["unit"]):
        raise UsageError(
            f"{flag(name)} {text}: give a change with its sign and unit, such as {example}."
        )
    low, high = {"rate": (-0.2, 0.2), "income": (-10, 10)}.get(name, (-1, 1000))
    if not (low < value <= high or (name, value) == ("debt", -1)):
        raise UsageError(
            f"{flag(name)} {text}: give a change above {low:,.0%} and up to {high:+,.0%}."
        )
    return value
