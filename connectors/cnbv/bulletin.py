"""CNBV's Boletín Estadístico de Banca Múltiple: one month of every bank's figures."""

import re
from dataclasses import dataclass, replace
from datetime import date
from math import inf
from statistics import median
from typing import Any

import pandas as pd

from connectors.cnbv.banks import known_bank
from connectors.cnbv.matching import Roll, has_assets
from connectors.cnbv.sheets import (
    AGAIN,
    OPTIONAL,
    Row,
    Sheet,
    Table,
    capital_table,
    dated_table,
    heading_of,
    month_of,
)
from connectors.errors import InputError
from connectors.files.cells.text import check_size
from connectors.files.cells.words import key, plain
from connectors.files.cells.workbook import read_sheets

FIRST_MONTH = date(2012, 2, 29)
_WITHOUT_INCOME = date(2013, 1, 31)
# The title over these bulletins' ICAPs has the wrong year.
_MISDATED = (date(2012, 2, 29), date(2012, 3, 31))
# Real ICAPs are up to two months older than their bulletin.
_MOST_MONTHS_BEHIND = 3
# Real banks add up to the system within 0.01%.
_SUM_TOLERANCE = 2e-4

# Each sheet's titles, the preferred one first.
_SHEETS = {
    "Pm2": ("pm2", "pm"),
    "CCT": ("cct",),
    "Indicadores": ("indicadores",),
    "Art_121": ("art121", "art134", "art134bis"),
}
_AMOUNTS = ("total_assets", "equity", "loans", "funding", "net_income_ytd")
_RATIOS = ("roa_12m", "imor", "coverage", "icap")
# Where a column's median size must lie, in millions of pesos or in percent. The bounds are wide,
# but real amounts in thousands or billions fall outside them, as do real ratios as fractions.
_MEDIANS = {
    "total_assets": (200, 5e6),
    "roa_12m": (0.05, 100),
    "imor": (0.1, 100),
    "coverage": (5, inf),
    "icap": (1, 1000),
}
_FIGURES = ("total_assets", "total_liabilities", *_AMOUNTS[1:], *_RATIOS)
_COLUMNS = ["bank", "formerly", *_FIGURES, "icap_date", "category", "earlier"]
_OTHER_SECTOR = f"Only the bulletin of commercial banks can be read, not another sector's. {AGAIN}"


@dataclass(frozen=True)
class Bulletin:
    """One month's figures, with amounts in pesos and ratios as fractions.

    `banks` has a row for each bank with assets in the month, and `absent` names the other listed
    ones. A bank's `earlier` maps each comparison month in which it had assets to its assets and
    equity then. Dates are the last days of months.
    """

    period_end: date
    banks: pd.DataFrame
    system: dict[str, float | None]
    absent: list[str]
    warnings: list[str]


def read_bulletin(content: bytes, name: str) -> Bulletin:
    """Read an xls, xlsx or xlsm workbook, or refuse it whole. `name` is only for messages."""
    warnings: list[str] = []
    main, *others = _tables(_open(content, name, warnings), name)
    capital = others[-1]
    roll = Roll(main)
    _check_sector(main, capital)
    _check_balances(main)
    for table in (main, *others):
        _check_scale(table)
    matched = [roll.rows_of(table) for table in others]
    banks = [
        _bank(row, [rows[who] for rows in matched if who in rows], capital.month)
        for who, row in roll.banks.items()
        if has_assets(row)
    ]
    system = _in_our_units([table.system for table in (main, *others) if table.system])
    frame = pd.DataFrame(banks, columns=_COLUMNS, dtype=object)
    return Bulletin(
        period_end=main.month,
        banks=frame.astype(dict.fromkeys(_FIGURES, "float64")),
        system={one: system[one] for one in ("total_assets", "roa_12m", "imor", "icap")},
        absent=[row.name for row in roll.banks.values() if not has_assets(row)],
        warnings=warnings,
    )


def _open(content: bytes, name: str, warnings: list[str]) -> dict[str, Sheet]:
    """The sheets that are needed and present, under their usual titles."""
    check_size(len(content), name)
    if not content.startswith((b"PK", b"\xd0\xcf\x11\xe0")):
        what = "a web page" if re.match(rb"\W*<", content[:1000]) else "not an Excel workbook"
        raise InputError(f"{name}: this is {what if content else 'empty'}. {AGAIN}")
    wanted = {title for titles in _SHEETS.values() for title in titles}
    try:
        grids = read_sheets(content, name, lambda title: key(title) in wanted)
    except InputError as error:
        if not error.__cause__:
            raise
        raise InputError(
            f"{name}: this workbook is damaged, cut short or locked ({error.__cause__}). {AGAIN}"
        ) from error
    found = {key(grid.sheet): grid for grid in reversed(grids)}
    return {
        usual: Sheet(found[title], name, warnings)
        for usual, titles in _SHEETS.items()
        for title in reversed(titles)
        if title in found
    }


def _tables(sheets: dict[str, Sheet], name: str) -> list[Table]:
    """The sheets' tables, all of one bulletin: the amounts first, and the ICAPs last."""

    def sheet(title: str) -> Sheet:
        if title not in sheets:
            raise InputError(f"{name}: it has no sheet {title!r}. {_OTHER_SECTOR}")
        return sheets[title]

    main = sheet("Pm2")
    month = month_of(main)
    if month < FIRST_MONTH:
        raise main.refusal(
            f"this is the bulletin of {month:%Y-%m}, which gives no equity",
            remedy=f"Import those from {FIRST_MONTH:%Y-%m} on.",
        )
    capital = sheet("Art_121")
    wanted = [(main, _AMOUNTS[:-1]), (sheet("CCT"), ("loans", "imor", "coverage"))]
    if month == _WITHOUT_INCOME:
        main.warn("this month's bulletin gives no income and no ROA")
    else:
        wanted = [(main, _AMOUNTS), wanted[1], (sheet("Indicadores"), ("roa_12m",))]
    tables = []
    for one, figures in wanted:
        tables.append(table := dated_table(one, figures))
        if table.month != month:
            raise one.refusal(f"it is of {table.month:%Y-%m}, and {main.title!r} of {month:%Y-%m}")
        _check_filled(table, figures)
    tables.append(_dated_by(month, capital_table(capital)))
    _check_filled(tables[-1], ("icap",))
    return tables


def _dated_by(month: date, capital: Table) -> Table:
    """The ICAPs, once their month is seen to suit the bulletin's."""
    own = capital.month
    if month in _MISDATED:
        own = (pd.Timestamp(month.year, own.month, 1) + pd.offsets.MonthEnd()).date()
    if not 0 <= 12 * (month.year - own.year) + month.month - own.month <= _MOST_MONTHS_BEHIND:
        raise capital.sheet.refusal(
            f"its title is of {capital.month:%Y-%m}, and the bulletin of {month:%Y-%m}"
        )
    return replace(capital, month=own)


def _all_rows(table: Table) -> list[Row]:
    return [*table.rows, table.system] if table.system else table.rows


def _check_filled(table: Table, figures: tuple[str, ...]) -> None:
    for figure in figures:
        if figure not in OPTIONAL and not any(figure in row.figures for row in _all_rows(table)):
            raise table.sheet.refusal(f"{heading_of(figure)!r} is empty for {table.month:%Y-%m}")


def _check_sector(main: Table, capital: Table) -> None:
    says_so = any("banca multiple" in plain(" ".join(cells)) for cells in capital.sheet.cells)
    if not says_so and 2 * sum(bool(known_bank(row.name)) for row in main.rows) <= len(main.rows):
        problem = "it does not say 'Banca Múltiple', and most of its lenders are no known banks"
        raise capital.sheet.refusal(problem, remedy=_OTHER_SECTOR)


def _check_balances(main: Table) -> None:
    if not main.system or not has_assets(main.system):
        raise main.sheet.refusal("no row 'Sistema' gives the assets of all the banks")
    whole = main.system.figures["total_assets"]
    total = sum(row.figures.get("total_assets", 0) for row in main.rows)
    if abs(total - whole) > _SUM_TOLERANCE * whole:
        raise main.sheet.refusal(
            f"the banks' assets add up to {total:,.0f}, and the system's are {whole:,.0f}",
            main.system.line,
        )
    for row in filter(has_assets, main.rows):
        if "equity" not in row.figures:
            main.sheet.warn(f"{row.name} has assets and no equity", row.line)
        elif max(row.figures["equity"], 0) > row.figures["total_assets"] * (1 + _SUM_TOLERANCE):
            raise main.sheet.refusal(f"{row.name} has more equity than assets", row.line)


def _check_scale(table: Table) -> None:
    for figure, (least, most) in _MEDIANS.items():
        sizes = [abs(row.figures[figure]) for row in _all_rows(table) if row.figures.get(figure)]
        if sizes and not least <= median(sizes) <= most:
            unit = "percent" if figure in _RATIOS else "millions of pesos"
            raise table.sheet.refusal(
                f"a typical {heading_of(figure)!r} is {median(sizes):,.4f}, so it is not in {unit}"
            )
    for row in table.rows:
        if not 0 <= round(imor := row.figures.get("imor", 0), 2) <= 100:
            raise table.sheet.refusal(f"the 'IMOR' of {row.name} is {imor:g}%", row.line)


def _in_our_units(rows: list[Row]) -> dict[str, float | None]:
    """The figures of one bank's rows in pesos and fractions. Amounts are the first row's."""
    ratios = {figure: value for row in rows for figure, value in row.figures.items()}
    amounts = rows[0].figures
    return {one: amounts[one] * 1e6 if one in amounts else None for one in _AMOUNTS} | {
        one: ratios[one] / 100 if one in ratios else None for one in _RATIOS
    }


def _bank(main: Row, others: list[Row], icap_date: date) -> dict[str, Any]:
    rows = [main, *others]
    figures = _in_our_units(rows)
    if not any(row.figures.get("loans") for row in rows):
        figures["imor"] = None
    if not figures["imor"]:
        figures["coverage"] = None
    assets, equity = figures["total_assets"], figures["equity"]
    category = next((row.category for row in rows if row.category), None)
    return figures | {
        "bank": main.name,
        "formerly": next((row.formerly for row in rows if row.formerly), None),
        "total_liabilities": None if assets is None or equity is None else assets - equity,
        "icap_date": icap_date if figures["icap"] is not None or category else None,
        "category": category,
        "earlier": {
            day: (then["total_assets"] * 1e6, then["equity"] * 1e6 if "equity" in then else None)
            for day, then in main.earlier.items()
            if then.get("total_assets")
        },
    }
