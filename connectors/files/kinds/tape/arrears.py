"""What a tape says of arrears. A gap is no evidence, either of arrears or of their end."""

import re

import numpy as np
import pandas as pd

from connectors.errors import InputError
from connectors.files.cells.checks import refuse
from connectors.files.cells.table import Table
from connectors.files.cells.words import names, plain

_DAYS = names(
    "days_past_due, dpd, dias de atraso, dias atraso, dias en atraso, dias de mora, dias mora,"
    "dias en mora, dias de retraso, dias vencidos, dias de vencido, dias de morosidad,"
    "dias de impago, past due days, days overdue, days in arrears, days delinquent, days late"
)
_STAGE = names(
    "stage, etapa, etapa de riesgo, etapa de riesgo de credito, etapa de deterioro, etapa ifrs 9,"
    "ifrs 9 stage, stage ifrs 9, etapa niif 9"
)
_FLAG = names(
    "defaulted, is default, in default, default flag, default, incumplimiento, en incumplimiento,"
    "incumplido, marca de incumplimiento, indicador de incumplimiento, npl"
)
COLUMNS = (*_DAYS, *_STAGE, *_FLAG)
SIGNS = ("days_past_due", "stage", "defaulted")

_STAGES = {"1": 1, "2": 2, "3": 3, "i": 1, "ii": 2, "iii": 3, "poci": 3}
_STAGES |= {"vigente": 1, "vencido": 3, "vencida": 3}
_STAGE_WORDS = re.compile(r"^(etapa|stage|e|s) ?| 0+$")
_MOST_DAYS = 20_000


def read_arrears(table: Table) -> dict[str, pd.Series]:
    """Each of the `SIGNS`, null where the file does not say."""
    readers = zip(SIGNS, (_DAYS, _STAGE, _FLAG), (_days, _stages, _flags), strict=True)
    found = {}
    for sign, aliases, read in readers:
        found[sign] = pd.Series(np.nan, range(len(table)))
        if (column := table.find(aliases)) is None:
            continue
        try:
            found[sign] = read(table, column)
        except InputError as error:
            if not table.options.again:
                raise
            # An earlier release passed the column over, and its loans must not be lost for it.
            table.warnings.append(f"{sign} is left out. {error}")
        if len(gaps := np.flatnonzero(found[sign].isna()).tolist()):
            table.warnings.append(
                f"{table.place(gaps[0])} has no {sign} ({len(gaps):,} in all), so any arrears "
                "that such a borrower had will stand. Fill it in to end them."
            )
    return found


def _days(table: Table, column: int) -> pd.Series:
    """Days still to run, which some systems write as negative, are none past due."""
    days = pd.Series(table.numbers(column))
    refuse(
        table,
        pd.DataFrame({"row": np.flatnonzero((days % 1 > 0) | (days > _MOST_DAYS))}),
        lambda one: (
            f"{table.quote(one['row'], column)} is not a count of days. Correct it, or leave the "
            "column out with --ignore."
        ),
    )
    if days.min() < 0 and not days.max() > 0:
        table.doubt(
            f"{table.header[column]!r} has negative days and no positive ones. If they are days "
            "past due, take the sign off.",
            "If no loan is late",
        )
    return _with_blanks(table, column, days.clip(lower=0), 0)


def _stages(table: Table, column: int) -> pd.Series:
    fault = "is no stage. Write 1, 2 or 3, or leave the column out with --ignore."
    return table.meanings(column, _stage_in, fault).astype(float)


def _stage_in(text: str) -> int | None:
    return _STAGES.get(_STAGE_WORDS.sub("", plain(text)).lstrip("0"))


def _flags(table: Table, column: int) -> pd.Series:
    return _with_blanks(table, column, table.truths(column), False)


def _with_blanks(table: Table, column: int, values: pd.Series, clean: float | bool) -> pd.Series:
    """A column that is filled only for loans in arrears leaves the sound ones blank, or with a
    dash. `N/D` and its like are always gaps."""
    only_bad = values.notna().any() and not (values == clean).any()
    blanks = np.isin(table.peek(column), ["", "-"]) & only_bad
    if blanks.any():
        table.findings.append(
            f"{table.header[column]!r} is filled only for loans in arrears, so its empty cells "
            f"({blanks.sum():,}) are taken as clean."
        )
    return values.mask(blanks, clean)
