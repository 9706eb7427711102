"""Tables whose dates run across the top, turned so that each date is a row like any other's."""

import re
from dataclasses import replace

import numpy as np

from connectors.errors import InputError
from connectors.files.cells.captions import (
    YEAR_ENDS,
    closing_day,
    is_caption,
    states_unit,
    units_in,
    why_derived,
    why_not_reported,
    within_year,
    without_statistics,
)
from connectors.files.cells.date_rows import (
    LONGEST_CAPTION,
    WIDEST_LABELS,
    DateRow,
    dates_in,
    heading_row,
    period_in,
    refuse_other_periods,
)
from connectors.files.cells.dates import parse_date
from connectors.files.cells.grid import Grid
from connectors.files.cells.layout import SEARCHED_ROWS, Layout, hits, spread
from connectors.files.cells.words import (
    currency_in,
    is_missing,
    is_number,
    plain,
)

# The column that takes the words over each period, such as "Quarterly Data".
CAPTION = "period type"
_SPAN = re.compile(r"\b(months?|meses) (end|termin|que termin|al )|\bresultados (por|de) .*meses")


def turn_days(grid: Grid, name: str, known: set[str]) -> Layout | None:
    """Series down the side and days across the top, as in Banxico's horizontal layout."""
    rows = np.flatnonzero((grid.cells != "").any(axis=1))
    dated = [found for row in rows[:SEARCHED_ROWS].tolist() if (found := dates_in(grid, row, 1))]
    dates = max(dated, key=lambda one: len(one.texts), default=None)
    if not dates or dates.are_numbers or len(dates.texts) < 2:
        return None
    first, below = min(dates.texts), rows[rows > dates.row]
    labels = grid.cells[below[:SEARCHED_ROWS], :first].ravel().tolist()
    figures = grid.cells[below[:SEARCHED_ROWS], first:].ravel().tolist()
    if not any(labels) or any(_is_day(text) for text in labels + figures[:SEARCHED_ROWS]):
        return None
    titles = [*grid.cells[rows[rows < dates.row]].tolist(), dates.labels]
    return _turned(grid, dates, {"date": dates.texts}, below.tolist(), titles, known, {})


def turn_periods(grid: Grid, name: str, known: set[str]) -> Layout | None:
    """Lines down the side and periods across the top, as statements are printed."""
    rows = np.flatnonzero((grid.cells != "").any(axis=1)).tolist()
    dates = heading_row(grid, rows[:SEARCHED_ROWS], known)
    # A header of its own below a banner's "Año, 2023" means a row for each period.
    for row in grid.cells[[row for row in rows[:SEARCHED_ROWS] if dates and row > dates.row]]:
        if dates and hits(row[:1], known) and hits(row[min(dates.texts) :], known) > 1:
            return None
    _refuse_unreadable(grid, name, rows[:SEARCHED_ROWS], dates, known)
    if not dates:
        return None
    first, at = min(dates.texts), rows.index(dates.row)
    named = [row for row in rows if hits(grid.cells[row, :first].tolist(), known)]
    # With no name known anywhere, it is turned all the same, so that a refusal lists its labels.
    unknown = not any(hits(grid.cells[row].tolist(), known) > 1 for row in rows[:SEARCHED_ROWS])
    lines = _with_figures(grid, named, dates) or _with_figures(
        grid, rows[at + 1 :] * unknown, dates
    )
    if not lines or lines[-1] < dates.row:
        return None
    # Rows such as "issuer" may stand above the dates. A banner's statistics fill fewer cells.
    above = [row for row in named if row < dates.row and all(grid.cells[row, list(dates.texts)])]
    banner = [row for row in rows[:at] if row not in above]
    grid = without_statistics(grid, banner, dates)
    heads = [
        row
        for row in banner[-2:] + rows[at + 1 : at + 2]
        if row not in named and is_caption(grid, row, first)
    ]
    below = [row for row in rows[at + 1 :] if row not in heads]
    refuse_other_periods(grid, name, dates, [row for row in below if row < lines[-1]], known)
    titles = [grid.cells[row, : first if row in heads else None].tolist() for row in banner]
    titles.append(dates.labels)

    over = [[""] * first + spread(grid.cells[row, first:].tolist()) for row in heads]
    periods, captions, skipped, year = dict[int, str](), {}, dict[str, list[int]](), ""
    for column in range(first, grid.cells.shape[1]):
        own, words = grid.cells[dates.row, column], [row[column] for row in over]
        period = dates.texts.get(column, "")
        year = period if parse_date(period).precision == "year" else "" if own else year
        if year:
            period = within_year(year, words) or (period and closing_day(year, titles, name))
        caption = " ".join(" ".join([*words, own]).split())
        figures = grid.cells[lines, column].tolist()
        why = (
            why_not_reported(caption)
            or why_not_reported(own)
            or (None if period else "no date over it")
            or why_derived(caption, figures, repeated=period in periods.values())
        )
        if not why:
            periods[column], captions[column] = period, caption
        elif any(map(is_number, figures)):
            skipped.setdefault(why, []).append(column + 1)
    if not periods:
        raise InputError(f"{name}: no column holds reported figures, only {' or '.join(skipped)}.")
    # What a period's own words say of its unit holds against the title's.
    titles += [[unit] for text in captions.values() for unit in units_in(text)]
    firsts = {"period_end": periods, CAPTION: captions}
    return _turned(grid, dates, firsts, above + below, titles, known, skipped)


def _refuse_unreadable(
    grid: Grid, name: str, rows: list[int], dates: DateRow | None, known: set[str]
) -> None:
    """Lines down the side need dates above them, and all their figures to their right."""
    top = grid.cells[rows, :WIDEST_LABELS].tolist()
    named = [[hits([text], known) for text in row] for row in top]
    for column in range(len(top[0]) if top else 0):
        lines = [row for row, hit in zip(top, named, strict=True) if hit[column]]
        lines = [row for row in lines if any(map(is_number, row))]
        if len({row[column] for row in lines}) < 2:
            continue
        for left in range(column):
            heads = [grid.cells[dates.row]] if dates else [row for row in top if row not in lines]
            dated = any(period_in(row[left], LONGEST_CAPTION) for row in heads)
            if dated and any(len(row[left]) > 4 and is_number(row[left]) for row in lines):
                raise InputError(
                    f"{name}: the labels in column {column + 1} stand to the right of figures. "
                    "Put all the labels in one column, to the left of the periods."
                )
        if not dates:
            raise InputError(
                f"{name}: its lines run down the side, but no row of dates stands over them. "
                "Head each column of figures with the end of its period, as in 2024-12-31."
            )


def _with_figures(grid: Grid, rows: list[int], dates: DateRow) -> list[int]:
    return [row for row in rows if any(map(is_number, grid.cells[row, list(dates.texts)]))]


def _turned(
    grid: Grid,
    dates: DateRow,
    firsts: dict[str, dict[int, str]],
    rows: list[int],
    titles: list[list[str]],
    known: set[str],
    skipped: dict[str, list[int]],
) -> Layout:
    """`firsts` are the new table's leading columns, by the grid's column."""
    columns, first = list(next(iter(firsts.values()))), min(dates.texts)
    header, details, kept = list(firsts), [list[str]() for _ in firsts], list[int]()
    titles, notes = titles.copy(), list[list[str]]()
    for row in rows:
        labels = [text for text in grid.cells[row, :first].tolist() if re.search(r"[^\W\d]", text)]
        figures = grid.cells[row, columns].tolist()
        if not labels or all(map(is_missing, figures)):
            notes += [labels] * (not any(figures))
            titles += [figures] * (not labels and all(map(states_unit, filter(None, figures))))
            continue
        # A heading is no note, and what it says of dollars is about its own section.
        headings = [text for note in notes for text in note]
        titles += [
            [text] for text in headings if states_unit(text) or (not kept and currency_in(text))
        ]
        titles += [[text] for text in (*headings, *labels) if _SPAN.search(plain(text))]
        said = [*headings, f"{labels[0]} {figures[0]}"]
        titles += [[text] for text in said if YEAR_ENDS.search(plain(text))]
        notes = []
        label = next((text for text in labels if hits([text], known)), labels[0])
        coded = re.fullmatch(r"[A-Z\d]+(_[A-Z\d]+)+", label) and len(labels) > 1
        header.append(labels[0] if coded else label)
        details.append([text for text in labels if text != header[-1]])
        kept.append(row)
    leading = np.array([list(texts.values()) for texts in firsts.values()], grid.cells.dtype)
    cells = np.vstack([leading, grid.cells[kept][:, columns]]).T
    body = replace(
        grid,
        cells=cells,
        typed=grid.typed[[dates.row] * len(firsts) + kept][:, columns].T,
        lines=np.array(columns) + 1,
        lengths=np.full(len(cells), len(header)),
        description=f"{grid.description}, with dates across row {grid.lines[dates.row]}",
        line_word="column",
    )
    left_out = {why: np.array(numbers) for why, numbers in skipped.items()}
    return Layout(header, 0, [""] * len(header), details, body, titles + notes, left_out)


def _is_day(text: str) -> bool:
    return not re.fullmatch(r"[\d.,]{1,7}|[\d,]+\.\d+", text) and bool(parse_date(text))
