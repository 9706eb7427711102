"""What the XML of an xlsx sheet tells, and calamine does not.

calamine gives values only: it reads an error, and a formula that was never calculated, as an empty
cell, and it drops the format that shows 0.07 as 7%.
"""

import re
from collections.abc import Iterator
from html import unescape
from math import fsum
from typing import Any

import numpy as np
from lxml import etree

from connectors.errors import InputError
from connectors.files.cells.grid import UNCALCULATED, Grid

_NO_RESULT = re.compile(rb"</f>(?:<v ?/>|<v></v>)?</c>")
_ZERO_RESULT = rb"\s*<v>0(?:\.0+)?</v>"
_FORMULA = rb"<f\b(?:[^<>]*+(?<=/)>|[^<>]*+>([^<]*+)</f>)"
_ZERO_FORMULA = re.compile(_FORMULA + _ZERO_RESULT)
_OTHER_FORMULA = re.compile(rb' r="([A-Z]+)[^<>]*+>\s*%b(?!%b)' % (_FORMULA, _ZERO_RESULT))
_RECALCULATE = re.compile(rb'fullCalcOnLoad="(?:1|true)"')
_TERM = re.compile(rb"(^|[+-])(?:([A-Z]+)(\d+)|SUM\(([A-Z]+)(\d+):([A-Z]+)(\d+)\))")
_ERROR = re.compile(rb' t="e"[^<>]*>(?:<f[^<]*(?:</f>)?)?<v>([^<]*)')
_PLACE = re.compile(rb' r="([A-Z]+)(\d+)"')
_BUILT_IN_PERCENT = ("9", "10")
# These bound the time that adding up may take.
_MOST_SUMS, _MOST_TERMS = 100_000, 200

_Parts = dict[str, bytes]


def sheet_xml(parts: _Parts, title: str) -> bytes:
    sheets = _elements(parts, "xl/workbook.xml", ".//{*}sheet")
    sheet = next(one for one in sheets if one.get("name") == title)
    link = next(value for attribute, value in sheet.items() if attribute.endswith("}id"))
    links = _elements(parts, "xl/_rels/workbook.xml.rels", "{*}Relationship")
    target = next(one.get("Target") for one in links if one.get("Id") == link)
    return parts["xl/" + target.removeprefix("/").removeprefix("xl/")]


def cells_spanned(xml: bytes) -> int:
    """The last row that holds something, times the last such column."""
    xml = _unprefixed(xml)
    row, column = _place(xml, xml.rfind(b"</c>"))
    # It is quicker to pass over the columns left of the last cell's.
    further = rb' r="([%c-Z]|[A-Z]{2,3})\d[^<>/]*>' % (65 + min(max(column, 0), 25))
    return (row + 1) * max(map(_column_number, set(re.findall(further, xml))), default=0)


def mend_cells(grid: Grid, left: int, xml: bytes, parts: _Parts, name: str) -> None:
    """Put sums, percentages and errors into a grid, which begins at the sheet's column `left`."""
    for found in _NO_RESULT.finditer(xml):
        cell = xml[xml.rfind(b"<c ", 0, found.start()) : found.start()]
        if b't="str"' not in cell and (place := _PLACE.search(cell)):
            raise InputError(
                f"{name}, cell {b''.join(place.groups()).decode()}: a formula has no saved result. "
                "Open the workbook in Excel and save it again."
            )
    cells = grid.cells
    for found in _ERROR.finditer(xml):
        if at := _in_grid(grid, left, xml, found):
            cells[at] = unescape(found[1].decode())
    stale = bool(_RECALCULATE.search(parts["xl/workbook.xml"]))
    _mend_zeros(grid, left, _unprefixed(xml), stale)
    for found in _percentages(xml, parts):
        at = _in_grid(grid, left, xml, found)
        if at and grid.typed[at] and re.fullmatch(r"[-\d][-+\d.e]*", cells[at]):
            cells[at] = f"{float(cells[at]) * 100:.15g}%"


def _mend_zeros(grid: Grid, left: int, xml: bytes, stale: bool) -> None:
    """Tell a formula's true 0 from the 0 that a library saves in place of a result.

    A sum is added up. Any other formula is marked if no formula in its column has another result,
    and the results are `stale`: the workbook asks to be recalculated, or a sum was wrong.
    """
    zeros = {}
    for found in _ZERO_FORMULA.finditer(xml):
        if at := _in_grid(grid, left, xml, found):
            zeros[at] = found[1] or b"", grid.cells[at]
            grid.cells[at] = UNCALCULATED
    if not zeros:
        return
    for at in list(zeros)[:_MOST_SUMS]:
        if (total := _sum(zeros[at][0], grid, left)) is not None:
            saved = zeros.pop(at)[1]
            grid.cells[at] = f"{total:.15g}" if total else saved
            stale |= bool(total)
    others = {one[1] for one in _OTHER_FORMULA.finditer(xml)} if stale and zeros else ()
    calculated = {_column_number(letters) - 1 - left for letters in others}
    for at, (_, saved) in zeros.items():
        if not stale or at[1] in calculated:
            grid.cells[at] = saved


def _sum(formula: bytes, grid: Grid, left: int) -> float | None:
    """The value of a formula such as `B4+SUM(B6:B9)-B10`, if it is such and its terms are known."""
    formula = formula.replace(b"$", b"").lstrip(b"=")
    if not formula or _TERM.sub(b"", formula):
        return None
    terms: list[float] = []
    for sign, *corners in _TERM.findall(formula):
        corners = list(filter(None, corners))
        rows = sorted(map(int, corners[1::2]))
        columns = sorted(_column_number(letters) - left for letters in corners[::2])
        block = np.s_[rows[0] - 1 : rows[-1], max(columns[0] - 1, 0) : max(columns[-1], 0)]
        if len(terms) + grid.cells[block].size > _MOST_TERMS:
            return None
        for text, typed in zip(grid.cells[block].flat, grid.typed[block].flat, strict=True):
            if typed and re.fullmatch(r"-?[\d.]+(e[-+]\d+)?", text):
                terms.append(-float(text) if sign == b"-" else float(text))
            elif text:
                return None
    # Excel too takes what is left by rounding for 0.
    return total if abs(total := fsum(terms)) > 1e-12 * fsum(map(abs, terms)) else 0


def _percentages(xml: bytes, parts: _Parts) -> Iterator[re.Match[bytes]]:
    """The cells that are shown as percentages."""
    # A % in quotes is a label; a bare one shows the number times 100.
    formats = {
        one.get("numFmtId")
        for one in _elements(parts, "xl/styles.xml", "{*}numFmts/{*}numFmt")
        if "%" in re.sub(r'"[^"]*"|\\.', "", one.get("formatCode"))
    }
    for number, style in enumerate(_elements(parts, "xl/styles.xml", "{*}cellXfs/{*}xf")):
        if style.get("numFmtId") in (*formats, *_BUILT_IN_PERCENT):
            yield from re.finditer(rb' s="%d"(?=[^<>]*><[^c])' % number, xml)


def _unprefixed(xml: bytes) -> bytes:
    """The XML less the prefix that some libraries give every tag."""
    if prefix := re.search(rb"<(\w+:)worksheet\b", xml[:1000]):
        return xml.replace(b"<" + prefix[1], b"<").replace(b"</" + prefix[1], b"</")
    return xml


def _elements(parts: _Parts, part: str, path: str) -> list[Any]:
    parser = etree.XMLParser(resolve_entities=False)
    return etree.fromstring(parts.get(part, b"<none/>"), parser).findall(path)


def _in_grid(grid: Grid, left: int, xml: bytes, found: re.Match[bytes]) -> tuple[int, int] | None:
    """The place of the cell in whose XML something was found, unless it is outside the grid."""
    row, column = _place(xml, found.start())
    height, width = grid.cells.shape
    return (row, column - left) if 0 <= row < height and 0 <= column - left < width else None


def _place(xml: bytes, inside: int) -> tuple[int, int]:
    """The row and column, from 0, of the cell in whose XML this position lies."""
    start = max(0, xml.rfind(b"<c ", 0, inside + 1))
    found = _PLACE.search(xml, start, xml.find(b">", start))
    return (int(found[2]) - 1, _column_number(found[1]) - 1) if found else (-1, -1)


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
