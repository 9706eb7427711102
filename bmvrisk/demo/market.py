"""A seeded market of fictional issuers, as tables in the product's own import formats."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from flows.runtime.calendar import CalendarSettings, trading_days

FIRST_DAY, LAST_DAY = date(2021, 10, 1), date(2025, 9, 30)

_SEED = 11
_SPLIT_DAY, _SPLIT_RATIO = pd.Timestamp("2025-05-12"), 4
_SHARES = 1e9


@dataclass(frozen=True)
class _Firm:
    """`leverage` is liabilities over equity value on the first day."""

    issuer: str
    name: str
    sector: str
    vol: float
    leverage: float
    kind: str = "corporate"
    currency: str = "MXN"


_FIRMS = [
    _Firm("DERIVA", "Constructora La Deriva", "Industrials", 0.30, 1.6),  # slides to default
    _Firm("QUIETA", "Textiles La Quieta", "Consumer Discretionary", 0.33, 1.2),  # is suspended
    _Firm("COBRIZO", "Minera El Cobrizo", "Materials", 0.34, 0.7, currency="USD"),
    _Firm("MITADES", "Tiendas Mitades", "Consumer Staples", 0.21, 0.5),  # splits
    _Firm("VENTISCA", "Aerolíneas Ventisca", "Industrials", 0.38, 2.6),  # crashes in the last week
    _Firm("APALANCA", "Hoteles Apalanca", "Consumer Discretionary", 0.27, 0.35),  # borrows heavily
    _Firm("SIESTA", "Vidrios La Siesta", "Materials", 0.36, 1.8),  # hardly trades
    _Firm("ESTRENO", "Medios Estreno", "Communication Services", 0.35, 0.6),  # has just listed
    _Firm("ALCANCIA", "Banco La Alcancía", "Financials", 0.26, 7.0, kind="financial"),
    _Firm("NIXTAL", "Molinos Nixtal", "Consumer Staples", 0.18, 0.3),
    _Firm("BURBUJA", "Refrescos Burbuja", "Consumer Staples", 0.23, 0.8),
    _Firm("CALIZA", "Cementos Caliza Azul", "Materials", 0.31, 1.4),
    _Firm("ONDINA", "Telecomunicaciones Ondina", "Communication Services", 0.27, 1.3),
    _Firm("PEAJE", "Autopistas Peaje Largo", "Industrials", 0.22, 0.6),
]
# It has no shares on the exchange, and its statements weaken.
_UNLISTED = _Firm("BODEGA", "Abarrotes La Bodega", "Consumer Staples", 0, 0.9)
_WEAR = {"DERIVA": [0.2, 0.5, 0.8, 1, 1], "BODEGA": [0.1, 0.2, 0.3, 0.4, 1]}


def demo_market() -> dict[str, pd.DataFrame]:
    """The tables by their kind of import, in the order in which to import them."""
    rng = np.random.default_rng(_SEED)
    days = pd.DatetimeIndex(trading_days(CalendarSettings(), FIRST_DAY, LAST_DAY))
    daily = np.sqrt(1 / 252)
    market = rng.normal(0, daily, len(days))
    peso = 19 * np.exp(np.cumsum(rng.normal(0, 0.09 * daily, len(days))))
    cetes = 8.5 + 2 * np.sin(np.linspace(-1.2, 3.4, len(days)))
    prices, statements = [], []
    for firm in _FIRMS:
        returns = firm.vol * daily * (0.5 * market + np.sqrt(0.75) * rng.normal(size=len(days)))
        returns += 0.05 / 252 - returns.mean()
        close = pd.Series(40 * np.exp(np.cumsum(_scripted(firm.issuer, returns))), days)
        prices.append(_prices(firm, close, rng))
        statements.append(_statements(firm, rng))
    statements.append(_statements(_UNLISTED, rng))
    curve = {
        "cetes_28": cetes + 0.2,
        "tiie_fondeo": cetes + 0.4,
        "cetes_91": cetes + 0.15,
        "cetes_364_daily": cetes,
        "bono_m_5y": cetes / 2 + 4.6,
    }
    rates = pd.DataFrame(curve | {"usd_mxn": peso}, days).round(4).rename_axis("date").reset_index()
    return {
        "issuers": pd.DataFrame([vars(firm) for firm in (*_FIRMS, _UNLISTED)])[
            ["issuer", "name", "sector", "kind"]
        ],
        "splits": pd.DataFrame([{"issuer": "MITADES", "date": _SPLIT_DAY, "ratio": _SPLIT_RATIO}]),
        "prices": pd.concat(prices),
        "rates": rates.melt("date", var_name="series")[["series", "date", "value"]],
        "statements": pd.concat(statements),
        "defaults": pd.DataFrame(
            [{"issuer": "DERIVA", "date": "2025-08-29", "event": "missed coupon"}]
        ),
    }


def _scripted(issuer: str, returns: np.ndarray) -> np.ndarray:
    if issuer == "DERIVA":
        returns[-330:] = returns[-330:] * np.linspace(1, 3, 330) - 0.006
        returns[-22] = -0.4
    elif issuer == "QUIETA":
        returns[-12:] = 0
    elif issuer == "VENTISCA":
        returns[-3:] = [-0.08, -0.36, -0.07]
    return returns


def _prices(firm: _Firm, close: pd.Series, rng: np.random.Generator) -> pd.DataFrame:
    if firm.issuer == "MITADES":
        close = close / _SPLIT_RATIO  # Restated, as a vendor gives it.
    elif firm.issuer == "SIESTA":
        close = close.where(
            np.append(True, np.cumsum(rng.uniform(0.1, 0.3, len(close) - 1)) % 1 < 0.2)
        ).ffill()
    elif firm.issuer == "ESTRENO":
        close = close[-35:]
    volume = rng.integers(100_000, 5_000_000, len(close)) * (close.diff() != 0)
    return pd.DataFrame(
        {"issuer": firm.issuer, "date": close.index, "close": close.round(3), "volume": volume}
    )


def _statements(firm: _Firm, rng: np.random.Generator) -> pd.DataFrame:
    ends = pd.date_range("2021-06-30", "2025-06-30", freq="QE")
    published = ends + pd.to_timedelta(np.where(ends.month == 12, 55, 26), unit="D")
    unit = 19 if firm.currency == "USD" else 1
    growth = np.exp(np.cumsum(rng.normal(0.012, 0.025, len(ends))))
    liabilities = 40 * _SHARES * firm.leverage * growth / unit
    if firm.issuer == "APALANCA":
        liabilities[-1] *= 4
    if firm.issuer in ("APALANCA", _UNLISTED.issuer):
        published = published[:-1].append(pd.DatetimeIndex(["2025-09-25"]))
    shares = np.where((firm.issuer == "MITADES") & (ends >= _SPLIT_DAY), _SPLIT_RATIO, 1) * _SHARES
    assets = liabilities + 25 * _SHARES * growth / unit
    # From 0 for a sound firm to 1 for one that loses money and has run down its equity.
    worn = np.zeros(len(ends))
    if firm.issuer in _WEAR:
        worn[-5:] = _WEAR[firm.issuer]
        assets -= 0.6 * worn * (assets - liabilities)
    operating_income = assets * (0.2 - firm.vol / 3 - 0.22 * worn)
    lines = {
        "current_assets": liabilities * (0.5 - 0.25 * worn),
        "current_liabilities": 0.4 * liabilities,
        "cash": liabilities * (0.12 - 0.1 * worn),
        "retained_earnings": (0.8 - worn) * (assets - liabilities),
        "operating_income": operating_income,
        "depreciation": 0.04 * assets,
        "interest_expense": 0.05 * liabilities,
        "net_income": 0.7 * (operating_income - 0.05 * liabilities),
        "short_term_debt": 0.1 * liabilities,
        "long_term_debt": 0.45 * liabilities,
    }
    return pd.DataFrame(
        {
            "issuer": firm.issuer,
            "period_end": ends,
            "published": published,
            "currency": firm.currency,
            "total_assets": assets.round(-3),
            "total_liabilities": liabilities.round(-3),
            "shares": np.nan if firm is _UNLISTED else shares,
        }
        | {line: amounts.round(-3) for line, amounts in lines.items() if firm.kind != "financial"}
        | {"income_months": np.nan if firm.kind == "financial" else 12}
    )
