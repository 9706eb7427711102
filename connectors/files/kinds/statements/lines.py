"""The lines of one sheet, found by their labels and brought to whole units of their currency."""

import re

import numpy as np
import pandas as pd

from connectors.errors import InputError
from connectors.files.cells.captions import why_not_reported
from connectors.files.cells.checks import check_dates, drop
from connectors.files.cells.money import count_scale, currencies_of, scales_of
from connectors.files.cells.table import Table
from connectors.files.cells.words import CURRENCY, ISSUER, names, plain
from connectors.files.kinds.lookalikes import down_to_ticker
from connectors.files.kinds.naming import with_issuers
from connectors.files.kinds.securities import abroad
from connectors.files.kinds.statements.debts import with_debts
from connectors.files.kinds.statements.labels import (
    BALANCE,
    COUNTS,
    INCOME,
    PARTS,
    TWELVE_MONTHS,
    VENDORS,
    Vendor,
)
from connectors.files.kinds.statements.periods import PERIOD_COLUMNS, income_months, period_ends
from connectors.issuers import Directory

_FISCAL_YEAR = {f"fy_{line}": (f"fy_{line}",) for line in INCOME}
_LABELS = BALANCE | PARTS | INCOME | TWELVE_MONTHS | _FISCAL_YEAR | COUNTS
_PUBLISHED = names(
    "published, publicado, fecha de publicacion, fecha publicacion, publicacion, publication date,"
    "published on, filed, filing date, fecha de envio"
)
STATEMENT_COLUMNS = (*ISSUER, *CURRENCY, *PERIOD_COLUMNS, *_PUBLISHED, *sum(_LABELS.values(), ()))

# A total that the sheet lacks, and its parts.
_SUMS = {
    "total_liabilities": ["current_liabilities", "noncurrent_liabilities"],
    "equity": ["parent_equity", "minority_interest"],
}
# Without one of these a statement is still of use, so a fault in its cells only leaves it out.
_SPARE = {"revenue", "depreciation", "current_assets", "retained_earnings"}
_SPARE |= {*PARTS, *TWELVE_MONTHS, *_FISCAL_YEAR}
# A row of zeros under one of these lines' labels is a heading, unless it says that it is a total.
_SECTIONS = {"current_assets", "current_liabilities", "noncurrent_liabilities", "equity"}
# Capital IQ's footnote on "foreign companies listed as ADRs" stands under every firm's sheet.
_OF_FIRMS_IN_GENERAL = re.compile(r"\bfor (\w+ ){0,3}companies\b")
_OTHER_BASIS = re.compile(
    r"\b(no consolidad\w+|unconsolidated|non consolidated|parent only|consolid\w* no"
    r"|(?<!consolidados e )individuales(?! y consolid)|(aj\w*|adj\w*) (p|por|for|by) infl\w*)\b"
)
_PROJECTED = re.compile(r"\b(proyectad[oa]s?|presupuestad[oa]s?|projected|budgeted|pro ?forma)\b")
_LOSS = re.compile(r"(?!.*(utilidad|ganancia|resultado|income|profit|earn)).*\b(perdida|loss)\b")


def lines_in(table: Table) -> set[str]:
    found = {line for line, labels in _LABELS.items() if table.matches(labels, line)}
    return found | {total for total, parts in _SUMS.items() if found.issuperset(parts)}


def read_lines(
    table: Table, directory: Directory, wanted: list[str], scale: float | None = None
) -> tuple[pd.DataFrame, float]:
    """A row for each period with any of the `wanted` lines, and the scale of its amounts.

    `scale` serves a sheet that states none.
    """
    vendor = next((one for one in VENDORS if any(map(table.headed, one.known_by))), None)
    frame = period_ends(table)
    wanted = wanted + [f"fy_{line}" for line in INCOME if f"{line}_12m" in wanted]
    columns = {line: at for line in wanted if (at := _column(table, frame, line)) is not None}
    # Printed before any income, depreciation is what has accumulated against the assets.
    income_from = min((at for line, at in columns.items() if line in INCOME), default=-1)
    among_assets = table.turned and income_from < columns.get("total_liabilities", -1)
    if among_assets and columns.get("depreciation") == income_from:
        del columns["depreciation"], frame["depreciation"]
    money = {line: at for line, at in columns.items() if line not in COUNTS}
    factors = scales_of(table, list(money.values()), (vendor and vendor.scale) or scale)
    scale = max(factors.values(), default=1.0)
    for line, at in columns.items():
        factor = factors.get(at) or count_scale(table, at, scale, by_custom=bool(vendor))
        frame[line] = frame[line] if factor == 1 else np.round(frame[line] * factor, 2)
        if vendor and vendor.zero_is_empty:
            frame[line] = frame[line].mask(frame[line] == 0)
        if re.match("interest_exp|depreciation", line) and frame[line].sum() < 0:
            frame[line] = 0 - frame[line]
        elif line in INCOME and _LOSS.match(plain(table.header[at])) and frame[line].min() >= 0:
            frame[line] = 0 - frame[line]
            table.warnings.append(f"The figures of {table.header[at]!r} are taken as losses.")
    frame["published"] = _published(table, vendor)
    frame["currency"] = currencies_of(table, list(money.values()))
    _doubt_other_basis(table, list(money.values()))
    frame = _reported(table, with_issuers(table, frame, directory))
    frame = drop(table, frame, frame[list(money)].isna().all(axis=1), "no amounts")
    check_dates(table, frame, "period_end")
    check_dates(table, frame.dropna(subset="published"), "published")
    frame["income_months"] = np.nan
    if income := [line for line in INCOME if line in columns]:
        earning = frame.dropna(subset=income, how="all")
        frame["income_months"] = income_months(table, earning, [columns[line] for line in income])
    if vendor:
        table.note(f"The labels are those of {vendor.name}")
        frame = _vendors_count(table, frame, vendor, directory)
    return _completed(table, with_debts(table, frame)), scale


def _column(table: Table, frame: pd.DataFrame, line: str) -> int | None:
    """Put a line's figures in the frame. A printed sheet may use a minor line's label twice."""
    found = table.matches(_LABELS[line], line)
    if found and "%" in table.header[found[0]] and line not in table.options.headers:
        return None
    try:
        if (at := _past_zeros(table, line)) is not None:
            frame[line] = table.numbers(at)
    except InputError as error:
        minor = line not in ("total_assets", "total_liabilities", "current_liabilities", "shares")
        excused = line in _SPARE or table.options.force or (table.turned and len(found) > 1)
        if not (minor and excused):
            raise
        table.warnings.append(f"{line} is left out. {error}")
        return None
    for row, text in enumerate([] if at is None else table.text(at)):
        if at is not None and re.fullmatch(r"-?\d[.,]\d{1,2}E\+\d+", text):
            table.warnings.append(f"Excel seems to have rounded {table.quote(row, at)}.")
            break
    return at


def _past_zeros(table: Table, line: str) -> int | None:
    """The column of a line. In a printed sheet, a heading may be filled with zeros."""
    labels = _LABELS[line]
    first = table.matches(labels, line)[:1]
    # Interest may well be zero beside finance costs that are not.
    as_it_stands = not table.turned or line in (*table.options.headers, "interest_expense")
    if as_it_stands or not first or _filled(table, first[0]):
        return table.find(labels, line)
    for at in (at for label in labels for at in table.matches([label], line)):
        if _filled(table, at) and "%" not in table.header[at]:
            table.note(f"{line}: row {table.header[at]!r}")
            return at
    if line in _SECTIONS and not re.search("total|suma", plain(table.header[first[0]])):
        table.warnings.append(
            f"{table.header[first[0]]!r} holds only zeros, so it is taken for a heading. Name the "
            f"row of its total with --column {line}=LABEL."
        )
        return None
    return table.find(labels, line)


def _filled(table: Table, column: int) -> bool:
    return any(re.search("[1-9]", text) for text in table.text(column))


def _published(table: Table, vendor: Vendor | None) -> np.ndarray:
    """The day on which each period was first published, or NaT.

    A sheet with a "Restatement Type" gives that day only for the periods marked as original.
    """
    kind = table.find(["restatement type"]) if table.turned or vendor else None
    believed = kind is None and not (vendor and vendor.ignore_published)
    days = np.full(len(table), np.datetime64("NaT", "s"))
    if (column := table.find(_PUBLISHED if believed else _PUBLISHED[:1])) is not None:
        return table.dates(column)
    if kind is not None and (column := table.find(_PUBLISHED)) is not None:
        original = table.labels(kind).str.lower().isin(["o", "original"])
        return np.where(original, table.dates(column), days)
    return days


def _doubt_other_basis(table: Table, columns: list[int]) -> None:
    for text in [table.sheet, *table.titles, *map(table.label, columns)]:
        if _OTHER_BASIS.search(plain(text)):
            problem = f"{text[:80]!r} suggests unconsolidated or inflation-adjusted figures."
            table.doubt(problem, "To use them")
        if _PROJECTED.search(plain(text)) and table.turned and "estimate" not in str(table.skipped):
            table.doubt(f"{text[:80]!r} suggests a projection.", "If these are reported figures")
    for column in table.matches(names("consolidado, consolidated")):
        if "no" in map(plain, table.text(column)):
            table.doubt("some periods are marked as unconsolidated.", "To use them")


def _reported(table: Table, frame: pd.DataFrame) -> pd.DataFrame:
    """A table with a row for each period may mark some as a budget or an estimate."""
    column = table.find(names("scenario, escenario, version, tipo de cifra, tipo, type, status"))
    if column is not None:
        reasons = frame["row"].map(table.labels(column).map(why_not_reported, "ignore"))
        frame = drop(table, frame, reasons == "an estimate", "an estimate")
    return frame


def _vendors_count(
    table: Table, frame: pd.DataFrame, vendor: Vendor, directory: Directory
) -> pd.DataFrame:
    """A vendor restates its count for splits, as it does its prices, so it counts traded units."""
    if "shares" not in frame or "traded_units" in frame or "shares" in table.options.headers:
        return frame
    per_unit = frame["issuer"].map({one.issuer: one.shares_per_unit for one in directory})
    titles = [text for text in table.titles if not _OF_FIRMS_IN_GENERAL.search(plain(text))]
    # The vendor's own Mexican ticker outranks what the file was named.
    name = "" if down_to_ticker(titles, directory) else table.stem
    if listing := abroad(" ".join([name, *titles])):
        doubted = f"{listing[0].upper()} suggests that it counts receipts traded abroad"
    elif (per_unit != 1).any() and not vendor.counts_traded_units:
        doubted = (
            f"the issuer trades in units of several shares, and {vendor.name} may count either"
        )
    else:
        return frame.assign(traded_units=frame["shares"], shares=frame["shares"] * per_unit)
    table.warnings.append(
        f"The share count is left out, since {doubted}. To keep it, give --column shares=LABEL "
        "or --column traded_units=LABEL."
    )
    return frame.drop(columns="shares")


def _completed(table: Table, frame: pd.DataFrame) -> pd.DataFrame:
    for total, parts in _SUMS.items():
        if total not in frame and set(parts) <= set(frame):
            frame[total] = frame[parts].sum(axis=1, skipna=False)
            table.note(f"{total}: the sum of {' and '.join(parts)}")
    for line in (line for line in INCOME if f"fy_{line}" in frame):
        # The year's figure, repeated on its earlier quarters, was not yet known in them.
        year, month = frame.pop(f"fy_{line}"), frame["period_end"].dt.month
        once = month.where(year.notna()).groupby(frame["issuer"]).transform("nunique") == 1
        year = year.where(once | (month == 12))
        frame[f"{line}_12m"] = frame.get(f"{line}_12m", year).fillna(year)
    return frame
