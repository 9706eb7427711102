"""Reviews in a file: the report's sheet of cases once it is filled in, or any table like it."""

from datetime import date
from typing import Any

import pandas as pd

from connectors.errors import InputError
from connectors.files.cells.containers import read_grids
from connectors.files.cells.table import Table, as_table
from connectors.files.cells.words import ISSUER, names
from connectors.files.options import ReadOptions

SHEET = "cases"
_DECISION, _NOTE = names("decision"), names("note, notes, nota, notas, comment, comentario")
_BY, _DATE = names("by, reviewer, analyst, por, analista, revisor"), names("date, fecha")
_UNTIL, _OVERRIDE = names("until, hasta, vigencia"), names("override, ajuste")
# A list of cases has the grade as it stands, and is known by the model's beside it.
_GRADE, _MODEL_GRADE = names("grade, grado"), names("model grade")
_FILLED_IN = ("decision", "note", "until", "override")


def read_reviews(content: bytes, name: str, options: ReadOptions) -> list[dict[str, Any]]:
    """Each row that someone has filled in, with its `place` in the file and its cells as written.

    `as_of` and `last_alert` say what the list knew. A row that was added to it knew the same.
    """
    table = _table(content, name, options)
    override = _OVERRIDE if table.matches(_MODEL_GRADE) else (*_OVERRIDE, *_GRADE)
    as_of, last_alert = _days(table, names("as of")), table.find(names("last alert"))
    numbers = pd.Series(table.numbers(last_alert) if last_alert is not None else [], dtype=float)
    seen = [int(one) if one == one else None for one in numbers.reindex(range(len(table)))]
    columns: dict[str, list[Any]] = {
        "issuer": table.text(table.require(ISSUER)),
        "decision": table.text(table.require(_DECISION)),
        "note": _texts(table, _NOTE),
        "by": _texts(table, _BY),
        "override": _texts(table, override),
        "date": _days(table, _DATE),
        "until": _days(table, _UNTIL),
        "as_of": _or_least(as_of),
        "last_alert": _or_least(seen),
        "place": [table.place(row) for row in range(len(table))],
    }
    rows = (dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True))
    return [row for row in rows if any(row[name] for name in _FILLED_IN)]


def _table(content: bytes, name: str, options: ReadOptions) -> Table:
    grids = read_grids(content, name, options)
    grids = [one for one in grids if one.sheet == SHEET] or grids
    if len(grids) > 1:
        raise InputError(f"{name}: has no sheet {SHEET!r}. Name that of the reviews with --sheet.")
    return as_table(grids[0], name, options, (*ISSUER, *_DECISION, *_NOTE))


def _texts(table: Table, aliases: tuple[str, ...]) -> list[str]:
    column = table.find(aliases)
    return [""] * len(table) if column is None else table.text(column)


def _days(table: Table, aliases: tuple[str, ...]) -> list[date | None]:
    column = table.find(aliases)
    return [None] * len(table) if column is None else table.dates(column).astype("M8[D]").tolist()


def _or_least(values: list[Any]) -> list[Any]:
    least = min((one for one in values if one is not None), default=None)
    return [least if one is None else one for one in values]
