"""Long daily series, cut down to what a chart can show without losing their extremes."""

from collections.abc import Mapping, Sequence
from datetime import date
from math import isnan
from typing import Any

import numpy as np
from numpy.typing import NDArray

_WHOLE_DAYS = 260
_DAYS_PER_BIN = 10
_LONGEST_JOIN = np.timedelta64(20, "D")

SPARK_WIDTH, SPARK_HEIGHT = 100, 22
_SPARK_BIN = 6
# With less, a steady firm's noise would fill the height just as a collapse does.
_SPARK_LEAST_SPAN = 2.0


def extremes(values: NDArray[np.float64], days_per_bin: int) -> NDArray[np.bool_]:
    """Which days to keep: each bin's lowest and highest, both ends, and the edges of any gap."""
    known = np.isfinite(values)
    bins = np.append(values, np.full(-len(values) % days_per_bin, np.nan)).reshape(-1, days_per_bin)
    starts = np.arange(0, len(values), days_per_bin)
    keep = np.zeros(len(values), dtype=bool)
    for signed in (bins, -bins):
        keep[starts + np.where(np.isnan(signed), np.inf, signed).argmin(axis=1)] = True
    keep &= known
    flips = np.diff(known, prepend=False, append=False)
    return keep | flips[:-1] | flips[1:]


def thinned(
    days: NDArray[np.datetime64], columns: Mapping[str, NDArray], decimals: int | None = None
) -> dict[str, Any]:
    """A chart's data: `steps`, the days from each point to the next (the first from 1970), and
    `lines`, the columns that hold anything. The last year is whole; a None breaks a line.

    Figures have the decimals that a read-out shows: by default, those of an amount.
    """
    holes = np.flatnonzero(np.diff(days) > _LONGEST_JOIN) + 1
    days = np.insert(days, holes, days[holes - 1] + np.timedelta64(1, "D"))
    lines = {
        name: np.insert(column, holes, np.nan)
        for name, column in columns.items()
        if np.isfinite(column).any()
    }
    keep = np.arange(len(days)) >= len(days) - _WHOLE_DAYS
    for column in lines.values():
        keep |= extremes(column, _DAYS_PER_BIN)
    return {
        "steps": np.diff(days[keep].astype(int), prepend=0).tolist(),
        "lines": {name: _rounded(column[keep], decimals) for name, column in lines.items()},
    }


def sparkline(history: Mapping[str, NDArray], as_of: date) -> list[tuple[str, str]]:
    """The year to the as-of date, as SVG paths by column. A line that stops early shows it."""
    age = (np.datetime64(as_of) - history["date"]).astype(int)
    lines = {name: history[name][age <= 365] for name in ("dd", "thin_dd")}
    return _paths(1 - age[age <= 365] / 365, lines, _SPARK_BIN)


def trend(values: Sequence[float | None]) -> list[tuple[str, str]]:
    """The same for a few evenly spaced values."""
    return _paths(np.linspace(0, 1, len(values)), {"dd": np.array(values, dtype=float)}, 1)


def _paths(at: NDArray, lines: Mapping[str, NDArray], per_bin: int) -> list[tuple[str, str]]:
    every = np.concatenate(list(lines.values()))
    if not np.isfinite(every).any():
        return []
    low, high = np.nanmin(every), np.nanmax(every)
    span = max(high - low, _SPARK_LEAST_SPAN)
    paths = []
    for name, values in lines.items():
        keep = extremes(values, per_bin)
        xs = 1 + at[keep] * (SPARK_WIDTH - 2)
        ys = SPARK_HEIGHT / 2 - (values[keep] - (low + high) / 2) / span * (SPARK_HEIGHT - 2)
        path, joined = "", False
        for x, y in zip(xs.tolist(), ys.tolist(), strict=True):
            if not isnan(y):
                path += f"{' ' if joined else 'M'}{x:.1f} {y:.1f}"
            joined = not isnan(y)
        paths += [(name, path)] if path else []
    return paths


def _rounded(values: NDArray[np.float64], decimals: int | None) -> list[float | None]:
    scale = 10.0 ** (decimals or np.select([values >= 1000, values >= 1], [0, 2], 4))
    return np.ma.masked_invalid(np.rint(values * scale) / scale).tolist()
