"""A quarterly filing's figures, picked from its facts and checked."""

import html
import json
import re
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta

import pandas as pd

from connectors.batch import shaped
from connectors.errors import InputError
from connectors.filings.annex import ROUNDING, Schedule, read_schedule
from connectors.filings.excel import excel_facts
from connectors.filings.facts import Fact, json_facts, xml_facts, year_before
from connectors.filings.unpack import AGAIN, unpack


@dataclass(frozen=True)
class Filing:
    """Amounts are whole units of `currency`; None is a line that the filing does not have.

    `quarter` is 1 to 4, or 4D for the audited year. Share counts are of underlying shares, as
    filed. Income covers the `income_months` of the year to date, or twelve where named so;
    `prior_` is the same part of the year before. `annex_fault` says why an annex gave no `debt`.
    """

    key: str
    period_end: date
    quarter: str | None
    currency: str
    total_assets: float
    total_liabilities: float
    equity: float
    current_liabilities: float | None = None
    noncurrent_liabilities: float | None = None
    noncontrolling_interests: float | None = None
    cash: float | None = None
    shares_outstanding: float | None = None
    shares_repurchased: float | None = None
    lease_current: float | None = None
    lease_noncurrent: float | None = None
    other_fin_liab_current: float | None = None
    other_fin_liab_noncurrent: float | None = None
    bank_st: float | None = None
    bonds_st: float | None = None
    other_debt_st: float | None = None
    bank_lt: float | None = None
    bonds_lt: float | None = None
    other_debt_lt: float | None = None
    operating_income: float | None = None
    interest_expense: float | None = None
    net_income: float | None = None
    income_months: int | None = None
    current_assets: float | None = None
    retained_earnings: float | None = None
    revenue: float | None = None
    depreciation: float | None = None
    revenue_12m: float | None = None
    operating_income_12m: float | None = None
    interest_expense_12m: float | None = None
    net_income_12m: float | None = None
    depreciation_12m: float | None = None
    prior_revenue: float | None = None
    prior_operating_income: float | None = None
    prior_net_income: float | None = None
    prior_depreciation: float | None = None
    debt: Schedule | None = None
    annex_fault: str | None = None


# Each line's concepts: today's taxonomy first, then the trusts' or that of 2012.
_KEY = ("ClaveDeCotizacionBloqueDeTexto", "Ticker", "ClaveCotizacion")
_PERIOD_END = ("DateOfEndOfReportingPeriod2013", "DateOfEndOfReportingPeriod")
_QUARTER = ("NumeroDeTrimestre", "NumberOfQuarter")
_TOTALS = {"total_assets": "Assets", "total_liabilities": "Liabilities", "equity": "Equity"}
_BALANCES = {
    "current_liabilities": ("CurrentLiabilities",),
    "noncurrent_liabilities": ("NoncurrentLiabilities",),
    "noncontrolling_interests": ("NoncontrollingInterests",),
    "cash": ("CashAndCashEquivalents",),
    "shares_outstanding": ("NumeroDeAccionesEnCirculacion", "NumeroAccionesCirculacion"),
    "shares_repurchased": ("NumeroDeAccionesRecompradas", "NumeroAccionesRecompradas"),
    "lease_current": ("CurrentLeaseLiabilities",),
    "lease_noncurrent": ("NoncurrentLeaseLiabilities",),
    "other_fin_liab_current": ("OtherCurrentFinancialLiabilities",),
    "other_fin_liab_noncurrent": ("OtherNoncurrentFinancialLiabilities",),
    "bank_st": ("CreditosBancariosACortoPlazo",),
    "bonds_st": ("CreditosBursatilesACortoPlazo",),
    "other_debt_st": ("OtrosCreditosConCostoACortoPlazo",),
    "bank_lt": ("CreditosBancariosALargoPlazo",),
    "bonds_lt": ("CreditosBursatilesALargoPlazo",),
    "other_debt_lt": ("OtrosCreditosConCostoALargoPlazo",),
}
_INTEREST = ("InteresesDevengadosACargo", "InteresesDevengadosaCargo", "AccruedInterestExpense")
# No DD needs these lines, so a fault in one leaves it out and does not refuse the filing.
_OTHER_BALANCES = {"current_assets": ("CurrentAssets",), "retained_earnings": ("RetainedEarnings",)}
_OTHER_INCOME = {
    "revenue": ("Revenue",),
    "depreciation": ("DepreciacionYAmortizacionOperativa", "DepreciacionAmortizacionOperativa"),
}
_OTHER_COSTS = {
    "other": ("OtherFinanceCost", "OtrosGastosFinancieros"),
    "exchange": ("PerdidaPorFluctuacionCambiaria", "PerdidaporFluctuacionCambiariaNeto"),
}
_PRIOR = {
    "prior_revenue": _OTHER_INCOME["revenue"],
    "prior_operating_income": ("ProfitLossFromOperatingActivities",),
    "prior_net_income": ("ProfitLoss",),
    "prior_depreciation": _OTHER_INCOME["depreciation"],
}
_TWELVE_MONTHS = {
    "revenue_12m": ("Revenue", "DatosInformativosIngresosNetos12M"),
    "operating_income_12m": (
        "ProfitLossFromOperatingActivities",
        "DatosInformativosUtilidadPerdidaOperacion12M",
    ),
    "interest_expense_12m": _INTEREST,
    "net_income_12m": ("ProfitLoss", "DatosInformativosUtilidadPerdidaNeta12M"),
    "depreciation_12m": (
        "DepreciacionYAmortizacionOperativa",
        "DepreciacionAmortizacionOperativa12M",
    ),
}

_BY_HAND = "If the issuer filed it so, enter the right figures with `bmvrisk import statements`."

_Facts = dict[str, list[Fact]]
_Lines = dict[str, float | None]


def read_filing(content: bytes, name: str) -> Filing:
    """Read a filing in any of its forms, which are told apart by content and never by name."""
    try:
        facts: _Facts = defaultdict(list)
        for fact in _facts(unpack(content)):
            if fact.value.strip():
                facts[fact.concept].append(fact)
        filing = _filing(facts)
        _check(filing)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    return filing


def statement_frame(
    filing: Filing, issuer: str, published: date | None, document: str
) -> pd.DataFrame:
    """The filing as one row of `statements`."""
    row = {
        "issuer": issuer,
        "period_end": filing.period_end,
        "published": published,
        "quarter": filing.quarter,
        "currency": filing.currency,
        "total_assets": filing.total_assets,
        "current_liabilities": filing.current_liabilities,
        "total_liabilities": filing.total_liabilities,
        "equity": filing.equity,
        "cash": filing.cash,
        "short_term_debt": _sum(filing.bank_st, filing.bonds_st, filing.other_debt_st),
        "long_term_debt": _sum(filing.bank_lt, filing.bonds_lt, filing.other_debt_lt),
        "current_leases": filing.lease_current,
        "noncurrent_leases": filing.lease_noncurrent,
        "operating_income": filing.operating_income,
        "interest_expense": filing.interest_expense,
        "net_income": filing.net_income,
        "income_months": filing.income_months,
        "shares": filing.shares_outstanding or None,
        "shares_repurchased": filing.shares_repurchased,
        "document": document,
    }
    others = _OTHER_BALANCES | _OTHER_INCOME | _TWELVE_MONTHS | _PRIOR
    row |= {line: getattr(filing, line) for line in others}
    return shaped("statements", [row | (vars(filing.debt) if filing.debt else {})])


def _facts(content: bytes) -> list[Fact]:
    if content.startswith(b"PK"):
        return excel_facts(content)
    # Only ASCII is wanted from the JSON, so a wrong code page in its notes does no harm.
    encoding = json.detect_encoding(content)
    head = content[:2000].decode(encoding, "replace").lstrip().lower()
    if head.startswith("{"):
        return json_facts(content.decode(encoding, "replace"))
    if head.startswith(("<!doctype html", "<html")):
        raise InputError(f"it is a web page, not a filing. {AGAIN}")
    if head.startswith("<"):
        return xml_facts(content.lstrip())
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("it is an Excel 97-2003 workbook. Save it as .xlsx, or export it again.")
    what = "it is not a filing in JSON, XBRL or Excel form" if head else "it is empty"
    raise InputError(f"{what}. {AGAIN}")


def _filing(facts: _Facts) -> Filing:
    key, closing = _text(facts, _KEY), _text(facts, _PERIOD_END)
    if not (key and closing and facts["Assets"]):
        raise InputError(
            "it is not a quarterly filing: it lacks the issuer's key, closing date or balance "
            "sheet, as an annual report does. Use the quarterly filing (4D for the audited year)."
        )
    try:
        end = date.fromisoformat(closing[:10])
    except ValueError:
        raise InputError(f"its closing date {closing!r} is not yyyy-mm-dd. {_BY_HAND}") from None
    quarter = _text(facts, _QUARTER)
    if quarter not in (None, "1", "2", "3", "4", "4D"):
        raise InputError(f"its quarter is {quarter!r}, not 1 to 4 or 4D. {_BY_HAND}")

    totals = {}
    for line, concept in _TOTALS.items():
        if (amount := _amount(facts, (concept,), None, end)) is None:
            raise InputError(f"it gives no {concept} at its closing date, {end}. {_BY_HAND}")
        totals[line] = amount
    units = {
        str(fact.unit) for concept in _TOTALS.values() for fact in facts[concept] if fact.end == end
    }
    if units not in ({"MXN"}, {"USD"}):
        raise InputError(
            f"its currency is {' and '.join(sorted(units))[:60]!r}, not MXN or USD. "
            "Use the JSON or XBRL form of the filing, or `bmvrisk import statements`."
        )
    balances = {line: _amount(facts, names, None, end) for line, names in _BALANCES.items()}
    balances |= _if_readable(facts, _OTHER_BALANCES, None, end)
    income = _income(facts, end)
    lines: dict = totals | balances | income | _twelve_months(facts, end, income)
    try:
        lines["debt"] = read_schedule(facts, end, balances)
    except InputError as error:
        lines["annex_fault"] = f"The debt annex is left out, since {error}."
    return Filing(key, end, quarter, units.pop(), **lines)


def _income(facts: _Facts, end: date) -> _Lines:
    # A filing also has the last three and the last twelve months, ending on the same day.
    starts = {fact.start for fact in facts["ProfitLoss"] if fact.end == end}
    start = min((day for day in starts if day and day.year == end.year), default=None)
    if start is None:
        return {}
    prior = start.replace(start.year - 1, day=min(start.day, 28)), year_before(end) - timedelta(1)
    return {
        "operating_income": _amount(facts, ("ProfitLossFromOperatingActivities",), start, end),
        "interest_expense": _interest(facts, start, end),
        "net_income": _amount(facts, ("ProfitLoss",), start, end),
        "income_months": end.month - start.month + 1,
        **_if_readable(facts, _OTHER_INCOME, start, end),
        **_if_readable(facts, _PRIOR, *prior),
    }


def _interest(facts: _Facts, start: date, end: date) -> float | None:
    """Add accrued interest and other finance costs, since issuers file interest under both.

    With neither, take all finance costs but exchange losses.
    """
    costs = _if_readable(facts, _OTHER_COSTS, start, end)
    other, exchange = (max(cost or 0, 0) for cost in costs.values())
    if interest := (_amount(facts, _INTEREST, start, end) or 0) + other:
        return interest
    every = _amount(facts, ("FinanceCosts",), start, end)
    return every - exchange if every and every >= exchange else every


def _twelve_months(facts: _Facts, end: date, to_date: _Lines) -> _Lines:
    """Nothing if the issuer filled these lines with zeros or the year to date, as some do."""
    lines = _if_readable(facts, _TWELVE_MONTHS, year_before(end), end)
    if to_date.get("income_months") == 12:
        return {line: to_date[line.removesuffix("_12m")] for line in lines}
    if lines["interest_expense_12m"]:
        lines["interest_expense_12m"] = _interest(facts, year_before(end), end)
    revenue, so_far = lines["revenue_12m"], to_date.get("revenue")
    if lines["net_income_12m"] in (0, to_date.get("net_income")) or (
        so_far and revenue is not None and revenue <= so_far
    ):
        return {}
    for cost in ("interest_expense", "depreciation"):
        if (lines[f"{cost}_12m"] or 0) <= (to_date.get(cost) or 0) != 0:
            lines[f"{cost}_12m"] = None
    return lines


def _if_readable(
    facts: _Facts, concepts: Mapping[str, tuple[str, ...]], start: date | None, end: date
) -> _Lines:
    lines: _Lines = dict.fromkeys(concepts)
    for line, names in concepts.items():
        with suppress(InputError):
            lines[line] = _amount(facts, names, start, end)
    return lines


def _text(facts: _Facts, concepts: tuple[str, ...]) -> str | None:
    found = [fact for concept in concepts for fact in facts[concept]]
    if not found:
        return None
    # The key is a text block, which may hold HTML. A bare & is part of the key, as in PE&OLES.
    text = re.sub(r"<[^>]*>", "", max(found, key=lambda fact: fact.end).value[:5000])
    text = re.sub(r"&#?\w+;", lambda entity: html.unescape(entity[0]), text)
    return " ".join(text.split()).upper()[:40]


def _amount(
    facts: _Facts, concepts: tuple[str, ...], start: date | None, end: date
) -> float | None:
    amounts = {
        fact.number(f". {AGAIN}")
        for concept in concepts
        for fact in facts[concept]
        if (fact.start, fact.end) == (start, end)
    }
    if len(amounts) > 1:
        raise InputError(f"it gives {concepts[0]} at {end} twice, and differently. {_BY_HAND}")
    return amounts.pop() if amounts else None


def _check(filing: Filing) -> None:
    if filing.total_assets <= 0:
        raise InputError(f"its total assets are {filing.total_assets:,.0f}. {_BY_HAND}")
    for line in (
        "total_liabilities",
        "current_liabilities",
        "noncurrent_liabilities",
        "shares_outstanding",
    ):
        if (getattr(filing, line) or 0) < 0:
            raise InputError(f"its line {line} is negative. {_BY_HAND}")
    identities = {
        "liabilities and equity add up to {:,.0f}, but assets are {:,.0f}": (
            filing.total_liabilities + filing.equity,
            filing.total_assets,
        ),
        "current and non-current liabilities add up to {:,.0f}, but their total is {:,.0f}": (
            _sum(filing.current_liabilities, filing.noncurrent_liabilities),
            filing.total_liabilities,
        ),
    }
    for wording, (parts, total) in identities.items():
        if parts is not None and abs(parts - total) > min(ROUNDING, total * 1e-4):
            raise InputError(f"it does not balance: {wording.format(parts, total)}. {_BY_HAND}")


def _sum(*amounts: float | None) -> float | None:
    given = [amount for amount in amounts if amount is not None]
    return sum(given) if given else None
