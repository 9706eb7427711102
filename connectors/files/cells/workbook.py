"""The sheets of an xlsx, xlsb, xls or ods workbook as rectangles of cells."""

import io
import re
import struct
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import repeat
from operator import is_not
from typing import Any

import numpy as np

from connectors.errors import InputError
from connectors.files.cells import xls, xlsx
from connectors.files.cells.grid import Grid, check_cells, delimited, rectangle
from connectors.files.cells.text import check_size

_XLSB_EXTENT = re.compile(rb"\x94\x01\x10(.{16})", re.DOTALL)
_ODS_REPEATS = re.compile(rb"number-(rows|columns)-repeated=.(\d+)")
# How each kind of zipped workbook says that its dates count from 1904.
_FROM_1904 = {
    "xl/workbook.xml": re.compile(rb"date1904=.(1|true)"),
    "content.xml": re.compile(rb"<table:null-date[^>]*date-value=.1904"),
}
_XLSB_PROPERTIES = re.compile(rb"\x99\x01[\x0c-\x7f](.)", re.DOTALL)


def read_sheets(
    content: bytes, name: str, wanted: str | Callable[[str], bool] | None
) -> list[Grid]:
    """The visible sheets that hold a table, or those that `wanted` names, separated by commas.

    `wanted` may instead be a test of a sheet's title, which no sheet need pass.
    calamine lays a sheet out in full, empty cells and all, so one far-off cell could exhaust the
    memory. The cells are therefore counted first.
    """
    import python_calamine as calamine

    try:
        if content.startswith(b"PK"):
            parts, stream = _checked_parts(content, name), b""
            from_1904 = _counts_from_1904(parts)
        else:
            parts, stream = {}, xls.workbook_stream(content)
            spanned, from_1904 = xls.survey(stream)
            check_cells(spanned, name)
        try:
            book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        except calamine.CalamineError:
            if not stream:
                raise
            # Some vendors write a container that Excel opens, though it breaks the rules.
            book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(xls.repacked(stream)))
        visible = [
            sheet.name
            for sheet in book.sheets_metadata
            if sheet.visible == calamine.SheetVisibleEnum.Visible
            and sheet.typ == calamine.SheetTypeEnum.WorkSheet
        ]
        if callable(wanted):
            titles = list(filter(wanted, book.sheet_names))
        else:
            titles = named_sheets(book.sheet_names, wanted, name) or visible or book.sheet_names[:1]
        xmls = {
            title: xlsx.sheet_xml(parts, title) for title in titles if "xl/workbook.xml" in parts
        }
        check_cells(sum(map(xlsx.cells_spanned, xmls.values())), name)
        grids: list[Grid] = []
        for title in titles:
            sheet = book.get_sheet_by_name(title, load_merged_cells=False)
            check_cells(sum(grid.cells.size for grid in grids) + sheet.height * sheet.width, name)
            grids.append(replace(_grid(sheet, name), hides_percent=not xmls, from_1904=from_1904))
            if xmls:
                xlsx.mend_cells(grids[-1], (sheet.start or (0, 0))[1], xmls[title], parts, name)
            check_cells(sum(grid.cells.size for grid in grids), name)
    except InputError, KeyboardInterrupt, SystemExit:
        raise
    except BaseException as error:  # A damaged workbook can make calamine panic.
        raise InputError(
            f"{name}: this is not a readable workbook ({error}). "
            "Save it again as xlsx with no password, or as CSV."
        ) from error
    return [_split_column_a(grid, name) for grid in (grids if wanted else sheets_with_data(grids))]


def named_sheets(titles: list[str], wanted: str | None, name: str) -> list[str]:
    """The titles that `wanted` names, separated by commas."""
    if not wanted:
        return []
    by_name = {title.casefold().strip(): title for title in titles}
    asked = [wanted] if wanted.casefold().strip() in by_name else wanted.split(",")
    for one in asked:
        if one.casefold().strip() not in by_name:
            listed = ", ".join(map(repr, titles))
            raise InputError(f"{name}: has no sheet {one!r}. Choose one of {listed} with --sheet.")
    return [by_name[one.casefold().strip()] for one in asked]


def sheets_with_data(grids: list[Grid]) -> list[Grid]:
    return (
        [one for one in grids if _fills(one, 2)]
        or [one for one in grids if _fills(one, 1)]
        or grids[:1]
    )


def _checked_parts(content: bytes, name: str) -> dict[str, bytes]:
    """The parts of a zipped workbook, unless they are too large."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        check_size(sum(part.file_size for part in archive.infolist()), f"{name}, unpacked")
        parts = {part: archive.read(part) for part in archive.namelist()}
    for part, held in parts.items():
        if part.endswith(".bin") and (extent := _XLSB_EXTENT.search(held[:1000])):
            _, last_row, _, last_column = struct.unpack("<4I", extent[1])
            check_cells(last_row * last_column, name)
    tables = re.split(rb"<table:table[\s>]", parts.get("content.xml", b""))
    check_cells(sum(map(_ods_cells_spanned, tables)), name)
    return parts


def _ods_cells_spanned(table: bytes) -> int:
    """The last row that holds a value, times the last such column. Repeated blanks pad a sheet."""
    rows = height = width = 0
    for row in re.split(rb"<table:table-row(?=[\s/>])", table)[1:]:
        value = row.rfind(b"office:value")
        filled = row[: row.find(b">", max(value, 0))]
        repeats = {b"rows": 0, b"columns": 0}
        for way, count in _ODS_REPEATS.findall(filled):
            repeats[way] += int(count) - 1
        rows += 1 + repeats[b"rows"]
        if value >= 0:
            cells = filled.count(b"<table:table-cell") + filled.count(b"<table:covered-table-cell")
            height, width = rows, max(width, cells + repeats[b"columns"])
    return height * width


def _counts_from_1904(parts: dict[str, bytes]) -> bool:
    if flags := _XLSB_PROPERTIES.search(parts.get("xl/workbook.bin", b"")[:1000]):
        return bool(flags[1][0] & 1)
    return any(said.search(parts.get(part, b"")) for part, said in _FROM_1904.items())


def _grid(sheet: Any, name: str) -> Grid:
    kinds = list[type]()

    def rows() -> Iterator[list[Any]]:
        for row in sheet.iter_rows():
            kinds.extend(map(type, row))
            yield row

    cells, lengths = rectangle(rows(), name)
    typed = np.fromiter(map(is_not, kinds, repeat(str)), bool).reshape(cells.shape)
    for needless in (".0", " 00:00:00"):
        ends = typed & np.strings.endswith(cells, needless)
        cells[ends] = [text.removesuffix(needless) for text in cells[ends].tolist()]
    lines, description = np.arange(len(cells)) + 1, f"Workbook, sheet {sheet.name!r}"
    return Grid(cells, typed, lines, lengths, description, sheet=sheet.name)


def _fills(grid: Grid, columns: int) -> bool:
    return bool(((grid.cells[:200] != "").sum(axis=1) >= columns).sum() > 1)


def _split_column_a(grid: Grid, name: str) -> Grid:
    """Excel leaves a CSV in column A when the computer expects another delimiter."""
    if grid.cells.shape[1] > 1:
        return grid
    split = delimited("\n".join(grid.cells[:, 0]) + "\n", name, grid.description)
    return replace(split, sheet=grid.sheet)
