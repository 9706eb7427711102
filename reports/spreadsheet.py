"""Tables as an Excel workbook. Numbers and dates are real, and text is never a formula."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from decimal import Decimal
from io import BytesIO
from pathlib import Path
from textwrap import wrap
from typing import Any
from zipfile import BadZipFile

from openpyxl import Workbook, load_workbook
from openpyxl.cell import Cell, WriteOnlyCell
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation

# Excel's own limits. One row holds the headings.
MOST_ROWS, MOST_COLUMNS = 1_048_575, 16_384
_LONGEST_TEXT, _LARGEST_EXACT, _FIRST_DAY = 32_767, 10**15, date(1900, 3, 1)

# By a column's name, since the unit ends it. The first that matches decides.
_FORMATS = [
    (re.compile(pattern), shown)
    for pattern, shown in (
        (r"close_mxn|usd_mxn", "#,##0.0000"),
        (r".*_(mxn|usd)", "#,##0"),
        (r"dd_change.*", "+0.00;-0.00;0.00"),
        (r"(.*_)?dd|net_debt_to_ebitda|interest_cover|current_ratio|hhi", "0.00"),
        (
            r"(graded_|model_)?pd(_.*)?|lgd|leverage|confidence|correlation|.*_(share|rate|vol)",
            "0.00%",
        ),
    )
]
_NOT_XML = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
# Excel would read _x0041_ as the letter A.
_ESCAPE = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)")
_NARROWEST, _WIDEST, _ROWS_MEASURED = 9, 70, 500
_LINE_HEIGHT, _MOST_LINES = 15, 20
_FIGURES = (int, float, Decimal, date)
_HEADING_FONT = Font("Calibri", 11, bold=True, color="FFFFFF")
_ROWS_ADDED = 100
_TO_FILL = PatternFill("solid", "FFF6D6")
_RULE = Side("thin", "D9DEE5")
_BOXED = Border(_RULE, _RULE, _RULE, _RULE)
_INDENTED = Alignment(horizontal="left", indent=1)
_WRAPPED = Alignment(horizontal="left", indent=1, wrap_text=True)


@dataclass(frozen=True)
class Blank:
    """A column for the reader to fill in, with a `hint` that shows on its cells.

    Its cells are text unless it says otherwise, so that a note that starts with a sign is no
    formula.
    """

    hint: str
    choices: Sequence[str] = ()
    width: int = 14
    number_format: str = "@"


@dataclass(frozen=True)
class Sheet:
    """One that is `urgent` has a red tab, and the workbook opens at it."""

    name: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]
    urgent: bool = False
    blanks: Mapping[str, Blank] = field(default_factory=dict)


def workbook(sheets: Sequence[Sheet]) -> bytes:
    """Each sheet has frozen headings, a frozen first column and a filter."""
    book = Workbook(write_only=True)
    for place, sheet in enumerate(sheets):
        page = book.create_sheet(sheet.name)
        _fill(page, sheet)
        if sheet.urgent:
            book.active = place
    content = BytesIO()
    book.save(content)
    return content.getvalue()


def is_filled_in(file: Path, sheet: str, columns: Collection[str]) -> bool:
    """Whether a file is a workbook with anything under some headings of a sheet."""
    with suppress(BadZipFile, KeyError), closing(load_workbook(file, read_only=True)) as book:
        places: list[int] = []
        for row in book[sheet].iter_rows(values_only=True):
            if any(cell is not None for place, cell in enumerate(row) if place in places):
                return True
            places = places or [place for place, cell in enumerate(row) if cell in columns]
    return False


def _fill(page: Any, sheet: Sheet) -> None:
    formats = [_format_of(name) for name in sheet.columns]
    widths = [_width(sheet, place, shown) for place, shown in enumerate(formats)]
    for place, width in enumerate(widths, 1):
        page.column_dimensions[get_column_letter(place)].width = min(width, _WIDEST)
    page.freeze_panes = "B2" if len(widths) > 1 else "A2"
    page.auto_filter.ref = f"A1:{get_column_letter(len(widths))}{len(sheet.rows) + 1}"
    page.print_title_rows, page.page_setup.orientation = "1:1", "landscape"
    page.sheet_properties.pageSetUpPr.fitToPage, page.page_setup.fitToHeight = True, 0
    if sheet.urgent or sheet.blanks:
        page.sheet_properties.tabColor = "A50026" if sheet.urgent else "F2C200"

    headings = [_cell(page, name, None) for name in sheet.columns]
    for place, cell in enumerate(headings):
        cell.font, cell.fill = _HEADING_FONT, PatternFill("solid", "12283F")
        if any(isinstance(row[place], _FIGURES) for row in sheet.rows[:_ROWS_MEASURED]):
            cell.alignment = Alignment(horizontal="right", indent=2)
    page.append(headings)
    blanks = {sheet.columns.index(name): blank for name, blank in sheet.blanks.items()}
    for place, blank in blanks.items():
        page.data_validations.append(_guide(blank, place, len(sheet.rows)))
    long = [place for place, width in enumerate(widths) if width > _WIDEST]
    for number, row in enumerate(sheet.rows, 2):
        cells = [_cell(page, value, shown) for value, shown in zip(row, formats, strict=True)]
        # LibreOffice does not make a row taller for text that wraps.
        lines = max((len(wrap(str(cells[place].value), _WIDEST - 6)) for place in long), default=1)
        if lines > 1:
            page.row_dimensions[number].height = min(lines, _MOST_LINES) * _LINE_HEIGHT
            for place in long:
                cells[place].alignment = _WRAPPED
        for place, blank in blanks.items():
            cells[place].fill, cells[place].border = _TO_FILL, _BOXED
            cells[place].number_format = blank.number_format
        page.append(cells)


def _guide(blank: Blank, place: int, rows: int) -> DataValidation:
    """The hint and any list of choices, for a column's rows and for some that may be added."""
    letter = get_column_letter(place + 1)
    where = f"{letter}2:{letter}{rows + _ROWS_ADDED}"
    guide = DataValidation(sqref=where, prompt=blank.hint, showInputMessage=True, allow_blank=True)
    if blank.choices:
        guide.type, guide.formula1 = "list", f'"{",".join(blank.choices)}"'
    return guide


def _format_of(column: str) -> str | None:
    return next((shown for name, shown in _FORMATS if name.fullmatch(column)), None)


def _width(sheet: Sheet, place: int, shown: str | None) -> int:
    """Room for the filter's arrow, and for any figure: one that does not fit shows as ###."""
    if blank := sheet.blanks.get(sheet.columns[place]):
        return blank.width
    values = [_value(row[place]) for row in sheet.rows[:_ROWS_MEASURED]]
    texts = [
        (f"{one:,.0f}.00%" if shown else f"{one:.11g}") if isinstance(one, float) else str(one)
        for one in values
    ]
    return max(_NARROWEST, len(sheet.columns[place]) + 5, *(len(text) + 3 for text in texts))


def _cell(page: Any, given: Any, shown: str | None) -> Cell:
    value = _value(given)
    cell = WriteOnlyCell(page, value)
    if isinstance(value, str):
        cell.data_type, cell.alignment = "s", _INDENTED
        if value.lstrip().startswith(("=", "+", "-", "@")):
            cell.quotePrefix = True  # It stays text when someone edits the cell.
    elif isinstance(value, date):
        cell.number_format = "yyyy-mm-dd" + " hh:mm:ss" * isinstance(value, datetime)
    elif isinstance(value, bool):
        cell.number_format = '"TRUE";"TRUE";"FALSE"'
    elif shown and value is not None:
        cell.number_format = shown
    return cell


def _value(given: Any) -> Any:
    """What Excel cannot hold exactly, such as a 19-digit hash or a day in 1850, becomes text."""
    if given is None or (isinstance(given, int) and abs(given) < _LARGEST_EXACT):
        return given
    if isinstance(given, float | Decimal):
        return None if math.isnan(given) else float(given) if math.isfinite(given) else str(given)
    if isinstance(given, datetime) and given.date() >= _FIRST_DAY:
        moment = given.astimezone(UTC) if given.tzinfo else given
        return moment.replace(tzinfo=None, microsecond=0)
    if type(given) is date and given >= _FIRST_DAY:
        return given
    text = " ".join(map(str, given)) if isinstance(given, list | tuple) else str(given)
    return _ESCAPE.sub("_x005F_", _NOT_XML.sub(" ", text))[:_LONGEST_TEXT] or None
