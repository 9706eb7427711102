"""The CPU time of each model for a night of 140 simulated issuers, and the tree's error by steps.

Run `python -m benchmarks.model_cost`.
"""

import time
from collections.abc import Callable

import numpy as np

from models import american, black_cox, drsk, duan, equity_vol, kmv, merton, spreads
from models.rolling import Path

ISSUERS, RATE = 140, 0.08
HORIZONS = np.array(drsk.TENORS)
REFERENCE_STEPS = 20_000


def main() -> None:
    rng = np.random.default_rng(0)
    vol = rng.uniform(0.15, 0.8, (ISSUERS, 1))
    debt = 1000 * rng.lognormal(-0.3, 1.2, (ISSUERS, 1))
    returns = rng.standard_t(5, (ISSUERS, 253)) * vol * np.sqrt(0.6 / 252)
    paths = [
        Path.as_observed(1000 * np.exp(daily.cumsum()), np.full(253, owed))
        for daily, owed in zip(returns, debt[:, 0], strict=True)
    ]
    firm = merton.solve(1000, vol, debt, RATE)
    known = (firm.asset_value, firm.asset_vol, debt, RATE, HORIZONS)

    def tree(steps: int) -> american.Valuation:
        return american.value(firm.asset_value, debt, firm.asset_vol, RATE, HORIZONS, steps)

    work: dict[str, Callable[[], object]] = {
        "merton, three volatilities": lambda: merton.solve(
            1000, [vol, vol, vol], debt, RATE, HORIZONS
        ),
        "modified-merton": lambda: merton.solve_modified(
            1000, vol, debt, RATE, HORIZONS, alpha=0.96
        ),
        "historical and EWMA": lambda: [
            (equity_vol.historical(daily), equity_vol.ewma(daily)) for daily in returns
        ],
        "GJR-GARCH, with its import": lambda: [
            equity_vol.gjr_garch(daily).vol(HORIZONS) for daily in returns
        ],
        "kmv and black-cox": lambda: (kmv.distance(*known), black_cox.first_passage(*known)),
        "bm and plbm": lambda: (
            spreads.bm_pd(firm.pd, HORIZONS),
            spreads.plbm_pd(firm.pd, HORIZONS, 0.9, 0.1),
        ),
        "mle": lambda: [duan.estimate(path) for path in paths],
        "american": lambda: tree(american.NIGHTLY_STEPS),
    }
    first = time.process_time()
    for name, run in work.items():
        start = time.process_time()
        run()
        print(f"{name:28}{time.process_time() - start:6.2f} s")
    print(f"{'all':28}{time.process_time() - first:6.2f} s")

    reference = tree(REFERENCE_STEPS)
    print(f"\nagainst {REFERENCE_STEPS} steps: mean and largest error in PD, largest in put / debt")
    for steps in (500, american.NIGHTLY_STEPS, american.PAPER_STEPS):
        start = time.process_time()
        found = tree(steps)
        seconds = time.process_time() - start
        pd_error = np.abs(found.pd_american - reference.pd_american)
        put_error = np.abs(found.american_put - reference.american_put) / debt
        errors = f"{pd_error.mean():9.4f}{pd_error.max():9.4f}{put_error.max():10.6f}"
        print(f"{steps:6} steps{seconds:7.1f} s{errors}")
    print("\nhorizon, median American PD, median Merton PD, share of American PDs at 1")
    for years, pds, twins in zip(HORIZONS, found.pd_american.T, found.pd_merton.T, strict=True):
        print(f"{years:6}{np.median(pds):9.4f}{np.median(twins):9.4f}{np.mean(pds == 1):6.2f}")


if __name__ == "__main__":
    main()
