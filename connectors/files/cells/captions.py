"""What the words above a row of dates say of each period under them."""

import re
from dataclasses import replace

import numpy as np

from connectors.errors import InputError
from connectors.files.cells.date_rows import LONGEST_CAPTION, DateRow, period_in
from connectors.files.cells.dates import parse_date
from connectors.files.cells.grid import Grid
from connectors.files.cells.words import (
    currency_in,
    is_missing,
    is_number,
    is_unit,
    plain,
    stated_scale,
)

_A_SHARE = "a change or a share of a total"
_NOT_REPORTED = {
    "an estimate": re.compile(
        r"\b(est|estimat\w+|estimad\w+|forecast\w*|proj\w*|proy\w*|pronostic\w+|presupuest\w+|ppto"
        r"|budget\w*|plan|fcst|fcast|guidance|consensus|ntm|pro ?forma"
        r"|(fy ?|[1-4][qt])?(\d\d|\d{4}) ?[befp])\b"
    ),
    "a trailing or current figure": re.compile(
        r"\b(ttm|ltm|udm|u12m|trailing|(last|ultimos) 12)|^current\b"
    ),
    _A_SHARE: re.compile(r"\b(var|variacion|vs|chg|change|cambio|yoy|pct)\b"),
}
_ANALYSIS = re.compile(
    r"\b(vertical|horizontal|common size|porc[ie]+nt\w+|percent\w*|estructura|integracion"
    r"|crecimiento|growth|diferencia|difference)\b"
)
YEAR_ENDS = re.compile(
    r"\b(?:(?:fiscal|financial) years? end\w*|years? ends|fye|cierre (?:fiscal|del ejercicio)"
    r"|(?:ejercicio|ano)(?: fiscal| social)? (?:termina|cierra|concluye))"
    r"(?: (?:in|on|is|el|en|al))? ((?:\d\d?[a-z]* (?:de )?)?[a-z]+(?: \d\d?\b)?)"
)
CLOSING_DAY = re.compile(r"\b(?:al|el|y|at|of|and|end(?:s|ed|ing)) (\d\d de [a-z]+|[a-z]+ \d\d)\b")


def why_not_reported(caption: str) -> str | None:
    """Why a period with these words over it holds no reported figures, if it holds none."""
    words = plain(caption.replace("%", " pct "))
    return next((why for why, said in _NOT_REPORTED.items() if said.search(words)), None)


def why_derived(caption: str, figures: list[str], repeated: bool) -> str | None:
    """Why a column is worked out from others, if it is: it holds percentages, or it has a period
    that is `repeated` under words such as "Análisis vertical".
    """
    percent = ["%" in text for text in figures if is_number(text)]
    derived = sum(percent) > len(percent) / 2 or (repeated and _ANALYSIS.search(plain(caption)))
    return _A_SHARE if derived else None


def without_statistics(grid: Grid, banner: list[int], dates: DateRow) -> Grid:
    """The grid less the labels and heads of a banner's own figures, such as its growth rates.

    Their "12 months" or "Book Value" says nothing of the statements. A unit is kept.
    """
    cells = grid.cells.copy()
    for row in banner[1:]:
        figures = np.array([_is_figure(text) for text in grid.cells[row].tolist()])
        if figures[list(dates.texts)].all():
            continue
        places = [(row, at - 1) for at in np.flatnonzero(figures) if at]
        if np.count_nonzero(grid.cells[row - 1, figures]) > 1:
            places += [(row - 1, at) for at in np.flatnonzero(figures)]
        for place in places:
            if not units_in(cells[place]):
                cells[place] = ""
    return replace(grid, cells=cells)


def _is_figure(text: str) -> bool:
    return bool(text) and (is_missing(text) or (is_number(text) and not period_in(text, 1)))


def is_caption(grid: Grid, row: int, first: int) -> bool:
    """Words over the periods, and not a banner's `Currency:` or a row of figures."""
    cells = [text for text in grid.cells[row, first:].tolist() if not is_missing(text)]
    figures = any(map(_is_figure, cells))
    figures |= bool({"si", "yes", "no"}.intersection(map(plain, cells)))
    return (
        bool(cells) and not figures and not any(":" in text or states_unit(text) for text in cells)
    )


def states_unit(text: str) -> bool:
    return bool(stated_scale(text)) or is_unit(text)


def units_in(caption: str) -> list[str]:
    return [unit for unit in (currency_in(caption), stated_scale(caption)) if unit]


def within_year(year: str, words: list[str]) -> str | None:
    """A period written in two rows, such as `1T` or `Al 30 de junio de` with `2024`."""
    found = (period_in(f"{text} {year}", LONGEST_CAPTION) for text in words if text)
    return next((one for one in found if one and parse_date(one).precision != "year"), None)


def closing_day(year: str, titles: list[list[str]], name: str) -> str:
    """A column headed by a year alone ends on the day that the title gives, or else with it."""
    title = plain(" ".join(" ".join(row) for row in titles))
    year = str(getattr(parse_date(year).dmy, "year", year))
    days = {day: f"{day} {year}" for day in CLOSING_DAY.findall(title)}
    days = {day: text for day, text in days.items() if parse_date(text).ends_month}
    own = [text for day, text in days.items() if re.search(f"{day} (del? )?{year}", title)]
    quarter = r"\b([1-3][qt]|[qt][1-3]|(primer|segundo|tercer|first|second|third) (trim|quar)\w+)"
    interim = not days and re.search(rf"{quarter} ?(del? |of )?(20)?{year[2:]}\b", title)
    if interim or len(own or days) > 1:
        named = "a quarter" if interim else "several closing days"
        raise InputError(
            f"{name}: the title names {named}, and a column says only {year}. "
            "Write the full date over each column."
        )
    return next(iter(own or days.values()), year)
