"""Reviews in a file: the report's sheet of cases once it is filled in, or any table like it."""

import re
from datetime import date
from typing import Any

from connectors.errors import InputError
from connectors.files.cells.containers import read_grids
from connectors.files.cells.dates import parse_date
from connectors.files.cells.table import Table, as_table
from connectors.files.cells.words import ISSUER, names
from connectors.files.options import ReadOptions

SHEET = "cases"
_DECISION, _NOTE = names("decision"), names("note, notes, nota, notas, comment, comentario")
_BY, _DATE = names("by, reviewer, analyst, por, analista, revisor"), names("date, fecha")
_UNTIL, _OVERRIDE = names("until, hasta, vigencia"), names("override, ajuste")
# A list of cases has the grade as it stands, and is known by the model's beside it.
_GRADE, _MODEL_GRADE = names("grade, grado"), names("model grade")
_STAMP = re.compile(r"scoring (\d{1,15}) of (\d{4}-\d\d-\d\d)(, discreet)?")
_FILLED_IN = ("decision", "note", "until", "override")


def write_stamp(as_of: date, scoring: int, discreet: bool) -> str:
    """The heading by which a sheet says what it knew, and whether it withheld any of that."""
    return f"scoring {scoring} of {as_of}" + ", discreet" * discreet


def read_reviews(content: bytes, name: str, options: ReadOptions) -> list[dict[str, Any]]:
    """Each row that someone has filled in, with its `place` in the file and its cells as written,
    and with what any stamp says."""
    table = _table(content, name, options)
    override = _OVERRIDE if table.matches(_MODEL_GRADE) else (*_OVERRIDE, *_GRADE)
    columns: dict[str, list[Any]] = {
        "issuer": table.text(table.require(ISSUER)),
        "decision": table.text(table.require(_DECISION)),
        "note": _texts(table, _NOTE),
        "by": _texts(table, _BY),
        "override": _texts(table, override),
        "grade_now": _texts(table, names("grade now")),
        "date": _days(table, _DATE),
        "until": _days(table, _UNTIL),
        "as_of": _days(table, names("as of")),
        "place": [table.place(row) for row in range(len(table))],
    }
    rows = (dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True))
    stamp = _stamp(table)
    return [row | stamp for row in rows if any(row[name] for name in _FILLED_IN)]


def _stamp(table: Table) -> dict[str, Any]:
    for found in filter(None, map(_STAMP.fullmatch, table.header)):
        if day := parse_date(found[2]).dmy:
            return {"scoring": int(found[1]), "as_of": day, "discreet": bool(found[3])}
    return {}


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
