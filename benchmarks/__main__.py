"""The figures of docs/reference/performance.md. Run `make benchmarks`, on an idle machine."""

import multiprocessing
import os
import platform
import tempfile
from collections.abc import Iterable
from pathlib import Path

from benchmarks import commands, estimator, lender, market, portfolio, start_up
from flows.runtime.home import Home


def show(lines: Iterable[tuple[str, str]]) -> None:
    for work, figure in lines:
        print(f"{work:42} {figure}", flush=True)


def built(folder: Path, issuers: int) -> Home:
    """In another process, since a child's peak memory starts from its parent's."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(market.build, (folder, issuers))


def main() -> None:
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    show(estimator.measure())
    with tempfile.TemporaryDirectory() as scratch:
        show(start_up.measure(Path(scratch, "real")))
        show(lender.measure(Path(scratch, "lender")))
        usual = built(Path(scratch, "usual"), 140)
        show(commands.scoring(usual, 140))
        show(commands.the_rest(usual))
        large = built(Path(scratch, "large"), 1400)
        show(commands.scoring(large, 1400))
        show(portfolio.measure(large, Path(scratch, "books")))
        show(commands.importing(large, Path(scratch, "imports")))


if __name__ == "__main__":
    main()
