"""The nightly estimator written for reading: bisection and Brent's method, one window at a time."""

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr


def asset_value(equity, debt, vol):
    """Invert the one-year call equation by bisection. `debt` is discounted."""
    low, high = np.array(equity, float), np.array(equity + debt, float)
    for _ in range(70):
        assets = (low + high) / 2
        d1 = np.log(assets / debt) / vol + vol / 2
        too_high = assets * ndtr(d1) - debt * ndtr(d1 - vol) > equity
        low, high = np.where(too_high, low, assets), np.where(too_high, assets, high)
    return (low + high) / 2


def asset_returns(path, end, window, vol):
    days = slice(max(end - window + 1, 1), end + 1)
    now = asset_value(path.equity[days], path.debt[days], vol)
    return np.log(now / asset_value(path.equity_before[days], path.debt_before[days], vol))


def asset_vol(path, end, window=252):
    def gap(vol):
        return asset_returns(path, end, window, vol).std() * np.sqrt(252) - vol

    return brentq(gap, 1e-7, 30, xtol=1e-16, rtol=1e-13)
