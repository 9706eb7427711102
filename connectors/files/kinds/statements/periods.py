"""When each row's period ends, and how many months its income covers."""

import re

import numpy as np
import pandas as pd

from connectors.files.cells.captions import CLOSING_DAY, YEAR_ENDS
from connectors.files.cells.checks import doubt, refuse
from connectors.files.cells.dates import parse_date
from connectors.files.cells.table import Table
from connectors.files.cells.turned import CAPTION
from connectors.files.cells.words import DATE, is_date_name, names, plain
from connectors.files.kinds import identities

_PERIOD = (
    *names("period_end, periodo, period, fin de periodo, fin del periodo, fecha de cierre"),
    *names("fecha de corte, period ending, quarter end, as of date, fiscal date ending, cierre"),
    *DATE,
)
_QUARTER = names("quarter, trimestre")
_YEAR = names("year, año, ejercicio, anio, fiscal year")
_MONTHS = names("income_months, meses, months")
PERIOD_COLUMNS = (*_PERIOD, *_QUARTER, *_YEAR)

_NUMBERS = {
    word: 3 * (at % 4 + 1)
    for at, word in enumerate(names("tres, seis, nueve, doce, three, six, nine, twelve"))
}
_SO_MANY_MONTHS = re.compile(rf"\b(3|6|9|12|{'|'.join(_NUMBERS)}) ?(?:months?|meses|m\d*)\b")
_TO_DATE = re.compile(r"\b(acumulad[oa]s?|ytd|year to date|en el ejercicio|1[sh]\d\d(\d\d)?)\b")
_SINCE_JANUARY = re.compile(
    r"\b(0?1o? de enero al|jan(uary)? 0?1 to|(ene|jan)[a-z]* (a |to )?(mar|jun|sep|d[ie]c)[a-z]*)\b"
)
_NOTE = re.compile(r"(notas?|notes?|fuentes?|sources?)\b")
_TRAILING = re.compile(r"\b(ttm|ltm|udm|trailing)\b")
_YEARLY = re.compile(
    r"\b(ann?ual(es|s)?|yearly|fy\d*|years? end(ed|ing)|anos? (terminad|que termin)\w+)\b"
)
_QUARTERLY = re.compile(
    r"\b(quarter(ly|s)?|trimestr\w+|[qt][1-4]|[1-4][qt]\d*|\d{4}[qt][1-4]"
    r"|oct\w* (a |to )?d[ie]c\w*)\b"
)
# The slope of log revenue on the log of its month: 0 for even quarters, 1 for a running total.
# Of 275 real runs of four quarters, 271 were under the first; summed to date, none was.
_QUARTERS_SLOPE, _RUNNING_SLOPE = 0.4, 0.7
SAY_MONTHS = "Give --months 3, --months 12 or --months ytd, or an income_months column."


def period_ends(table: Table) -> pd.DataFrame:
    """`period_end`, and `quarter` (1 to 4, or 4D for the audited year) where the file gives it."""
    frame = pd.DataFrame({"row": np.arange(len(table)), "quarter": None})
    at_period, at_quarter = _period_column(table), table.find(_QUARTER)
    if at_quarter is not None:
        written = table.labels(at_quarter)
        short = written.str.upper().str.extract(r"^[QT]?(4D|[1-4])(?:[QT]|\.0)?$")[0]
        if short.isna().all() and written.notna().any():
            ends = pd.Series(table.periods(at_quarter)[0])
            short = ends.dt.quarter.astype("Int64").astype("str")
            frame["period_end"] = ends
        refuse(
            table,
            frame[written.notna() & short.isna()],
            lambda one: f"{table.quote(one['row'], at_quarter)} is not 1, 2, 3, 4 or 4D.",
        )
        frame["quarter"] = short
    if at_period is not None:
        ends = _fiscal_ends(table, at_period)
        if "period_end" in frame:
            refuse(
                table,
                frame[(frame["period_end"] - ends).dt.days.abs() > 7],
                lambda one: (
                    f"{table.quote(one['row'], at_period)} is not the end of the quarter. "
                    "If it is the day of publication, name the column 'published'."
                ),
            )
        frame["period_end"] = ends
    elif "period_end" not in frame:
        at_year = None if at_quarter is None else _year_column(table)
        if at_year is None:
            raise table.lacks(_PERIOD, "It takes dates, or quarters such as 2024Q3 and 3T24.")
        year = table.labels(at_year).str.extract(r"^((?:19|20)\d\d)(?:\.0)?$")[0]
        quarters = pd.PeriodIndex(year + "Q" + frame["quarter"].str[0], freq="Q")
        frame["period_end"] = quarters.end_time.normalize()
    # Excel makes the 1st of a month out of "sep-24", and a statement would count a month early.
    doubt(
        table,
        frame[frame["period_end"].dt.day < 24],
        "the period ends on {period_end:%Y-%m-%d}, not at the end of a month.",
    )
    return frame


def _period_column(table: Table) -> int | None:
    """The column of periods. That of years serves where no other column divides them."""
    column = table.find(_PERIOD)
    if column is None and not table.matches((*_QUARTER, *names("mes, month, semestre, half"))):
        return _year_column(table)
    return column


def _year_column(table: Table) -> int | None:
    """The column of years, or the dates of an index that pandas wrote with no name."""
    column = table.find(_YEAR)
    unnamed = (at for at, text in enumerate(table.header) if is_date_name(text))
    return next(filter(table.holds_dates, unnamed), None) if column is None else column


def _fiscal_ends(table: Table, column: int) -> np.ndarray:
    """Each period's last day. A bare year ends when a title or note says that fiscal years do."""
    ends, precision = table.periods(column)
    said = (day for row in table.asides for day in YEAR_ENDS.findall(plain(" ".join(row))))
    days = {day for text in said if (day := parse_date(f"{text} 2000").dmy)}
    if all(day.month == 12 for day in days):
        return ends
    for row in np.flatnonzero(precision == "quarter")[:1].tolist():
        table.doubt(
            f"the fiscal year ends in {min(days):%B}, so {table.quote(row, column)} may be a "
            "fiscal quarter. Write the date on which each period ends.",
            "If the quarters are the calendar's",
        )
    for row in np.flatnonzero(precision == "year").tolist():
        if len({day.month for day in days}) > 1:
            raise table.error(row, "the file names several ends of the year. Write the full date.")
        ends[row] = min(days) + pd.DateOffset(years=pd.Timestamp(ends[row]).year - 2000)
    return ends


def income_months(table: Table, frame: pd.DataFrame, columns: list[int]) -> pd.Series:
    """From --months, a column, or the words over a period or the sheet; else from the figures.

    `columns` are the table's lines of income. Null where nothing shows it.
    """
    ends, rows = frame["period_end"], frame["row"].to_numpy()
    months = pd.Series(np.nan, frame.index)
    if (column := table.find(_MONTHS)) is not None:
        months[:] = table.numbers(column)[rows]
        odd = frame[(months < 1) | (months > 12)]
        refuse(table, odd, "income_months must be from 1 to 12. Correct it.")
    if given := table.options.months:
        return months.fillna(_as_months(pd.Series(given, frame.index), ends))
    if column is not None:
        return months

    at_period = _period_column(table)
    at_caption = table.find([CAPTION, "periodicidad", "frequency"])
    at_caption = at_period if at_caption is None else at_caption
    captions = pd.Series(
        "" if at_caption is None else np.array(table.text(at_caption))[rows], frame.index
    )
    titles = [text for text in table.titles if not _NOTE.match(plain(text))]
    heading = " ".join([*map(table.label, columns), *titles])
    about = plain(f"{heading} {table.sheet} {table.stem}")
    quarterly = bool(_QUARTERLY.search(about))

    def over(said: re.Pattern[str], title: str = "") -> pd.Series:
        return captions.map(lambda text: bool(said.search(f"{plain(text)}, {title}"))).astype(bool)

    # "3T24" and "informe trimestral" settle nothing: Mexican statements also head nine months so.
    headed = over(_QUARTERLY) | frame["quarter"].notna()
    # An annual report may list its quarters, and a title may give the range of the rows.
    one_month = ends.dt.month.groupby(frame["issuer"]).transform("nunique") == 1
    general = "" if quarterly else about
    yearly = over(_YEARLY) | over(_TRAILING, general) | over(_YEARLY, general) & one_month
    if at_period is not None:
        yearly |= table.periods(at_period)[1][rows] == "year"
    said = captions.map(_stated).astype(object)
    for words, meaning in (
        (over(_YEARLY) & ~headed, "12"),
        (over(re.compile("quarterly data")) & (_stated(heading) != "ytd"), "3"),
        (_is_about(heading, ends), _stated(heading)),
        (over(_SINCE_JANUARY, general * table.turned), "ytd"),
        (over(re.compile("quarterly|trimestral")), "3"),
        (yearly & ~headed, "12"),
    ):
        said = said.mask(said.isna() & words, meaning)
    months = _as_months(said, ends)
    # Beside a longer span of the same period, or in March, a quarter's heading is the quarter.
    longer = months.groupby([frame["issuer"], ends]).transform("max") > 3
    months = months.mask(months.isna() & headed & (longer | (ends.dt.month == 3)), 3)
    unsaid = frame.assign(headed=headed | quarterly)[~(months > 3)]
    for _, periods in unsaid.groupby("issuer"):
        if months[periods.index].isna().any():
            months = months.fillna(_from_figures(table, periods))
    for count in months.dropna().unique():
        table.note(f"Income covers {count:g} months in {(months == count).sum():,} periods")
    return months


def _as_months(said: pd.Series, ends: pd.Series) -> pd.Series:
    return said.astype(object).mask(said == "ytd", ends.dt.month).astype(float)


def _is_about(heading: str, ends: pd.Series) -> pd.Series | bool:
    """A title of three months ended March 31 says nothing of the December that stands beside it."""
    if _stated(heading) in ("ytd", "12"):
        return True
    days = (parse_date(f"{day} 2000").dmy for day in CLOSING_DAY.findall(plain(heading)))
    named = {day.month for day in days if day}
    if _YEARLY.search(plain(heading)) and len(named) > 1:
        named.discard(12)
    return not named or ends.dt.month.isin(named)


def _stated(text: str) -> str | None:
    """The months, or `ytd`, if the text says so in just one way."""
    words = re.sub(
        r"\b(no|utilidades|ganancias|perdidas|depreciacion) acumulad\w+", "", plain(text)
    )
    found = {str(_NUMBERS.get(one, one)) for one in _SO_MANY_MONTHS.findall(words)}
    found = found or {"ytd" for _ in _TO_DATE.findall(words)}
    return found.pop() if len(found) == 1 else None


def _from_figures(table: Table, periods: pd.DataFrame) -> pd.Series:
    """One issuer's months: 12 for year-ends alone, and 3 if its revenue shows single quarters."""
    ends = periods["period_end"].dt
    number = ends.year * 12 + ends.month
    months = pd.Series(np.nan, periods.index)
    # A lender's file of its borrowers may well hold a single year.
    is_enough = number.nunique() > 1 or identities.has_columns(table)
    if is_enough and (ends.month == 12).all() and not periods["headed"].any():
        table.warnings.append(
            "The periods all end a year, so income is taken as a year's. If it is not, give "
            "--months."
        )
        return months.fillna(12)
    if (ends.month % 3 == ends.month.iloc[0] % 3).all() and _slope(periods) < _QUARTERS_SLOPE:
        table.warnings.append(
            "Revenue does not grow like a running total, so income is taken as each quarter's "
            "own. If it is not, give --months."
        )
        adjoined = (number + 3).isin(number) | (number - 3).isin(number)
        return months.mask(adjoined | periods["headed"], 3)
    return months


def runs_to_date(periods: pd.DataFrame) -> bool:
    """Whether one issuer's revenue grows through each year like a running total."""
    return _slope(periods) > _RUNNING_SLOPE


def _slope(periods: pd.DataFrame) -> float:
    """By least squares, over the steps between periods under a year apart. NaN with none."""
    known = periods.reindex(columns=["period_end", "revenue"]).query("revenue > 0")
    known = known.sort_values("period_end")
    near = known["period_end"].diff().dt.days < 300
    step = np.log(known["period_end"].dt.month).diff()[near]
    growth = np.log(known["revenue"]).diff()[near]
    return float(step @ growth / (step @ step)) if step.any() else np.nan
