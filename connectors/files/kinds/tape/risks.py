"""The lender's own LGD and PD of each loan."""

import numpy as np
import pandas as pd

from connectors.files.cells.checks import refuse
from connectors.files.cells.table import Table
from connectors.files.cells.words import names

_LGD = names(
    "lgd, severidad, severidad de la perdida, sp, loss given default, pdi,"
    "perdida dado el incumplimiento, perdida dado incumplimiento"
)
_RECOVERY = names("recovery, recovery rate, tasa de recuperacion, porcentaje de recuperacion")
_PD = names("pd, pi, probabilidad de incumplimiento, probability of default, pd 1y")
COLUMNS = (*_LGD, *_RECOVERY, *_PD)

# Past these, fractions may have been taken for percentages, or the other way round.
_HIGH_USUAL_PD, _LOW_HIGHEST_PD, _LOW_HIGHEST_LGD = 0.3, 0.005, 0.01


def lgds(table: Table) -> np.ndarray:
    """Where the file has no LGD, it is one less any recovery."""
    lgds = _shares(table, _LGD)
    if np.isnan(lgds).all():
        lgds = np.round(1 - _shares(table, _RECOVERY, bare_percent=True), 12)
    if 0 < (highest := np.nan_to_num(lgds).max()) <= _LOW_HIGHEST_LGD:
        table.doubt(
            f"the highest lgd is read as {100 * highest:g}%, so hardly anything could be lost. If "
            "the cells are fractions, take the % out of the header."
        )
    if len(zeros := np.flatnonzero(lgds == 0).tolist()):
        table.warnings.append(
            f"{table.place(zeros[0])} has an lgd of zero ({len(zeros):,} in all), so it can lose "
            "nothing. If the lgd is not known, empty the cell."
        )
    return lgds


def own_pds(table: Table) -> np.ndarray:
    pds = _shares(table, _PD)
    if len(zeros := np.flatnonzero(pds == 0).tolist()):
        table.warnings.append(
            f"{table.place(zeros[0])} has a pd of zero ({len(zeros):,} in all). No borrower is "
            "riskless, so it is taken as not given."
        )
        pds[zeros] = np.nan
    if len(given := pds[pds < 1]) and (usual := np.median(given)) > _HIGH_USUAL_PD:
        table.warnings.append(
            f"The usual pd is read as {usual:.0%}. If it is {usual:g}%, put % in the header and "
            "import the file again."
        )
    column, highest = table.find(_PD), np.nan_to_num(pds).max()
    if column is not None and "%" in table.header[column] and 0 < highest < _LOW_HIGHEST_PD:
        table.warnings.append(
            f"The highest pd is read as {100 * highest:g}%. If it is {1e4 * highest:g}%, take the "
            "% out of the header and import the file again."
        )
    return pds


def _shares(table: Table, aliases: tuple[str, ...], bare_percent: bool = False) -> np.ndarray:
    """Fractions. With `bare_percent`, a column that passes 1 is in percent throughout."""
    if (column := table.find(aliases)) is None:
        return np.full(len(table), np.nan)
    shares = table.numbers(column, percent="fraction")
    if bare_percent and np.nan_to_num(shares).max() > 1:
        shares = table.numbers(column, percent="percent") / 100
        table.note(f"{table.header[column]!r} is in percent")
    refuse(
        table,
        pd.DataFrame({"row": np.flatnonzero((shares < 0) | (shares > 1))}),
        lambda one: (
            f"{table.quote(one['row'], column)} is not between 0 and 1. Write 0.45 or 45%, or put "
            "% in the header."
        ),
    )
    return shares
