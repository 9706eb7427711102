"""One sheet of a bulletin as rows of figures, found by their headings and left in its units."""

import calendar
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date

from connectors.cnbv.banks import known_bank, split_name, without_marks
from connectors.errors import InputError
from connectors.files.cells.dates import parse_date
from connectors.files.cells.grid import UNCALCULATED, Grid
from connectors.files.cells.words import plain, stated_scale
from models.scale import BANK_CATEGORIES

AGAIN = "Download the month's Boletín Estadístico de Banca Múltiple again from CNBV."
REPORT = f"{AGAIN} If that is refused too, its layout is new: update bmvrisk, or report it."

# Each figure's usual heading, and the plain words that are taken for it.
_HEADINGS = {
    "total_assets": ("Activo total", r"activos? total(es)?|(total (de )?)?activos?"),
    "equity": ("Capital contable", r"capital contable( total)?"),
    "loans": ("Cartera total", r"cartera( de credito)? total|cartera de credito"),
    "funding": ("Captación total", r"captacion( total)?"),
    "net_income_ytd": ("Resultado neto", r"(resultado neto|utilidad neta)( acumulad[oa])?"),
    "imor": ("IMOR", r"(imor ?|indice de morosidad ?)+( total)?"),
    "coverage": ("ICOR", r"(icor ?|indice de cobertura ?)+( total)?"),
    "roa_12m": ("ROA", r"roa( flujo| .*12 meses)?"),
    "icap": ("ICAP", r"(icap|indice de capitalizacion)( ?(icap|indice de capitalizacion|total))*"),
    "category": ("Categoría", r"categoria\b.{0,30}"),
}
# No grade uses these, so a fault in one only warns.
OPTIONAL = ("funding", "coverage")
# A heading's unit, or a footnote's number that has no stroke.
_AFTER_HEADING = re.compile(r"( (en )?(mdp|millones de pesos|porcentajes?)| ?\d)+$")
_NUMBER = re.compile(r"[-+]?(\d+|\d{1,3}(,\d{3})+|(?=\.\d))(\.\d*)?(e[-+]?\d+)?( ?%)?")
_GAP = re.compile(
    r"[-–— ]*|[ns][./ ]*[a-z]\.?|no (aplica|disponible|significativo)\.?|#n/[ad]|#div/0!", re.I
)
_NOTE = re.compile(r"\d+/|\*|n\. ?[a-z]\b|(notas?|fuente)\b", re.I)
_SYSTEM = re.compile(r"(sistema|total|banca multiple)\b")
# A footnote mark can join the year: `20261/`.
_MONTH_AND_YEAR = re.compile(r"\b([a-z]+) (?:del? ?)?(20\d\d)")
# How far down a sheet its dates may stand.
_TOP = 30


@dataclass(frozen=True)
class Row:
    """A bank's or the system's figures, less the gaps. `earlier` has the comparison months."""

    line: int
    name: str
    formerly: str | None
    figures: dict[str, float]
    earlier: dict[date, dict[str, float]] = field(default_factory=dict)
    category: str | None = None


@dataclass(frozen=True)
class Table:
    """What a sheet says of one month."""

    sheet: Sheet
    month: date
    rows: list[Row]
    system: Row | None


class Sheet:
    """A sheet's cells as text. Its remarks are added to `warnings`."""

    def __init__(self, grid: Grid, file: str, warnings: list[str]) -> None:
        self.cells: list[list[str]] = grid.cells.tolist()
        self.title = grid.sheet.strip()
        self._file = file
        self._from_1904 = grid.from_1904
        self._warnings = warnings

    def refusal(self, problem: str, line: int | None = None, remedy: str = REPORT) -> InputError:
        return InputError(f"{self._place(line)}: {problem}. {remedy}")

    def warn(self, problem: str, line: int | None = None) -> None:
        self._warnings.append(f"{self._place(line)}: {problem}.")

    def month_in(self, text: str) -> date | None:
        """The last day of the month that a cell names, if it names one and no more."""
        if _NUMBER.fullmatch(text) and not text.isdigit():
            return None
        written = parse_date(text if text[:1].isdigit() else without_marks(text), self._from_1904)
        if not written.dmy or written.precision == "year":
            return None
        day = written.dmy
        return day.replace(day=calendar.monthrange(day.year, day.month)[1])

    def _place(self, line: int | None) -> str:
        return f"{self._file}, sheet {self.title!r}" + (f", row {line}" if line else "")


def heading_of(figure: str) -> str:
    return _HEADINGS[figure][0]


def month_of(sheet: Sheet) -> date:
    """The latest month of the first figure on a sheet that gives three for each."""
    return max(_dates(sheet)[1][0].values())


def dated_table(sheet: Sheet, figures: Iterable[str]) -> Table:
    """Read a sheet that has three months under each heading, of which the last is its own."""
    top, spans = _dates(sheet)
    month = month_of(sheet)
    names = _names_column(sheet, top, min(spans[0]))
    first = _first_row(sheet, top, names)
    _check_unit(sheet, first)
    columns = {}
    for figure in figures:
        if not (span := _span_of(sheet, figure, spans, first)):
            continue
        if len(span) != 3 or max(span.values()) != month:
            months = ", ".join(f"{day:%Y-%m}" for day in span.values())
            raise sheet.refusal(
                f"{heading_of(figure)!r} is given for {months}, where three months that end with "
                f"{month:%Y-%m} were expected",
                top + 1,
            )
        columns[figure] = span
    own = {figure: max(span) for figure, span in columns.items()}
    shown = [column for span in columns.values() for column in span]
    rows = []
    for at in range(first, len(sheet.cells)):
        if row := _row(sheet, at, names, own, shown):
            for figure, span in columns.items():
                for column, day in span.items():
                    if day != month and (value := _number(sheet.cells[at][column])) is not None:
                        row.earlier.setdefault(day, {})[figure] = value
            rows.append(row)
    return _table(sheet, month, rows)


def capital_table(sheet: Sheet) -> Table:
    """Read the sheet of ICAPs and categories, whose one month is in its title.

    Of several tables the longest is read, and the rows of the others are named in a warning.
    """

    def length(table: tuple[int, int, int]) -> int:
        top, icap, _ = table
        return sum(bool(sheet.cells[at][icap]) for at in _capital_rows(sheet, top, icap))

    tables = _capital_headings(sheet)
    top, icap, category = max(tables, key=length)
    names = _names_column(sheet, top, icap)
    inside = _capital_rows(sheet, top, icap)
    rows = [
        row
        for at in inside
        if (row := _row(sheet, at, names, {"icap": icap}, [icap, category], category))
    ]
    for at, cells in enumerate(sheet.cells):
        outside = at > tables[0][0] and at not in inside and not _is_system(cells[names])
        if outside and _has_number(cells) and any(map(_is_name, cells)):
            said = ", ".join(filter(None, cells))
            sheet.warn(f"this row is outside the main table, and is not read ({said})", at + 1)
    return _table(sheet, _title_month(sheet, top), rows)


def _table(sheet: Sheet, month: date, rows: list[Row]) -> Table:
    system = next((row for row in rows if _is_system(row.name)), None)
    return Table(sheet, month, [row for row in rows if not _is_system(row.name)], system)


def _dates(sheet: Sheet) -> tuple[int, list[dict[int, date]]]:
    """The row of dates, and its months by column, parted wherever they stop rising."""
    for at, cells in enumerate(sheet.cells[:_TOP]):
        months = {c: day for c, text in enumerate(cells) if text and (day := sheet.month_in(text))}
        if len(months) >= 3:
            spans: list[dict[int, date]] = []
            for column, day in months.items():
                if not spans or day <= max(spans[-1].values()):
                    spans.append({})
                spans[-1][column] = day
            return at, spans
    raise sheet.refusal(f"none of the first {_TOP} rows has months such as 'Abr 2014'")


def _span_of(
    sheet: Sheet, figure: str, spans: list[dict[int, date]], first: int
) -> dict[int, date]:
    """The months under a figure's heading, which may be over any of them, or take two rows."""
    found = [
        span
        for span in spans
        if any(
            _is_heading(figure, text)
            for column in range(min(span), max(span) + 1)
            for text in _headings_in(sheet, column, first)
        )
    ]
    if len(found) != 1 and figure in OPTIONAL:
        sheet.warn(f"no one heading is {heading_of(figure)!r}, so that is left empty")
        return {}
    if len(found) != 1:
        raise sheet.refusal(
            f"rows 1 to {first} have {len(found) or 'no'} headings {heading_of(figure)!r} "
            "over months, where one was expected"
        )
    return found[0]


def _headings_in(sheet: Sheet, column: int, first: int) -> list[str]:
    """The words of a column above its figures: each cell, and all of them together."""
    texts = [cells[column] for cells in sheet.cells[:first]]
    words = [one for one in texts if _is_name(one) and not sheet.month_in(one)]
    return [*words, " ".join(words)]


def _is_heading(figure: str, text: str) -> bool:
    words = _AFTER_HEADING.sub("", plain(without_marks(text)))
    return bool(re.fullmatch(_HEADINGS[figure][1], words))


def _check_unit(sheet: Sheet, first: int) -> None:
    for at, cells in enumerate(sheet.cells[:first]):
        for text in filter(_is_name, cells):
            if stated_scale(text) not in (None, "millions") or "dolares" in plain(text):
                raise sheet.refusal(f"it says {text!r}, not millions of pesos", at + 1)


def _capital_headings(sheet: Sheet) -> list[tuple[int, int, int]]:
    """For each table, the row of its headings and the columns of the ICAP and the category."""
    found = {
        figure: [
            (at, column)
            for at, cells in enumerate(sheet.cells)
            for column, text in enumerate(cells)
            if _is_name(text) and _is_heading(figure, text)
        ]
        for figure in ("icap", "category")
    }
    tables = []
    for top, category in found["category"]:
        # A heading over all three ratios gives way to the one below it.
        near = [(-at, abs(c - category), c) for at, c in found["icap"] if c and abs(at - top) <= 1]
        icap = min(near)[2] if near else 0
        # A key to the categories has these headings too, but no bank under them.
        below = sheet.cells[top + 1 :]
        if any(_has_number([cells[icap]]) and any(map(_is_name, cells[:icap])) for cells in below):
            tables.append((top, icap, category))
    if not tables:
        raise sheet.refusal("no row has the headings 'ICAP' and 'Categoría' with banks below")
    return tables


def _capital_rows(sheet: Sheet, top: int, icap: int) -> range:
    """The rows under some headings, as far as a closing total, a footnote or another title."""
    names = _names_column(sheet, top, icap)
    first = _first_row(sheet, top, names)
    for at in range(first + 1, len(sheet.cells)):
        cells = sheet.cells[at]
        if _is_system(cells[names]):
            return range(first, at + 1)
        ended = _NOTE.match(cells[names]) or _is_heading("icap", cells[icap])
        if ended or (not cells[icap] and _month_among(cells[names])):
            return range(first, at)
    return range(first, len(sheet.cells))


def _title_month(sheet: Sheet, top: int) -> date:
    """The month of the nearest title above a row. A paragraph's dates are those of laws."""
    for cells in reversed(sheet.cells[: top + 1]):
        for text in filter(None, cells):
            _, says, after = plain(text).rpartition("cifras")
            if (says or len(text) < 100) and (
                month := _month_among(after[:100]) or sheet.month_in(text)
            ):
                return month
    raise sheet.refusal(
        f"rows 1 to {top + 1} have no title such as 'Cifras al 31 de marzo de 2020'"
    )


def _month_among(text: str) -> date | None:
    months = (parse_date(" ".join(one)) for one in _MONTH_AND_YEAR.findall(plain(text)))
    return next((one.dmy for one in months if one.precision == "month"), None)


def _names_column(sheet: Sheet, top: int, figures: int) -> int:
    """The column with most names, left of the one where the figures are."""
    rows = [cells for cells in sheet.cells[top + 1 :] if _has_number(cells[figures:])]
    counts = [len({cells[c] for cells in rows if _is_name(cells[c])}) for c in range(figures)]
    if not any(counts):
        raise sheet.refusal("no banks with figures follow these headings", top + 1)
    return counts.index(max(counts))


def _first_row(sheet: Sheet, top: int, names: int) -> int:
    """The first row with a name and a number or a category, so that one of units is passed over."""
    return next(
        at
        for at, cells in enumerate(sheet.cells[top + 1 :], top + 1)
        if _is_name(cells[names])
        and (_has_number(cells[names:]) or set(cells) & set(BANK_CATEGORIES))
    )


def _row(
    sheet: Sheet,
    at: int,
    names: int,
    own: dict[str, int],
    shown: list[int],
    category: int | None = None,
) -> Row | None:
    """A row's figures in the columns `own`, unless it is a footnote or is empty in `shown`."""
    cells = sheet.cells[at]
    if not _is_name(cells[names]):
        if _has_number(cells[column] for column in own.values()):
            sheet.warn("this row has figures and no bank's name, and is not read", at + 1)
        return None
    name, formerly = split_name(cells[names])
    if not any(cells[column] for column in shown) and not known_bank(name):
        return None

    def fault(figure: str, text: str, expected: str) -> str:
        held = "a formula with no result" if text == UNCALCULATED else repr(text)
        return f"the {heading_of(figure)!r} of {name} is {held}, where {expected} belongs"

    figures = {}
    for figure, column in own.items():
        if (value := _number(cells[column])) is not None:
            figures[figure] = value
        elif not _GAP.fullmatch(without_marks(cells[column])) or cells[column][:1].isdigit():
            if figure not in OPTIONAL:
                raise sheet.refusal(fault(figure, cells[column], "a number"), at + 1)
            sheet.warn(fault(figure, cells[column], "a number"), at + 1)
    numeral = "" if category is None else without_marks(cells[category])
    if _GAP.fullmatch(numeral):
        return Row(at + 1, name, formerly, figures)
    if numeral not in BANK_CATEGORIES:
        raise sheet.refusal(fault("category", numeral, "one of I to V"), at + 1)
    return Row(at + 1, name, formerly, figures, category=numeral)


def _number(text: str) -> float | None:
    """A cell's number, which may be typed as text and followed by a footnote mark."""
    bare = re.sub(r"(\s+\d\d?/|\s*\*+/?)+$", "", text)
    if bare == UNCALCULATED or not _NUMBER.fullmatch(bare):
        return None
    return float(bare.replace(",", "").rstrip("%"))


def _has_number(cells: Iterable[str]) -> bool:
    return any(text and _number(text) is not None for text in cells)


def _is_name(text: str) -> bool:
    """Whether a cell holds words that are neither a footnote nor the mark of a gap."""
    return bool(re.search(r"[^\W\d_]{2}", text)) and not (_NOTE.match(text) or _GAP.fullmatch(text))


def _is_system(name: str) -> bool:
    return bool(_SYSTEM.match(plain(without_marks(name))))
