"""Statements from the sheets of a file: each balance sheet, joined to the income of its period."""

from dataclasses import replace

import pandas as pd

from connectors.errors import InputError
from connectors.files.cells.checks import doubt, drop, refuse, unique
from connectors.files.cells.table import Table
from connectors.files.kinds.naming import names_issuers, sole_issuer
from connectors.files.kinds.statements.checks import check_sheets
from connectors.files.kinds.statements.labels import BALANCE, COUNTS, INCOME, PARTS, TWELVE_MONTHS
from connectors.files.kinds.statements.lines import lines_in, read_lines
from connectors.files.kinds.statements.periods import SAY_MONTHS, runs_to_date
from connectors.issuers import Directory

_PERIOD = ["issuer", "period_end"]
_VERSION = [*_PERIOD, "published"]
_EARNED = [*INCOME, "income_months"]
_MAIN = [line for line in INCOME if line != "depreciation"]
# Far from any firm's revenue over its assets, and well within a slip of a thousand.
_LEAST_TURNOVER, _MOST_TURNOVER = 0.002, 30


def read_statements(
    tables: list[Table], directory: Directory, stored: pd.DataFrame | None
) -> dict[str, pd.DataFrame]:
    sheets = [table for table in tables if "total_liabilities" in lines_in(table)]
    if not sheets:
        table = max(tables, key=lambda one: len(lines_in(one)))
        remedy = "For income, run `bmvrisk import income`." * bool(lines_in(table) & set(INCOME))
        raise table.lacks(("total_liabilities", "pasivo total"), remedy)
    frames, traded = [], {one.issuer for one in directory if one.ticker}
    # A balance sheet may show the year's profit within equity, but a fuller sheet is the income.
    others = [table for table in tables if table not in sheets]
    apart = max(map(_lines_of_income, others), default=0) > max(map(_lines_of_income, sheets))
    wanted = [*BALANCE, *PARTS, *COUNTS, *([] if apart else [*INCOME, *TWELVE_MONTHS])]
    for table in sheets:
        frame, scale = read_lines(table, directory, wanted)
        if table.turned and frame["total_liabilities"].notna().any():
            frame = drop(table, frame, frame["total_liabilities"].isna(), "no balance sheet")
        if frame["currency"].isna().any():
            table.warnings.append(
                "No currency is given, so MXN is assumed. For dollars: --currency USD."
            )
        frame = _one_to_a_period(table, frame.fillna({"currency": "MXN"}), _VERSION)
        check_sheets(table, frame.assign(traded=frame["issuer"].isin(traded)), stored)
        frames.append(frame.drop(columns=list(PARTS), errors="ignore"))
    frame = _one_to_a_period(sheets[0], _together(sheets, frames), _VERSION)

    sole = frame["issuer"].iloc[0] if frame["issuer"].nunique() == 1 else None
    if apart and (income := _income(others, directory, sole, scale)) is not None:
        frame = _joined(sheets[0], frame, income)
    earned = frame.filter(list(INCOME)).notna().any(axis=1)
    if unclear := (earned & frame["income_months"].isna()).sum():
        sheets[0].warnings.append(
            f"Nothing shows how many months the income covers in {unclear:,} of {len(frame):,} "
            f"periods, so no score will use it. {SAY_MONTHS}"
        )
    if earned.any() and sheets[0].turned and "net_income" not in frame:
        sheets[0].warnings.append(
            "No row is known as net income, which a grade from statements needs. Name it with "
            "--column net_income=LABEL."
        )
    counts = frame.filter(["shares", "traded_units"])
    if traded & set(frame["issuer"]) and counts.isna().all(axis=None):
        sheets[0].warnings.append(
            "There is no 'shares' or 'traded_units', and a distance to default needs one."
        )
    return {"statements": frame}


def read_income(tables: list[Table], directory: Directory) -> dict[str, pd.DataFrame]:
    table, frame = tables[0], _income(tables, directory)
    if frame is None:
        raise table.lacks(
            ("operating_income", "utilidad de operacion"),
            f"It may have any of {', '.join(INCOME)}.",
        )
    dollars = frame[frame["currency"] == "USD"]
    refuse(
        table,
        dollars,
        "income is stored in pesos. Convert these dollars first, or import them with their "
        "balance sheet, as statements.",
    )
    for issuer, periods in frame.groupby("issuer"):
        if periods["income_months"].notna().all():
            continue
        if runs_to_date(periods):
            problem = f"{issuer}'s revenue grows through each year like a running total."
            table.doubt(f"{problem} {SAY_MONTHS}", "If each figure is one quarter's")
        elif table.turned and "revenue" in frame:
            problem = "nothing shows how many months the income covers."
            table.doubt(f"{problem} {SAY_MONTHS}", "If it is one quarter's")
        else:
            table.warnings.append(
                "Income is taken as each quarter's own. If it is not, give --months ytd or 12."
            )
    frame = frame.fillna({"income_months": 3})
    # One row is stored for a period: the year, unless all four of its quarters are here.
    years = frame.reindex(columns=list(TWELVE_MONTHS)).set_axis(list(INCOME), axis=1)
    since = frame.groupby("issuer")["period_end"].diff(3).dt.days
    whole = years.notna().any(axis=1) & ~(since < 285)
    frame = frame.reindex(columns=["row", *_PERIOD, *_EARNED])
    frame.loc[whole, _EARNED] = years[whole].assign(income_months=12.0)
    return {"income": frame}


def _lines_of_income(table: Table) -> int:
    return len(lines_in(table).intersection(_MAIN))


def _income(
    tables: list[Table], directory: Directory, issuer: str | None = None, scale: float | None = None
) -> pd.DataFrame | None:
    """From the sheets with most lines of income, since summaries and segments repeat a few.

    `issuer` and `scale` are the balance sheet's, for a sheet that names none.
    """
    most = max(map(_lines_of_income, tables))
    chosen = {table: _MAIN for table in tables if 0 < _lines_of_income(table) == most}
    # The cash flows have the whole of depreciation, under a better label than its parts have.
    for label in INCOME["depreciation"]:
        if found := [table for table in tables if table.matches([label], "depreciation")]:
            chosen |= {table: [*chosen.get(table, []), "depreciation"] for table in found}
            break
    frames = []
    for table, lines in chosen.items():
        if issuer and not names_issuers(table):
            try:
                sole_issuer(table, directory)
            except InputError:
                table.options = replace(table.options, issuer=issuer)
        frame = read_lines(table, directory, lines, scale)[0].drop(columns=["quarter", "published"])
        frames.append(unique(table, frame, [*_PERIOD, "income_months"]))
    if not frames:
        return None
    return _one_to_a_period(next(iter(chosen)), _together(list(chosen), frames), _PERIOD)


def _together(tables: list[Table], frames: list[pd.DataFrame]) -> pd.DataFrame:
    """The rows of several sheets, which must agree where they meet."""
    if len(frames) == 1:
        return frames[0]
    frame = pd.concat(frames, keys=[table.sheet for table in tables]).droplevel(1).assign(row=0)
    keys = [name for name in (*_VERSION, "income_months") if name in frame]
    groups = frame.groupby(keys, dropna=False)
    for line in frame.columns.intersection([*BALANCE, *INCOME, *COUNTS, "currency"]):
        clash = frame[groups[line].transform("nunique") > 1].sort_values(keys)
        if len(clash):
            raise InputError(
                f"{tables[0].file}: the sheets {' and '.join(map(repr, clash.index[:2]))} differ "
                f"on {line} at {clash['period_end'].iloc[0]:%Y-%m-%d}. Name those to read, as in "
                '--sheet "Balance,Income".'
            )
    return groups.first().reset_index()


def _one_to_a_period(table: Table, frame: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """A year's end may stand twice, for its last quarter and for the year. The quarter leads."""
    frame = unique(table, frame, [*keys, "income_months"])
    if not frame.duplicated(keys).any():
        return frame
    if not table.turned:
        unique(table, frame.drop(columns=[*_EARNED, "quarter"], errors="ignore"), keys, parts=True)
    for line in frame.columns.intersection(list(INCOME)):
        year = frame[line].where(frame["income_months"] == 12)
        frame[f"{line}_12m"] = frame.get(f"{line}_12m", year).fillna(year)
    frame = frame.sort_values([*keys, "income_months"])
    frame.loc[frame.duplicated(keys), frame.columns.intersection(list(INCOME))] = float("nan")
    return frame.groupby(keys, dropna=False).first().reset_index()


def _joined(table: Table, frame: pd.DataFrame, income: pd.DataFrame) -> pd.DataFrame:
    for other in set(income["issuer"]) - set(frame["issuer"]):
        if frame["issuer"].nunique() == 1:
            raise InputError(
                f"{table.file}: the balance sheet is {frame['issuer'].iloc[0]}'s, and the income "
                f"is {other}'s. Name the sheets to read with --sheet."
            )
    income = income.drop(columns="row").rename(columns={"currency": "earned_in"})
    both = frame.drop(columns=["income_months", *TWELVE_MONTHS], errors="ignore").merge(
        income, "left", _PERIOD
    )
    earned_in = both.pop("earned_in")
    refuse(
        table,
        both[earned_in.notna() & (earned_in != both["currency"])],
        "the balance sheet is in {currency}, and the income is not. Export both in one currency.",
    )
    turnover = both.get("revenue", float("nan")) / both.get(
        "total_assets", both["total_liabilities"]
    )
    doubt(
        table,
        both[(turnover > _MOST_TURNOVER) | ((turnover > 0) & (turnover.max() < _LEAST_TURNOVER))],
        "revenue of {revenue:,.0f} is out of scale with the balance sheet. Write the "
        "scale in each sheet's title.",
    )
    if alone := len(income) - len(income.merge(frame[_PERIOD].drop_duplicates())):
        table.warnings.append(
            f"{alone:,} periods of income have no balance sheet, and are left out. "
            "`bmvrisk import income` takes them."
        )
    return both
