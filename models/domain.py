"""Array inputs, checked element by element: one firm's bad figure gives NaN for that firm alone."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]


def within(values: ArrayLike, low: float, high: float) -> Floats:
    """The values as floats, with NaN for any that is infinite or outside [low, high]."""
    array = np.asarray(values, dtype=float)
    return np.where(np.isfinite(array) & (array >= low) & (array <= high), array, np.nan)


def finite(values: ArrayLike) -> Floats:
    return within(values, -np.inf, np.inf)


def non_negative(values: ArrayLike) -> Floats:
    return within(values, 0, np.inf)


def positive(values: ArrayLike) -> Floats:
    return within(values, np.nextafter(0, 1), np.inf)


def fraction(values: ArrayLike) -> Floats:
    return within(values, 0, 1)
