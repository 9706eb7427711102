"""The day of a tape's snapshot, and the day on which each loan falls due."""

import re
from datetime import date

import pandas as pd

from connectors.errors import InputError
from connectors.files.cells.dates import flag_date, parse_date
from connectors.files.cells.table import Table
from connectors.files.cells.words import DATE, names

# A bare "fecha" may be each loan's own day, so it comes last.
_CUT_OFF = names(
    "as of, as of date, snapshot, snapshot date, fecha de corte, fecha corte, corte, cut off date,"
    "reporting date, report date, fecha de reporte, fecha reporte, fecha de cierre, fecha cierre,"
    "fecha de saldo, fecha de informacion, fecha de proceso"
)
_DATE = (*_CUT_OFF, *DATE, *names("periodo, period, mes, month"))
_MATURITY = names("maturity, vencimiento, maturity date, fecha de vencimiento, fecha vencimiento")
_DAYS_LEFT = names("days_to_maturity, dias por vencer, dias al vencimiento, dias a vencimiento")
COLUMNS = (*_DATE, *_MATURITY, *_DAYS_LEFT)

_DAY = r"\d{4}-\d\d-\d\d|\d\d?[-/.]\w{1,4}[-/.]\d{2,4}|\d\d? (?:de )?[a-z]{3,10}\.? (?:del? )?\d{4}"
_DAY += r"|[a-z]{3,9}\.? \d\d?,? \d{4}|[a-z]{3,10} (?:del? )?\d{4}"
_IN_TITLE = re.compile(
    rf"(?:\b(?:al|a|as of|as at|corte|cierre(?: de)?|reporte)\b|^fecha):? +({_DAY})"
)
# What core systems write for a line with no end.
_NO_END = r".*\b(9999|2999|1900|1899|0001)\b.*|99991231|2958465(\.0)?|0+([-/]0+){0,2}"
_LAST_DAYS, _LEAST_SHARE = 26, 0.25
_CENTURY, _EARLIEST_MATURITY = pd.DateOffset(years=100), pd.Timestamp("1990-01-01")


def with_days(table: Table, frame: pd.DataFrame, today: date | None) -> pd.DataFrame:
    """Add `date`, `date_assumed` and `maturity` to a tape's loans."""
    maturity, days_left = _maturities(table), table.find(_DAYS_LEFT)
    if (column := table.find(_DATE, "date")) is not None:
        frame = frame.assign(date=_in_column(table, column), date_assumed=False)
        _doubt_loans_own_days(table, frame, column)
    else:
        day = _stated_day(table)
        frame = frame.assign(date=pd.Timestamp(day or today), date_assumed=not day)
        _check_unread_days(table, frame, None if day else today)
    if days_left is not None:
        left = pd.to_timedelta(table.numbers(days_left).clip(-40_000, 40_000), unit="D")
        maturity = maturity.fillna(frame["date"] + left)
    return frame.assign(maturity=maturity)


def _maturities(table: Table) -> pd.Series:
    if (column := table.find(_MATURITY)) is None:
        return pd.Series(pd.NaT, range(len(table)), "M8[s]")
    table.empty_cells(column, _NO_END)
    if (cells := table.first(column)) and all(re.fullmatch(r"-?\d{1,4}", one) for one in cells):
        header = table.header[column]
        raise InputError(
            f"{table.name}: {header!r} holds numbers such as {cells[0]}, and no dates. If they "
            f'count days, give --column "days_to_maturity={header}". Otherwise --ignore "{header}".'
        )
    days = pd.Series(table.dates(column))
    # 15/03/70 is in 2070.
    return days.mask(days < _EARLIEST_MATURITY, days + _CENTURY)


def _in_column(table: Table, column: int) -> pd.Series:
    """A month or a quarter stands for its last day."""
    days = pd.Series(table.periods(column)[0])
    if not table.options.date:
        return days
    given = pd.Timestamp(flag_date(table.options.date, "--date"))
    if (days.dropna() != given).any():
        raise InputError(
            f"{table.name}: the column {table.header[column]!r} has other days than --date. Leave "
            f'the flag out; or, if they are no snapshots, --ignore "{table.header[column]}".'
        )
    return days.fillna(given)


def _doubt_loans_own_days(table: Table, frame: pd.DataFrame, column: int) -> None:
    """A book's snapshots share their loans, or at least their borrowers. Loans under the days on
    which they were made do not."""
    days = frame["date"].drop_duplicates()
    if table.matches(_CUT_OFF, "date") or frame.groupby("book")["date"].nunique().max() < 2:
        return
    loans = frame.drop_duplicates(["book", "date", "issuer", "loan"])
    # The share of the loans on the usual day, out of all that the file ever has.
    share = len(loans) / len(days) / len(loans.drop_duplicates(["book", "issuer", "loan"]))
    at_month_ends = (days.dt.day >= _LAST_DAYS).all()
    if share <= max(1 / len(days), _LEAST_SHARE) and not at_month_ends:
        header = table.header[column]
        table.doubt(
            f"{header!r} has {len(days):,} days that share few loans, so it seems to be each "
            f"loan's own day. If so, give --ignore \"{header}\", and the book's day with --date.",
            "If each day is a whole book",
        )


def _stated_day(table: Table) -> date | None:
    """That of --date, or of a title such as "Cartera al 31 de enero de 2023"."""
    if table.options.date:
        return flag_date(table.options.date, "--date")
    titles = (" ".join(" ".join(row).lower().split()) for row in table.asides)
    written = (parse_date(text) for title in titles for text in _IN_TITLE.findall(title))
    orders = [table.options.dates] if table.options.dates else ["dmy", "mdy"]
    found = sorted({day for one in written for order in orders if (day := getattr(one, order))})
    if len(found) > 1:
        table.doubt(
            f"its title could date it {found[0]} or {found[1]}. Say which with --date.",
            "To date it today",
        )
    if len(found) != 1:
        return None
    table.note(f"date: {found[0]}, from the title")
    return found[0]


def _check_unread_days(table: Table, frame: pd.DataFrame, assumed: date | None) -> None:
    """A file with no known column of dates may be an old snapshot, or several."""
    dated = [at for at in table.unread() if table.holds_dates(at)]
    if assumed:
        remedy = f', or --column "date={table.header[dated[0]]}"' if dated else ""
        table.warnings.append(
            f"The file gives no date, so it is the book on {assumed}, and outranks any dated "
            f"earlier. If it is of another day, run `bmvrisk undo` and give --date{remedy}."
        )
    for at in dated:
        pairs = pd.DataFrame({"issuer": frame["issuer"], "day": table.peek(at)})
        days, sizes = pairs["day"].nunique(), pairs.groupby("issuer")["day"].nunique()
        if days > 1 and len(sizes) > 1 and sizes.mean() > 0.8 * days:
            table.doubt(
                f"the borrowers repeat under each day of {table.header[at]!r}, which is not read. "
                f'If those are snapshots, give --column "date={table.header[at]}".',
                "If this is one book",
            )
