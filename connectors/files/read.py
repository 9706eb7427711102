"""A user's file as checked rows for the warehouse, with an account of how it was read."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import pandas as pd

from connectors.batch import shaped
from connectors.errors import InputError
from connectors.files.cells import preview
from connectors.files.cells.containers import read_grids
from connectors.files.cells.table import Table, as_table, read_table
from connectors.files.cells.turned import CAPTION, turn_days, turn_periods
from connectors.files.kinds import borrowers, defaults, identities, listing, prices, rates, ratings
from connectors.files.kinds.joins import StoredPrices, check_joins, check_repeated_splits
from connectors.files.kinds.statements.lines import STATEMENT_COLUMNS
from connectors.files.kinds.statements.read import read_income, read_statements
from connectors.files.kinds.tape.read import EXPOSURE_COLUMNS, read_exposures
from connectors.files.options import ReadOptions
from connectors.issuers import Directory

# Each kind's column names, and the flags that only some kinds take.
_KINDS = {
    "prices": (prices.PRICE_COLUMNS, {"issuer", "split_basis"}),
    "splits": (prices.SPLIT_COLUMNS, {"issuer"}),
    "rates": (rates.RATE_COLUMNS, {"series"}),
    "statements": (STATEMENT_COLUMNS, {"issuer", "scale", "currency", "months"}),
    "income": (STATEMENT_COLUMNS, {"issuer", "scale", "currency", "months"}),
    "issuers": (listing.LISTING_COLUMNS, set()),
    "ratings": (ratings.RATING_COLUMNS, {"issuer", "agency", "date"}),
    "defaults": (defaults.DEFAULT_COLUMNS, {"issuer"}),
    "cures": (defaults.CURE_COLUMNS, {"issuer"}),
    "exposures": (EXPOSURE_COLUMNS, {"book", "date", "scale", "currency"}),
}
KINDS = tuple(_KINDS)
# The kinds that a lender keeps of its borrowers, who are known by RFC, client number or name too.
_OF_BORROWERS = ("exposures", "statements", "income", "ratings", "defaults", "cures")
_MOST_UNREAD = 60
_BUDGET = re.compile("presupuest|ppto|budget|forecast|proyec(c|tad)|project(i|ed)|estima[dt]", re.I)


@dataclass(frozen=True)
class Reading:
    """`skipped` counts rows by reason. `notes` are for a dry run; `findings` and `warnings` are
    always shown. `listing` is what the file taught of who is who, as a file of issuers."""

    tables: dict[str, pd.DataFrame]
    skipped: dict[str, int]
    notes: list[str]
    warnings: list[str]
    findings: Sequence[str] = ()
    listing: bytes | None = None

    @property
    def summary(self) -> str:
        if (banks := self.tables.get("bank_figures")) is not None:
            return f"{len(banks)} banks, {banks['period_end'].iloc[0]}"
        return preview.summary(pd.concat(self.tables.values()))


def read_import(
    kind: str,
    content: bytes,
    name: str,
    directory: Directory,
    options: ReadOptions,
    stored_statements: pd.DataFrame | None = None,
    stored_prices: StoredPrices | None = None,
    stored_rates: pd.DataFrame | None = None,
    stored_books: pd.DataFrame | None = None,
    today: date | None = None,
) -> Reading:
    """Read a whole file, or raise InputError.

    `stored_statements` (issuer, period_end, currency, total_liabilities) is what the warehouse
    holds, against which new liabilities are checked for scale. `stored_prices` and
    `stored_rates` (series, date, value) do the same for closes and rates, and `stored_books` for
    a loan book, which is dated `today` if it does not say.
    """
    if kind not in _KINDS:
        raise InputError(f"{kind!r} cannot be imported. The kinds are {', '.join(KINDS)}.")
    columns, flags = _KINDS[kind]
    if kind in _OF_BORROWERS:
        flags, columns = (
            flags | {"add_borrowers", "borrower"},
            (*columns, *identities.BORROWER_COLUMNS),
        )
        options, directory = replace(options, of_borrowers=True), directory.copy()
    every = {"add_borrowers", "borrower"}.union(*(others for _, others in _KINDS.values()))
    for flag in sorted(every - flags):
        if getattr(options, flag):
            raise InputError(f"--{flag.replace('_', '-')} does not apply to {kind}. Leave it out.")
    if kind in ("statements", "income"):
        sheets, warnings = _sheets(content, name, options)
    else:
        turn = turn_days if kind in ("prices", "rates") else None
        sheets, warnings = [read_table(content, name, options, columns, turn)], []
    table = sheets[0]
    for flag, headers in (("column", options.headers.values()), ("ignore", options.ignore)):
        for header in (one for one in headers if not any(sheet.headed(one) for sheet in sheets)):
            raise InputError(
                f"{name}: --{flag} names {header!r}, which is not among {table.headers_seen()}."
            )
    frames = {
        "prices": lambda: prices.read_prices(table, directory),
        "splits": lambda: prices.read_splits(table, directory),
        "rates": lambda: rates.read_rates(table, stored_rates),
        "statements": lambda: read_statements(sheets, directory, stored_statements),
        "income": lambda: read_income(sheets, directory),
        "issuers": lambda: listing.read_issuers(table, directory),
        "ratings": lambda: ratings.read_ratings(table, directory),
        "defaults": lambda: defaults.read_defaults(table, directory),
        "cures": lambda: defaults.read_cures(table, directory),
        "exposures": lambda: read_exposures(table, directory, today, stored_books),
    }[kind]()
    asked = set().union(*(sheet.asked for sheet in sheets))
    for unknown in options.headers.keys() - asked:
        raise InputError(
            f"{name}: --column {unknown} has no use here. It takes {', '.join(sorted(asked))}."
        )
    rows = next((frame for frame in frames.values() if len(frame)), None)
    if rows is None:
        reasons = "; ".join(list(table.skipped)[:5])
        raise InputError(f"{name}: no row can be imported. Skipped: {reasons}")
    if kind == "prices" and stored_prices:
        check_joins(table, frames, stored_prices)
    if "splits" in frames:
        check_repeated_splits(table, frames["splits"], stored_prices)

    notes, findings, skipped = list[str](), list[str](), dict[str, int]()
    for sheet in sheets:
        whose = f"Sheet {sheet.sheet!r}: " * (len(sheets) > 1)
        if not sheet.used:
            findings.append(f"{whose}not read")
            continue
        notes += sheet.notes
        findings += [whose + text for text in (*sheet.findings, *_unread(sheet))]
        warnings += [whose + text for text in dict.fromkeys(sheet.warnings)]
        skipped |= {whose + reason: count for reason, count in sheet.skipped.items()}
    order = rows["row"] if len(sheets) == 1 else rows["period_end"]
    for label, at in (("First", order.argmin()), ("Last", order.argmax()))[: len(rows)]:
        place = f" ({table.row_name(order.iloc[at])})" if len(sheets) == 1 else ""
        notes.append(f"{label}{place}: {preview.values(rows.iloc[at].drop('row'))}")
    tables = {title: shaped(title, frame.drop(columns="row")) for title, frame in frames.items()}
    return Reading(tables, skipped, notes, warnings, findings, borrowers.listing_of(directory))


def _unread(table: Table) -> list[str]:
    """A line that lists the columns, or the rows across, that gave nothing."""
    unread = (text for at, text in enumerate(table.header) if at not in table.used)
    headers = [
        " ".join(text.split()) for text in dict.fromkeys(unread) if text not in ("", CAPTION)
    ]
    most = _MOST_UNREAD if table.turned else len(headers)
    more = f" and {len(headers) - most:,} more" * (len(headers) > most)
    return [f"Not read: {', '.join(headers[:most])}{more}"] * bool(headers)


def _sheets(content: bytes, name: str, options: ReadOptions) -> tuple[list[Table], list[str]]:
    """A workbook's tables, and a warning for each sheet that cannot be read."""
    grids, tables, problems = read_grids(content, name, options), [], []
    for grid in grids:
        try:
            if len(grids) > 1 and not options.sheet and _BUDGET.search(grid.sheet):
                raise InputError("Its name suggests estimates. To read it, name it with --sheet.")
            tables.append(as_table(grid, name, options, STATEMENT_COLUMNS, turn_periods))
            tables[-1].name += f", sheet {grid.sheet!r}" * (len(grids) > 1)
        except InputError as error:
            if len(grids) == 1 or options.sheet:
                raise
            problems.append(f"The sheet {grid.sheet!r} is left out. {error}")
    if not tables:
        raise InputError(f"{name}: no sheet can be read. {problems[0]}")
    return tables, problems
