"""The rows of a sheet that hold dates, and which of them may head its periods."""

import re
from dataclasses import dataclass
from itertools import combinations, pairwise

from connectors.errors import InputError
from connectors.files.cells.dates import Written, parse_date
from connectors.files.cells.grid import Grid
from connectors.files.cells.layout import SEARCHED_ROWS, hits
from connectors.files.cells.words import is_number, plain

_NOT_THE_PERIOD = re.compile(
    r"\bfil(ed|ing)|publi|release|restate|reinstat|\bstart|inici|envio|entrega|consulta|descarga"
    r"|download|printed|updated|aprobacion|vencimiento|maturity"
)
_NAMES_A_DAY = re.compile(r"\b(date|fecha|on|el|start|inicio?|vencimiento|maturity)\b|^filed$")
_PART_OF_YEAR = re.compile(r"\b(trim\w*|quarter|sem\w*|half|[qths][1-4]|[1-4][qths])\b")
LONGEST_CAPTION = 12
WIDEST_LABELS = 20


@dataclass(frozen=True)
class DateRow:
    """A row of dates: each one's text and reading by column, and the cells to their left."""

    row: int
    texts: dict[int, str]
    written: list[Written]
    labels: list[str]

    @property
    def are_numbers(self) -> bool:
        """Years and Excel's serial numbers, which might be amounts."""
        return all(re.fullmatch(r"\d{4,6}(\.0+)?", text) for text in self.texts.values())

    @property
    def of_events(self) -> bool:
        """Labelled as days of filing, maturity or the like. A long label is a title."""
        label = plain(" ".join(self.labels))
        return len(label) < 40 and bool(_NOT_THE_PERIOD.search(label))

    @property
    def repeats_a_day(self) -> bool:
        """A day with no year in each column, as in "Fiscal year end, Sep 30, Sep 30"."""
        first, *others = self.texts.values()
        return set(others) == {first} and bool(re.fullmatch(r"[A-Za-z.]+ 3[01]", first))

    @property
    def likeness(self) -> tuple[bool, int, int, bool]:
        ends, count = sum(one.ends_month for one in self.written), len(self.texts)
        return count > 1 and not self.are_numbers, ends, count, self.written[0].precision == "day"

    @property
    def are_amounts(self) -> bool:
        """Numbers that do not run like the ends of periods."""
        days = sorted(one.dmy for one in self.written if one.dmy and one.ends_month)
        in_step = all(20 < (later - day).days < 380 for day, later in pairwise(sorted(set(days))))
        return self.are_numbers and not (len(days) == len(self.written) and in_step)


def heading_row(grid: Grid, rows: list[int], known: set[str]) -> DateRow | None:
    """The row most like the heads of periods, among these."""
    dated = _dated_rows(grid, rows, known)
    # With no other dates, a corner that says "restated" or "as filed" speaks of the figures.
    found = [one for one in dated if not one.of_events] or [
        one
        for one in dated
        if all(written.ends_month for written in one.written)
        and not _NAMES_A_DAY.search(plain(" ".join(one.labels)))
    ]
    return max(found, key=lambda one: one.likeness, default=None)


def _dated_rows(grid: Grid, rows: list[int], known: set[str]) -> list[DateRow]:
    found = []
    for dates in filter(None, (dates_in(grid, row, LONGEST_CAPTION) for row in rows)):
        label = plain(" ".join(dates.labels))
        is_line = hits(dates.labels, known) and not re.search(
            "year|ano|anio|ejercicio|period|fecha|date", label
        )
        if not (dates.are_amounts or dates.repeats_a_day or (dates.are_numbers and is_line)):
            found.append(dates)
    return found


def dates_in(grid: Grid, row: int, words: int) -> DateRow | None:
    """The row, if it has dates and no figures. A date may be among so many words in its cell."""
    cells, texts = grid.cells[row].tolist(), dict[int, str]()
    left = int((grid.cells[:SEARCHED_ROWS, :WIDEST_LABELS] != "").any(axis=0).argmax())
    for column, text in enumerate(cells):
        if column > WIDEST_LABELS and not texts:
            break
        if text and column > left:
            if period := period_in(text, words):
                texts[column] = period
            elif is_number(text):
                return None
    if not texts:
        return None
    return DateRow(row, texts, list(map(parse_date, texts.values())), cells[: min(texts)])


def period_in(text: str, most_words: int) -> str | None:
    """The date in `Restated 12 months Dec-31-2023`, `Q1 2025 Est` or `2025E`."""
    if re.fullmatch(r"-?\d+[.,]\d+", text) and not re.fullmatch(r"\d{4,5}\.0+", text):
        return None
    if parse_date(text):
        return text
    words = re.sub(r"(?<=\d\d)[BEFPefp]$|[()*]|(?<=[a-zA-Z]{3})-(?=[a-zA-Z]{3})", " ", text).split()
    if len(words) > most_words or not re.search(r"\d\d", text):
        return None
    # The longest run of words, and of a range its end.
    spans = sorted(combinations(range(len(words) + 1), 2), key=lambda at: (at[0] - at[1], -at[1]))
    parts = (" ".join(words[start:end]) for start, end in spans)
    found = next(
        (one for one in parts if parse_date(one) and not re.fullmatch(r"[\d.,]{5,}", one)), ""
    )
    cut_short = parse_date(found).precision == "year" and _PART_OF_YEAR.search(plain(text))
    return None if cut_short else found or None


def refuse_other_periods(
    grid: Grid, name: str, dates: DateRow, rows: list[int], known: set[str]
) -> None:
    """A second statement further down may have other dates over the same columns."""
    for other in (one for one in _dated_rows(grid, rows, known) if not one.of_events):
        if other.are_numbers and not (
            dates.are_numbers
            and other.texts.keys() == dates.texts.keys()
            and set(other.texts.values()) & set(dates.texts.values())
        ):
            continue
        for column, one in zip(other.texts, other.written, strict=True):
            top = parse_date(dates.texts.get(column, ""))
            ours, theirs = top.dmy or top.mdy, one.dmy or one.mdy
            if ours and theirs and one.ends_month and abs((ours - theirs).days) > 7:
                raise InputError(
                    f"{name}, row {grid.lines[other.row]}: {other.texts[column]!r} stands under "
                    f"{dates.texts[column]!r}, so the rows below it may be of other periods. "
                    "Put them on a sheet of their own, or remove this row."
                )
