"""The day of a tape's snapshot, and the day on which each loan falls due."""

import re
from datetime import date

import pandas as pd

from connectors.errors import InputError
from connectors.files.cells.dates import flag_date, parse_date
from connectors.files.cells.table import Table
from connectors.files.cells.words import DATE, names

# The surest names come first. A bare "fecha" may be each loan's own day, and the last may be that,
# or the day of printing, or no day at all.
_CUT_OFF = names(
    "as of, as of date, snapshot, snapshot date, fecha de corte, fecha corte, corte, cut off date"
)
_PERHAPS = names(
    "reporting date, report date, fecha de reporte, fecha reporte, fecha de cierre, fecha cierre,"
    "fecha de saldo, fecha de informacion, fecha de proceso, periodo, period, mes, month"
)
_MATURITY = names("maturity, vencimiento, maturity date, fecha de vencimiento, fecha vencimiento")
_DAYS_LEFT = names("days_to_maturity, dias por vencer, dias al vencimiento, dias a vencimiento")
COLUMNS = (*_CUT_OFF, *DATE, *_PERHAPS, *_MATURITY, *_DAYS_LEFT)

_DAY = r"\d{4}-\d\d-\d\d|\d\d?[-/.]\w{1,4}[-/.]\d{2,4}|\d\d? (?:de )?[a-z]{3,10}\.? (?:del? )?\d{4}"
_DAY += r"|[a-z]{3,9}\.? \d\d?,? \d{4}|[a-z]{3,10} (?:del? )?\d{4}"
_IN_TITLE = re.compile(
    rf"(?:\b(?:al|a|as of|as at|corte|cierre(?: de)?|reporte)\b|^fecha):? +({_DAY})"
)
# What core systems write for a line with no end.
_NO_END = r".*\b(9999|2999|1900|1899|0001)\b.*|1970-01-01|01/01/1970|99991231|2958465(\.0)?"
_NO_END += r"|0+([-/]0+){0,2}"
_OF_OTHER_THINGS = re.compile(r"cambio|exchange|\b(fix|udis?|tiie)\b|impres|print|genera[dt]")
_LAST_DAYS = 26
_CENTURY, _EARLIEST_MATURITY = pd.DateOffset(years=100), pd.Timestamp("1990-01-01")


def with_days(table: Table, frame: pd.DataFrame, today: date | None) -> pd.DataFrame:
    """Add `date`, `date_assumed` and `maturity` to a tape's loans."""
    maturity, days_left = _maturities(table), table.find(_DAYS_LEFT)
    if (column := _date_column(table, frame)) is not None:
        frame = frame.assign(date=_in_column(table, column), date_assumed=False)
    else:
        day = _stated_day(table)
        frame = frame.assign(date=pd.Timestamp(day or today), date_assumed=not day)
    _check_unread_days(table, frame)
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


def _date_column(table: Table, frame: pd.DataFrame) -> int | None:
    if (column := table.find(_CUT_OFF, "date")) is not None:
        return column
    if (column := table.find(DATE)) is not None:
        if _are_own_days(table, frame, column):
            header = table.header[column]
            table.doubt(
                f"the days under {header!r} share few loans, so it seems to be each loan's own "
                f'day. If so, give --ignore "{header}", and the book\'s day with --date.',
                "If each day is a whole book",
            )
        return column
    for column in [] if table.options.date else table.matches(_PERHAPS, "date")[:1]:
        if any(map(parse_date, table.first(column))) and not _are_own_days(table, frame, column):
            return table.find(_PERHAPS, "date")
    return None


def _are_own_days(table: Table, frame: pd.DataFrame, column: int) -> bool:
    """A book's snapshots share their loans, or at least their borrowers. Loans under the days on
    which they were made do not."""
    loans = (
        frame[["book", "issuer", "loan"]].assign(date=table.periods(column)[0]).drop_duplicates()
    )
    per_book = loans.groupby("book")["date"].nunique().max()
    if per_book < 2:
        return False
    first = loans["date"] == loans.groupby("book")["date"].transform("min")
    seen_before = loans.sort_values("date").duplicated(["book", "issuer", "loan"])[~first].mean()
    if (loans["date"].dt.day >= _LAST_DAYS).all() and not _title_days(table):
        return bool(per_book > 2 and not seen_before)
    return bool(seen_before <= 0.5)


def _title_days(table: Table) -> list[date]:
    titles = (" ".join(" ".join(row).lower().split()) for row in table.asides)
    titles = (title for title in titles if not _OF_OTHER_THINGS.search(title))
    written = (parse_date(text) for title in titles for text in _IN_TITLE.findall(title))
    orders = [table.options.dates] if table.options.dates else ["dmy", "mdy"]
    return sorted({day for one in written for order in orders if (day := getattr(one, order))})


def _stated_day(table: Table) -> date | None:
    """That of --date, or of a title such as "Cartera al 31 de enero de 2023"."""
    if table.options.date:
        return flag_date(table.options.date, "--date")
    found = _title_days(table)
    if len(found) > 1:
        table.doubt(
            f"its title could date it {found[0]} or {found[1]}. Say which with --date.",
            "To date it today",
        )
    if len(found) != 1:
        return None
    table.note(f"date: {found[0]}, from the title")
    return found[0]


def _check_unread_days(table: Table, frame: pd.DataFrame) -> None:
    """A file whose dates are not read may be an old snapshot, or several."""
    dated = [at for at in table.unread() if table.holds_dates(at)]
    if frame["date_assumed"].any():
        assumed = frame["date"].max().date()
        remedy = f', or --column "date={table.header[dated[0]]}"' if dated else ""
        table.warnings.append(
            f"The file gives no date, so it is the book on {assumed}, and outranks any dated "
            f"earlier. If it is of another day, run `bmvrisk undo` and give --date{remedy}."
        )
    for at in dated:
        pairs = frame.assign(day=table.peek(at))[frame["date"] == frame["date"].max()]
        days, sizes = pairs["day"].nunique(), pairs.groupby("issuer")["day"].nunique()
        if days > 1 and len(sizes) > 1 and sizes.mean() > 0.8 * days:
            table.doubt(
                f"the borrowers repeat under each day of {table.header[at]!r}, which is not read. "
                f'If those are snapshots, give --column "date={table.header[at]}".',
                "If this is one book",
            )
