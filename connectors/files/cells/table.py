"""A user's file as a table: columns found by name, and typed on demand from the whole column."""

import re
from collections.abc import Callable, Collection, Sequence
from functools import cached_property
from pathlib import PurePath
from typing import Literal
from unicodedata import normalize

import numpy as np
import pandas as pd

from connectors.errors import InputError
from connectors.files.cells.containers import read_grids
from connectors.files.cells.dates import Written, parse_date
from connectors.files.cells.grid import UNCALCULATED, Grid
from connectors.files.cells.layout import Layout, find_layout
from connectors.files.cells.numbers import Shape, proofs, shapes_of, values_of
from connectors.files.cells.words import (
    is_date_name,
    is_missing,
    key,
    key_without_unit,
    plain,
    truth_in,
)
from connectors.files.options import ReadOptions, column_name

Turn = Callable[[Grid, str, set[str]], Layout | None]

_ORDERS = {"dmy": "day first", "mdy": "month first"}
_SUFFIXES = re.compile(r"(\.(csv|tsv|txt|xls[xmb]?|ods|parquet))?\.(gz|zip)$|\.\w+$", re.I)
_OCCURRENCE = re.compile(r" ?#([1-9]\d*)$")
_LISTED = 80


def read_table(
    content: bytes,
    name: str,
    options: ReadOptions,
    expect: Collection[str] = (),
    turn: Turn | None = None,
) -> Table:
    """The one table of a file. `expect` holds column names that tell the header from a title."""
    grids = read_grids(content, name, options)
    if len(grids) > 1:
        titles = ", ".join(repr(grid.sheet) for grid in grids)
        raise InputError(
            f"{name}: has several sheets with data. Choose one of {titles} with --sheet."
        )
    return as_table(grids[0], name, options, expect, turn)


def as_table(
    grid: Grid, name: str, options: ReadOptions, expect: Collection[str], turn: Turn | None = None
) -> Table:
    """`turn` finds the table if its dates run across the top."""
    named = [_OCCURRENCE.sub("", header) for header in options.headers.values()]
    known = {key(alias) for alias in (*expect, *named)} - {""}
    layout = (turn and turn(grid, name, known)) or find_layout(grid, name, known)
    return Table(name, options, layout)


class Table:
    """Rows and columns are counted from 0. How the file was read gathers in `notes`, `findings`,
    `warnings` and `skipped` (reason -> rows) as its columns are asked for, and so do `asked` (the
    names), `used` (the columns) and `dollar_columns` (those with a number marked as US dollars).
    """

    def __init__(self, name: str, options: ReadOptions, layout: Layout) -> None:
        self.name = self.file = name
        files = filter(None, (PurePath(name).name, layout.body.member))
        self.stem = " ".join(dict.fromkeys(_SUFFIXES.sub("", file) for file in files))
        self.options = options
        self.tickers = layout.tickers
        self.details = layout.details
        self.asides = layout.asides
        self.titles = [text for row in layout.asides for text in row if text]
        self.turned = layout.body.line_word == "column"
        self.sheet = layout.body.sheet
        self.asked: set[str] = set()
        self.used: set[int] = set()
        self.dollar_columns: set[int] = set()
        self._grid = grid = layout.body
        self.notes = [grid.description]
        if layout.header_line:
            self.notes.append(f"Header in {grid.line_word} {layout.header_line}")
        self.findings: list[str] = []
        self.warnings: list[str] = []
        self.skipped = {
            f"{reason} (first in {grid.line_word} {lines[0]})": len(lines)
            for reason, lines in layout.skipped.items()
            if len(lines)
        }
        width = max(column for column, text in enumerate(layout.header) if text) + 1
        self.header = layout.header[:width]
        self._across = "row" if self.turned else "column"
        # Columns by name, by name less its unit, and by a vendor's code.
        self._indexes: list[dict[str, list[int]]] = [{}, {}, {}]
        for at, text in enumerate(self.header):
            self._indexes[0].setdefault(key(text), []).append(at)
            self._indexes[1].setdefault(key_without_unit(text), []).append(at)
            for code in set(map(key, self.details[at])):
                self._indexes[2].setdefault(code, []).append(at)
        if not len(self):
            raise InputError(f"{name}: there are no rows of data under the header.")
        spilled = np.flatnonzero((grid.cells[:, width:] != "").any(axis=1))
        if len(spilled):
            raise self.error(
                int(spilled[0]),
                f"there are more cells than the header's {width}. Name every column, and put "
                "quotes round any number or name that holds the delimiter.",
            )
        short = np.flatnonzero(grid.lengths < width)
        if len(short):
            self.warnings.append(
                f"{self.place(int(short[0]))} has fewer cells than the header "
                f"({len(short):,} in all). The last columns are taken as empty."
            )

    def __len__(self) -> int:
        return len(self._grid.cells)

    def row_name(self, row: int) -> str:
        """The row as the user's editor numbers it."""
        return f"{self._grid.line_word} {self._grid.lines[row]}"

    def place(self, row: int) -> str:
        return f"{self.name}, {self.row_name(row)}"

    def error(self, row: int, message: str) -> InputError:
        return InputError(f"{self.place(row)}: {message}")

    def quote(self, row: int, column: int) -> str:
        """A cell and its column, for a message."""
        return f"{self._grid.cells[row, column][:60]!r} under {self.header[column]!r}"

    def skip(self, reason: str, rows: Sequence[int] | np.ndarray) -> None:
        if len(rows):
            label = f"{reason} (first in {self.row_name(np.min(rows))})"
            self.skipped[label] = self.skipped.get(label, 0) + len(rows)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def doubt(self, problem: str, unless: str = "If the file is right") -> None:
        """Refuse the whole file for what may yet be right. With --force, warn of it instead."""
        if not self.options.force:
            raise InputError(f"{self.name}: {problem} {unless}, give --force.")
        self.warnings.append(f"Accepted by --force: {problem}")

    def label(self, column: int) -> str:
        """All that the file says of a column."""
        return " ".join([self.header[column], *self.details[column]])

    def matches(self, aliases: Sequence[str], name: str = "") -> list[int]:
        """The columns of the first alias present, whatever its case, accents, spacing or unit.

        --column outranks the aliases, and keeps its column from every other name. --ignore keeps
        one from them all.
        """
        headers = self.options.headers
        if header := headers.get(name or column_name(aliases[0])):
            return self.headed(header)
        others = (*headers.values(), *self.options.ignore)
        taken = {at for header in others for at in self.headed(header)}
        for alias in map(key, aliases):
            for index in self._indexes:
                if found := [at for at in index.get(alias, ()) if at not in taken]:
                    return [at for at in found if "%" not in self.header[at]] or found
        return []

    def headed(self, header: str) -> list[int]:
        """The columns that a user means by a header. `Total#2` is the second of that name."""
        nth = _OCCURRENCE.search(header)
        header = _OCCURRENCE.sub("", header)
        wanted = key(header)
        found = next((index[wanted] for index in self._indexes if wanted in index), [])
        # `Close` is not `Close %`, though the two have one key.
        found = [at for at in found if self.header[at] == header] or found
        return found[int(nth[1]) - 1 : int(nth[1])] if nth else found

    def find(self, aliases: Sequence[str], name: str = "") -> int | None:
        """The column for a name, which is the first alias unless it is given."""
        name = name or column_name(aliases[0])
        self.asked.add(name)
        found = self.matches(aliases, name)
        cells = self._grid.cells
        for other in (at for at in found[1:] if (cells[:, at] != cells[:, found[0]]).any()):
            first, second = self.header[found[0]], self.header[other]
            raise InputError(
                f"{self.name}: the {self._across}s {first!r} and {second!r} both give {name}. "
                f'Remove one, or choose with --column "{name}={second}#1" or #2.'
            )
        if not found:
            return None
        self.used.update(found)
        self.note(f"{name}: {self._across} {self.header[found[0]]!r}")
        return found[0]

    def require(self, aliases: Sequence[str], remedy: str = "") -> int:
        column = self.find(aliases)
        if column is None:
            raise self.lacks(aliases, remedy)
        return column

    def lacks(self, aliases: Sequence[str], remedy: str = "") -> InputError:
        name = column_name(aliases[0])
        flag = f", or say which it is with --column {name}=HEADER" * ("--column" not in remedy)
        return InputError(
            f"{self.name}: there is no {aliases[0]} {self._across} among {self.headers_seen()}. "
            f"Name one {' or '.join(map(repr, aliases[:2]))}{flag}. {remedy}".strip()
        )

    def headers_seen(self) -> str:
        seen = [repr(" ".join(text.split())[:60]) for text in self.header if text]
        more = f" and {len(seen) - _LISTED:,} more" * (len(seen) > _LISTED)
        return ", ".join(seen[:_LISTED]) + more

    def first(self, column: int) -> list[str]:
        """A few of the first cells that hold something."""
        cells = self._grid.cells[:1000, column]
        return [text for text in cells[cells != ""][:20].tolist() if not is_missing(text)]

    def holds_dates(self, column: int) -> bool:
        """A number is a date only under a name that allows it."""
        first = self.first(column)
        numbers = all(re.fullmatch(r"[\d.,]{1,7}|[\d,]+\.\d+", text) for text in first)
        if numbers and not is_date_name(self.header[column]):
            return False
        return bool(first) and sum(bool(parse_date(text)) for text in first) > len(first) / 2

    def unread(self) -> list[int]:
        """The columns that nothing has asked for so far, and that --ignore does not name."""
        ignored = {at for header in self.options.ignore for at in self.headed(header)}
        return [at for at, text in enumerate(self.header) if text and at not in self.used | ignored]

    def peek(self, column: int) -> list[str]:
        """The cells as written, of a column that is not thereby read."""
        return self._grid.cells[:, column].tolist()

    def empty_cells(self, column: int, pattern: str) -> None:
        """Take the cells that match as gaps."""
        cells = self._grid.cells[:, column]
        gaps = [text for text in set(cells.tolist()) if re.fullmatch(pattern, text)]
        cells[np.isin(cells, gaps)] = ""

    def text(self, column: int) -> list[str]:
        """The cells as written, trimmed."""
        self.used.add(column)
        texts = self.peek(column)
        if UNCALCULATED in texts:
            place = f"{self.row_name(texts.index(UNCALCULATED))}, under {self.header[column]!r}"
            self.doubt(
                f"the formula in {place}, is saved as 0 but seems never to have been calculated.",
                "Open the workbook in Excel, recalculate it and save it. If 0 is right",
            )
            return ["0" if text == UNCALCULATED else text for text in texts]
        return texts

    def labels(self, column: int) -> pd.Series:
        """The cells as text, null where they are empty or say `N/A` or the like."""
        codes, texts = pd.factorize(np.array(self.text(column), object))
        cleaned = [
            None if is_missing(text) else normalize("NFC", " ".join(text.split())) for text in texts
        ]
        return pd.Series(np.array(cleaned, object)[codes], dtype="str")

    def meanings(self, column: int, meaning: Callable[[str], object], fault: str) -> pd.Series:
        """What each cell means, null where it is empty. One that means None is refused."""
        written, found = self.labels(column), {}
        for row, text in written.dropna().drop_duplicates().items():
            found[text] = meaning(text)
            if found[text] is None:
                raise self.error(row, f"{self.quote(row, column)} {fault}")
        return written.map(found)

    def truths(self, column: int) -> pd.Series:
        """The cells as true or false, null where they are empty."""
        return self.meanings(column, truth_in, "is unclear. Write true or false.").astype("boolean")

    def numbers(
        self, column: int, percent: Literal["fraction", "percent"] | None = None
    ) -> np.ndarray:
        """Floats, NaN where missing. `7%` is 0.07 as a "fraction", 7 as "percent", else refused.

        For a "fraction", a header that says `%` stands for the sign in each cell.
        """
        texts, typed = self.text(column), self._grid.typed[:, column]
        values = np.full(len(texts), np.nan)
        in_header = "%" in self.header[column]
        if percent == "fraction" and in_header and self._grid.hides_percent and typed.any():
            raise InputError(
                f"{self.name}: in this kind of workbook, 7% under {self.header[column]!r} cannot "
                "be told from 0.07. Save it as xlsx or CSV."
            )
        for rows, mark in ((np.flatnonzero(typed), "point"), (np.flatnonzero(~typed), None)):
            part = texts if len(rows) == len(texts) else [texts[row] for row in rows]
            shapes = shapes_of(part)
            for shape in shapes:
                if not shape.marks or (shape.percent and not percent):
                    at = rows[shape.rows[0]]
                    kind = "is a percentage, not an amount" if shape.marks else "is not a number"
                    remedy = f'Correct or empty it, or give --ignore "{self.header[column]}".'
                    raise self.error(at, f"{self.quote(at, column)} {kind}. {remedy}")
            if any(shape.dollars for shape in shapes):
                self.dollar_columns.add(column)
            mark = mark or self._decimal_mark(column, shapes, rows)
            for shape in shapes:
                power = -2 if percent == "fraction" and (shape.percent or in_header) else 0
                values[rows[shape.rows]] = values_of(shape, part, mark, power)
        for at in np.flatnonzero(np.isinf(values))[:1].tolist():
            raise self.error(at, f"{self.quote(at, column)} is too large. Correct or empty it.")
        return values

    def _decimal_mark(self, column: int, shapes: list[Shape], rows: np.ndarray) -> str:
        proven = {mark: rows[at] for mark, at in proofs(shapes).items()}
        if given := self.options.decimal:
            for at in (at for mark, at in proven.items() if mark != given):
                problem = f"{self.quote(at, column)} does not fit --decimal {given}"
                raise self.error(at, f"{problem}. Correct the cell or the flag.")
            return given
        if len(proven) == 2:
            first, second = sorted(proven.values())
            raise self.error(
                second,
                f"{self.quote(second, column)} has another decimal mark than "
                f"{self.quote(first, column)} in {self.row_name(first)}. Use one mark throughout.",
            )
        doubtful = [shape for shape in shapes if shape.separator]
        if not proven and not doubtful:
            return "point"
        marks = set(proven) or self._marks_in_file
        if not marks:
            # 1.234 between commas and 1,234 between semicolons are decimals, as spreadsheets
            # write them. The other pairs could be either.
            pair = {(self._grid.delimiter, shape.separator) for shape in doubtful}
            if pair == {(",", ".")}:
                marks = {"point"}
            elif pair == {(";", ",")}:
                marks = {"comma"}
                self.warnings.append(
                    f"The comma in {self.quote(rows[doubtful[0].rows[0]], column)} is taken as a "
                    "decimal mark, as the file has semicolons. If it is not, give --decimal point."
                )
        if len(marks) != 1:
            at = rows[doubtful[0].rows[0]]
            raise self.error(
                at,
                f"{self.quote(at, column)} could hold decimals or thousands, and nothing in the "
                "file settles it. Name the decimal mark: --decimal point or --decimal comma.",
            )
        self.note(f"Decimal {min(marks)}")
        return min(marks)

    @cached_property
    def _marks_in_file(self) -> set[str]:
        marks: set[str] = set()
        for cells, typed in zip(self._grid.cells.T, self._grid.typed.T, strict=True):
            shapes = shapes_of(cells[~typed].tolist())
            if all(shape.marks for shape in shapes):
                marks |= set(proofs(shapes))
        return marks

    def dates(self, column: int) -> np.ndarray:
        """Days as datetime64, NaT where missing. A month or a quarter is refused."""
        days, precision = self.periods(column)
        for at in np.flatnonzero(precision != "day")[:1].tolist():
            raise self.error(
                at,
                f"{self.quote(at, column)} is a {precision[at]}, not a day. Monthly or quarterly "
                "figures cannot stand for daily ones: give the full date.",
            )
        return days

    def periods(self, column: int) -> tuple[np.ndarray, np.ndarray]:
        """The last day of each cell's period, and whether it is a day, month, quarter or year."""
        codes, texts = pd.factorize(np.array(self.text(column), object))
        firsts = np.unique(codes, return_index=True)[1]
        written: dict[int, Written] = {}
        for at, text in zip(firsts.tolist(), texts, strict=True):
            written[at] = one = parse_date(text, self._grid.from_1904)
            if not (one or is_missing(text)):
                raise self.error(
                    at, f"{self.quote(at, column)} is not a date. Write it like 2024-12-31."
                )
        order = self._date_order(column, {at: one for at, one in written.items() if one.separator})
        days = np.array([getattr(one, order) for one in written.values()], "datetime64[D]")
        precision = np.array([one.precision for one in written.values()], object)
        return days.astype("datetime64[s]")[codes], precision[codes]

    def _date_order(self, column: int, written: dict[int, Written]) -> str:
        if not written:
            return "dmy"
        self._refuse_half_converted(column, written)
        against = {
            order: at
            for order in _ORDERS
            for at in [at for at, one in written.items() if not getattr(one, order)][:1]
        }
        if len(against) == 2:
            first, second = sorted(against.values())
            raise self.error(
                second,
                f"{self.quote(second, column)} has day and month in another order than "
                f"{self.quote(first, column)} in {self.row_name(first)}. Use one order throughout.",
            )
        given = self.options.dates
        if given in against:
            problem = f"{self.quote(against[given], column)} does not fit --dates {given}"
            raise self.error(against[given], f"{problem}. Correct the cell or the flag.")
        orders = {given} if given else set(_ORDERS) - set(against)
        if len(orders) == 2:
            doubtful = [at for at, one in written.items() if one.dmy != one.mdy]
            # Neither Banxico in Spanish nor anyone who writes 01.02.2024 puts the month first.
            banxico = "banco de mexico" in map(plain, self.titles)
            banxico &= key(self.header[column]) == "fecha" or "titulo" in map(plain, self.titles)
            if banxico or all(written[at].separator == "." for at in doubtful):
                orders = {"dmy"}
            else:
                orders = self._orders_in_file()
            if len(orders) != 1:
                raise self.error(
                    doubtful[0],
                    f"{self.quote(doubtful[0], column)} could have the day or the month first, "
                    "and no date in the file settles it. Give --dates dmy or --dates mdy.",
                )
        self.note(f"Dates have the {_ORDERS[min(orders)]}")
        return min(orders)

    def _orders_in_file(self) -> set[str]:
        orders = set(_ORDERS)
        for cells in self._grid.cells.T:
            dated = (np.strings.count(cells, "/") == 2) | (np.strings.count(cells, "-") == 2)
            for one in map(parse_date, set(cells[dated].tolist())):
                if one:
                    orders -= {order for order in _ORDERS if not getattr(one, order)}
        return orders

    def _refuse_half_converted(self, column: int, written: dict[int, Written]) -> None:
        """Excel, given dates in the other order, swaps those it can and leaves the rest as text."""
        cells = self._grid.cells[self._grid.typed[:, column], column]
        days = [one.dmy for one in map(parse_date, set(cells.tolist())) if one.dmy]
        swappable = any(day.day != day.month for day in days) and all(day.day <= 12 for day in days)
        if swappable and not any(one.dmy and one.mdy for one in written.values()):
            at = min(written)
            raise self.error(
                at,
                f"{self.quote(at, column)} is text among true dates, so Excel has probably "
                "swapped day and month in the others. Import the original download instead.",
            )
