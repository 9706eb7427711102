"""One rectangle of cells, before any header is looked for, and delimited text as such."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from connectors.errors import InputError

MAX_CELLS = 30_000_000

# A formula's 0 that may be no result. It reads as 0, but no file writes 0 so.
UNCALCULATED = "+0e0"

TEXT = np.dtypes.StringDType()
_DELIMITERS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars"}
# Few enough rows to be freed before the garbage collector looks at them.
_CHUNK = 250


@dataclass(frozen=True)
class Grid:
    """Trimmed text cells. `typed` marks those that the file holds as true numbers or dates.

    `member` is the file's name inside a zip. `hides_percent` is set for workbooks in which a cell
    shown as 7% cannot be told from one shown as 0.07, and `from_1904` for those whose serial
    numbers of dates count from that year.
    """

    cells: np.ndarray
    typed: np.ndarray
    lines: np.ndarray
    lengths: np.ndarray
    description: str
    delimiter: str | None = None
    line_word: str = "row"
    sheet: str = ""
    member: str = ""
    hides_percent: bool = False
    from_1904: bool = False

    def take(self, rows: np.ndarray) -> Grid:
        unbroken = len(rows) and rows[-1] - rows[0] == len(rows) - 1
        return replace(
            self,
            cells=self.cells[rows[0] : rows[-1] + 1] if unbroken else self.cells[rows],
            typed=self.typed[rows],
            lines=self.lines[rows],
            lengths=self.lengths[rows],
        )


def delimited(text: str, name: str, origin: str) -> Grid:
    declared = re.match(r'"?sep=(.)"?(?=[\r\n])', text)
    if declared:
        text = text[declared.end() :]
    delimiter = declared[1] if declared and declared[1] in _DELIMITERS else _sniff(text)
    # Strict parsing catches a stray quote that would swallow rows, but it also rejects padding.
    text = re.sub(rf'" +(?=[{delimiter}\r\n]|\Z)', '"', text)
    lines: list[int] = []

    def rows() -> Iterator[list[str]]:
        stream = io.TextIOWrapper(io.BytesIO(text.encode()), encoding="utf-8", newline="")
        reader = csv.reader(stream, delimiter=delimiter, skipinitialspace=True, strict=True)
        start = 1
        try:
            for row in reader:
                lines.append(start)
                start = reader.line_num + 1
                yield row
        except csv.Error as error:
            raise InputError(
                f"{name}, row {start}: a quotation mark is unclosed or out of place, or a cell is "
                f"too long ({error}). Correct the row."
            ) from None

    cells, lengths = rectangle(rows(), name)
    if len(lengths) > 2 and lengths[-1] < lengths[-2] == lengths[-3] and text[-1] not in "\r\n":
        last = cells[-1, : lengths[-1]]
        if len(last) > 1 and re.fullmatch(r"[\d.,/-]+", last[-1]) and ":" not in last[0]:
            raise InputError(
                f"{name}, row {lines[-1]}: the file stops in the middle of this row. "
                "Download it again, or remove the row."
            )
    description = f"{origin}, separated by {_DELIMITERS[delimiter]}"
    typed = np.zeros(cells.shape, bool)
    return Grid(cells, typed, np.array(lines), lengths, description, delimiter)


def _sniff(text: str) -> str:
    """The delimiter that cuts most lines into the same number of cells.

    On a tie commas lose, since they also stand inside numbers and names.
    """
    unbroken = re.sub(r'"[^"]*"|(?<=[,;]) ?\t ?(?=[,;])', "x", text[:500_000])
    sample = [line[:20_000] for line in unbroken.splitlines()[:300]]

    def agreement(delimiter: str) -> int:
        rows = (next(csv.reader([line], delimiter=delimiter), []) for line in sample)
        return max(Counter(len(row) for row in rows if len(row) > 1).values(), default=0)

    scores = {delimiter: agreement(delimiter) for delimiter in _DELIMITERS}
    best = max(scores.values())
    if not best:
        return ","
    # A title or a note may hold a comma too, so a near tie is a tie.
    return next(key for key, score in scores.items() if score >= min(best, max(2, 0.6 * best)))


def rectangle(rows: Iterable[list[str]], name: str) -> tuple[np.ndarray, np.ndarray]:
    """Pack rows a chunk at a time, since a Python string per cell takes four times the memory."""
    rows = iter(rows)
    blocks = []
    lengths: list[int] = []
    width = 1
    while chunk := list(islice(rows, _CHUNK)):
        sizes = list(map(len, chunk))
        lengths += sizes
        width = max(width, *sizes)
        check_cells(len(lengths) * width, name)
        if min(sizes) < width:
            chunk = [row + [""] * (width - len(row)) for row in chunk]
        blocks.append(np.strings.strip(np.array(chunk, dtype=TEXT)))
    cells = np.zeros((len(lengths), width), dtype=TEXT)
    for start in reversed(range(0, len(lengths), _CHUNK)):
        block = blocks.pop()
        cells[start : start + _CHUNK, : block.shape[1]] = block
    return cells, np.array(lengths)


def check_cells(count: int, name: str) -> None:
    if count > MAX_CELLS:
        raise InputError(
            f"{name}: holds more than the limit of {MAX_CELLS:,} cells. "
            "Split it into smaller files."
        )
