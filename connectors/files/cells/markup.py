"""The HTML and the Excel 2003 XML that banks' systems export under the name .xls."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from lxml import etree

from connectors.errors import InputError
from connectors.files.cells.grid import UNCALCULATED, Grid, check_cells, rectangle
from connectors.files.cells.numbers import shapes_of
from connectors.files.cells.workbook import named_sheets, sheets_with_data

SPREADSHEET_XML = re.compile(r"<(\w+:)?Workbook\b[^>]*:office:spreadsheet")
_SS = "{urn:schemas-microsoft-com:office:spreadsheet}"
_BLOCKS = ("p", "div", "caption", "li", "h1", "h2", "h3", "h4", "h5", "h6", "table", "td", "th")


class _Cell(NamedTuple):
    """`column` counts from 1, and is 0 for the next free one. `width` and `height` are its span."""

    text: str
    width: int = 1
    height: int = 1
    column: int = 0
    typed: bool = False


def read_html(text: str, name: str, encoding: str) -> Grid:
    """A page as Excel opens it: its tables one under another, and a row for any other text."""
    if not re.search(r"</(table|body|html)", text[text.lower().rfind("<td") + 1 :], re.I):
        raise InputError(f"{name}: the file stops in the middle of a table. Download it again.")
    parser = etree.HTMLParser(
        encoding="utf-8", remove_comments=True, remove_pis=True, huge_tree=True
    )
    # Reports are joined end to end, and the parser may drop what follows the first.
    page = etree.fromstring(re.sub(r"(?i)</(body|html)\s*>", "", text).encode(), parser)
    for error in parser.error_log.filter_from_fatals():
        raise _unreadable(name, error.message)
    if page is None:
        raise _unreadable(name, "it is empty")
    etree.strip_elements(page, "title", "script", "style", "xml", with_tail=False)
    # A footnote's mark must not join the digits of a number.
    for element in page.iter("br", "sup", *_BLOCKS):
        element.text, element.tail = f" {element.text or ''}", f" {element.tail or ''}"
    return _laid_out(_html_rows(page), name, f"HTML, in {encoding}")


def _html_rows(page: Any) -> Iterator[list[_Cell]]:
    loose = ""
    walk = etree.iterwalk(page, ("start", "end"))
    for event, element in walk:
        if element.tag in ("tr", "br", *_BLOCKS):
            if loose.strip():
                yield [_Cell(" ".join(loose.split()))]
            loose = ""
        if event == "start" and element.tag == "tr" and (cells := _own_cells(element)):
            walk.skip_subtree()
            yield [
                _Cell(_words(cell), _count(cell, "colspan") or 1, _count(cell, "rowspan") or 1)
                for cell in cells
            ]
        else:
            loose += (element.text if event == "start" else element.tail) or ""
    yield [_Cell(" ".join(loose.split()))]


def _own_cells(row: Any) -> list[Any]:
    """A row's cells, or none if it only frames other tables. A cell may wrap its text in one."""
    cells = list(row.iter("td", "th"))
    if row.find(".//tr") is None:
        return cells
    cells = [cell for cell in cells if next(cell.iterancestors("tr")) is row]
    inner = (cell.xpath(".//td[not(.//td)] | .//th") for cell in cells)
    return [] if any(sum(map(bool, map(_words, held))) > 1 for held in inner) else cells


def read_spreadsheet_xml(text: str, name: str, wanted: str | None) -> list[Grid]:
    """The visible sheets that hold a table, or those that `wanted` names."""
    if "<!DOCTYPE" in text:
        raise _unreadable(name, "it declares a document type")
    parser = etree.XMLParser(encoding="utf-8", resolve_entities=False, remove_comments=True)
    try:
        book = etree.fromstring(text.strip().encode(), parser)
    except etree.XMLSyntaxError as error:
        raise _unreadable(name, error.msg) from error
    sheets = {one.get(f"{_SS}Name", ""): one for one in book.iterfind("{*}Worksheet")}
    titles = named_sheets(list(sheets), wanted, name) or [
        title
        for title, sheet in sheets.items()
        if "Hidden" not in sheet.findtext("{*}WorksheetOptions/{*}Visible", "")
    ]
    if not titles:
        raise _unreadable(name, "it has no visible sheet")
    from_1904 = book.find("{*}ExcelWorkbook/{*}Date1904") is not None
    grids: list[Grid] = []
    for title in titles:
        description, before = (
            f"Excel 2003 XML, sheet {title!r}",
            sum(one.cells.size for one in grids),
        )
        grid = _laid_out(_xml_rows(sheets[title], name), name, description, before)
        lengths = np.full(len(grid.cells), grid.cells.shape[1])
        grids.append(
            replace(grid, lengths=lengths, sheet=title, hides_percent=True, from_1904=from_1904)
        )
    return grids if wanted else sheets_with_data(grids)


def _xml_rows(sheet: Any, name: str) -> Iterator[list[_Cell]]:
    results = sheet.iterfind(f"{{*}}Table/{{*}}Row/{{*}}Cell[@{_SS}Formula]/{{*}}Data")
    calculated = any(_words(one) not in ("", "0") for one in results)

    def read(cell: Any) -> _Cell:
        held = next(cell.iterchildren("{*}Data"), None)
        text = "" if held is None else _words(held).removesuffix("T00:00:00.000")
        kind = "" if held is None else held.get(f"{_SS}Type")
        if formula := cell.get(f"{_SS}Formula"):
            # A formula with no result stands as it is written, and so passes for no gap.
            text = text if text or kind == "String" else formula
            text = UNCALCULATED if text == "0" and not calculated else text
        width, height = (_count(cell, f"{_SS}Merge{way}") + 1 for way in ("Across", "Down"))
        return _Cell(
            text, width, height, _count(cell, f"{_SS}Index"), kind in ("Number", "DateTime")
        )

    last = done = 0
    for row in sheet.iterfind("{*}Table/{*}Row"):
        number = max(_count(row, f"{_SS}Index"), last + 1)
        if number > 2**20:
            raise _unreadable(name, f"Excel has no row {number:,}")
        yield from [[]] * (number - done - 1)
        yield [read(cell) for cell in row.iterchildren("{*}Cell")]
        last, done = number + _count(row, f"{_SS}Span"), number


def _laid_out(rows: Iterable[list[_Cell]], name: str, description: str, before: int = 0) -> Grid:
    """Put each cell in its place. `before` counts the cells of earlier sheets.

    A name or a date that spans rows holds for each. An amount counts once.
    """
    typed_rows, typed_columns = list[int](), list[int]()

    def texts() -> Iterator[list[str]]:
        hanging: dict[int, _Cell] = {}
        widest = 1
        for number, row in enumerate(rows):
            placed, column = hanging, 0
            for cell in row:
                column = max(column, cell.column - 1)
                while column in placed:
                    column += placed[column].width
                placed[column] = cell
                column += cell.width
            width = max((at + cell.width for at, cell in placed.items()), default=0)
            widest = max(widest, width)
            check_cells(before + (number + 1) * widest, name)
            line, hanging = [""] * width, {}
            for at, cell in placed.items():
                line[at] = cell.text
                if cell.typed:
                    typed_rows.append(number)
                    typed_columns.append(at)
                if cell.height > 1:
                    is_amount = any(shape.marks for shape in shapes_of([cell.text]))
                    hanging[at] = cell._replace(
                        text="" if is_amount else cell.text, height=cell.height - 1
                    )
            yield line

    cells, lengths = rectangle(texts(), name)
    typed = np.zeros(cells.shape, bool)
    typed[typed_rows, typed_columns] = True
    return Grid(cells, typed, np.arange(len(cells)) + 1, lengths, description)


def _words(element: Any) -> str:
    return " ".join("".join(element.itertext()).split())


def _count(element: Any, attribute: str) -> int:
    """A span or an index, or 0 if there is none."""
    digits = re.match(r"\s*(\d{1,9})", element.get(attribute, ""))
    return int(digits[1]) if digits else 0


def _unreadable(name: str, reason: str) -> InputError:
    return InputError(
        f"{name}: this is not readable HTML or Excel 2003 XML ({reason}). "
        "Download it again, or open it in Excel and save it as xlsx."
    )
