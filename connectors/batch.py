"""What every connector hands to the warehouse: frames named and shaped like its tables."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal

import pandas as pd

_DATE = "datetime64[s]"

# The meaning and unit of each column is its COMMENT in the warehouse's schema.
SHAPES: dict[str, dict[str, str]] = {
    "prices": {
        "issuer": "str",
        "date": _DATE,
        "close": "float64",
        "volume": "float64",
        "split_basis": _DATE,
    },
    "splits": {"issuer": "str", "date": _DATE, "ratio": "float64"},
    "dividends": {"issuer": "str", "date": _DATE, "amount_mxn": "float64"},
    "rates": {"series": "str", "date": _DATE, "value": "float64"},
    "statements": {
        "issuer": "str",
        "period_end": _DATE,
        "published": _DATE,
        "quarter": "str",
        "currency": "str",
        "total_assets": "float64",
        "current_liabilities": "float64",
        "total_liabilities": "float64",
        "equity": "float64",
        "cash": "float64",
        "short_term_debt": "float64",
        "long_term_debt": "float64",
        "current_leases": "float64",
        "noncurrent_leases": "float64",
        "operating_income": "float64",
        "interest_expense": "float64",
        "net_income": "float64",
        "income_months": "float64",
        "shares": "float64",
        "shares_repurchased": "float64",
        "traded_units": "float64",
        "split_basis": _DATE,
        "document": "str",
        "current_assets": "float64",
        "retained_earnings": "float64",
        "revenue": "float64",
        "depreciation": "float64",
        "revenue_12m": "float64",
        "operating_income_12m": "float64",
        "interest_expense_12m": "float64",
        "net_income_12m": "float64",
        "depreciation_12m": "float64",
        "due_1y": "float64",
        "due_2y": "float64",
        "due_3y": "float64",
        "due_4y": "float64",
        "due_later": "float64",
        "foreign_debt": "float64",
        "foreign_due_1y": "float64",
        "prior_revenue": "float64",
        "prior_operating_income": "float64",
        "prior_net_income": "float64",
        "prior_depreciation": "float64",
    },
    "income": {
        "issuer": "str",
        "period_end": _DATE,
        "operating_income": "float64",
        "interest_expense": "float64",
        "net_income": "float64",
        "revenue": "float64",
        "depreciation": "float64",
        "income_months": "float64",
    },
    "bank_figures": {
        "issuer": "str",
        "bank": "str",
        "period_end": _DATE,
        "published": _DATE,
        "total_assets": "float64",
        "total_liabilities": "float64",
        "equity": "float64",
        "loans": "float64",
        "funding": "float64",
        "net_income_ytd": "float64",
        "roa_12m": "float64",
        "imor": "float64",
        "coverage": "float64",
        "icap": "float64",
        "icap_date": _DATE,
        "category": "str",
        "assets_month_before": "float64",
    },
    "bulletins": {
        "period_end": _DATE,
        "published": _DATE,
        "total_assets": "float64",
        "roa_12m": "float64",
        "imor": "float64",
        "icap": "float64",
    },
    "ratings": {"issuer": "str", "date": _DATE, "agency": "str", "rating": "str"},
    "national_ratings": {
        "issuer": "str",
        "date": _DATE,
        "agency": "str",
        "rating": "str",
        "letters": "str",
    },
    "rating_withdrawals": {"issuer": "str", "date": _DATE, "agency": "str", "scale": "str"},
    "defaults": {"issuer": "str", "date": _DATE, "date_precision": "str", "event": "str"},
    "cures": {"issuer": "str", "date": _DATE},
    "exposures": {
        "book": "str",
        "date": _DATE,
        "date_assumed": "bool",
        "issuer": "str",
        "loan": "str",
        "amount": "float64",
        "currency": "str",
        "maturity": _DATE,
        "lgd": "float64",
        "pd": "float64",
        "days_past_due": "float64",
        "stage": "float64",
        "defaulted": "boolean",
        "group": "str",
        "rfc": "str",
        "client": "str",
    },
    "identifiers": {"kind": "str", "value": "str", "issuer": "str"},
    "issuers": {
        "issuer": "str",
        "name": "str",
        "ticker": "str",
        "sector": "str",
        "kind": "str",
        "shares_per_unit": "float64",
        "count_includes_treasury": "boolean",
        "former_keys": "str",
        "former_tickers": "str",
        "active": "boolean",
        "group": "str",
    },
}


def shaped(table: str, rows: object = None) -> pd.DataFrame:
    """Give rows (anything that makes a DataFrame) the table's columns and types; gaps are null."""
    frame = pd.DataFrame(rows)
    shape = SHAPES[table]
    if unknown := set(frame.columns) - set(shape):
        raise ValueError(f"{table} has no column {sorted(unknown)}")
    return pd.DataFrame(
        {
            name: frame[name].astype(kind) if name in frame else pd.Series(None, frame.index, kind)
            for name, kind in shape.items()
        }
    ).reset_index(drop=True)


@dataclass(frozen=True)
class Problem:
    """Something that a person should know. A failure makes the run exit 3; a warning does not."""

    severity: Literal["failure", "warning"]
    subject: str
    message: str


@dataclass(frozen=True)
class Batch:
    """One download or file, parsed. It is stored in one transaction.

    `source` fills the tables' column of that name. `loaded_at` is naive UTC: the time of the
    archive entry, so that parsing the entry again gives the same rows.
    """

    source: str
    loaded_at: datetime
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    problems: tuple[Problem, ...] = ()
