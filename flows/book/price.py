"""The price of a new loan to one borrower, from plain rows."""

from models.market.rates import MONEY_MARKET
from models.pricing import price
from models.spreads.settings import PricingSettings
from warehouse.connection import Row


def loan_price(
    row: Row, tiie: Row | None, years: float, recovery: float, settings: PricingSettings
) -> Row:
    """Give the figures of `price` for a row of the ranking, with the TIIE and the all-in rate.

    `tiie` is from `last_rate`. The price's figures are None in default or with no grade, and so is
    the all-in rate with a TIIE that is missing or stale.
    """
    priced = row["grade"] not in ("D", "NR")
    figures = price(row["pd_1y"] if priced else 0, 1 - recovery, years, settings)
    found: Row = {name: float(value) if priced else None for name, value in figures.items()}
    rate, day = (tiie["rate"], tiie["date"]) if tiie else (None, None)
    fresh = day and (row["as_of"] - day).days <= MONEY_MARKET[settings.tiie][1]
    return found | {
        "lgd": 1 - recovery,
        "tiie_series": settings.tiie,
        "tiie": rate,
        "tiie_date": day,
        "all_in_rate": rate + found["spread_over_tiie"] if priced and fresh else None,
    }
