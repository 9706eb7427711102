"""The book after a shock, or after a past fall repeats itself."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np
import pandas as pd

from flows.book.positions import Positions
from flows.book.shocks import DOLLAR_DEBT, SCORE, dollar_debt
from flows.runtime.errors import UsageError
from flows.runtime.settings import Settings
from models.portfolio.peers import peer_shift
from models.scale import is_idle
from models.score.level import odds_shift, shifted
from models.score.method import Method
from models.score.stress import Shock, regraded, shocked
from warehouse.connection import Database, Row
from warehouse.reads import book as book_reads
from warehouse.reads.debts import schedules

_USUAL_SHOCK = Shock(price=-0.3, peso=-0.2)


@dataclass(frozen=True)
class Scenario:
    """In a replay of the days from `start` to `end`, `moves` has each share's own change in price
    and asset volatility, and `shock` the median's, for the shares that did not trade then.
    `no_fix_on` is an end that has no FIX, so that the peso is held. `debts` has the debt
    schedules in force on the day that is stressed."""

    shock: Shock
    debts: Mapping[str, Row]
    start: date | None = None
    end: date | None = None
    moves: pd.DataFrame | None = None
    no_fix_on: date | None = None

    @property
    def name(self) -> str:
        return "shock" if self.moves is None else "replay"

    @property
    def changes(self) -> Row:
        """The shock's fields, but for income, which a book's stress does not move."""
        return {name: change for name, change in vars(self.shock).items() if name != "income"}


def replay(
    db: Database,
    debts: Mapping[str, Row],
    start: date,
    end: date,
    dollar_debt: float | None = None,
) -> Scenario:
    """From the last close by `start` to the last by `end`. Debt and the rate are held."""
    moves = book_reads.moves_between(db, start, end)
    if moves.empty:
        raise UsageError(
            f"No share was scored on both {start} and {end}, so that time cannot be replayed. "
            "Choose other days, or load older prices and statements and run `bmvrisk score`."
        )
    before, after = book_reads.fix(db, start), book_reads.fix(db, end)
    peso = before / after - 1 if before and after else 0.0
    price, vol = moves[["price", "vol"]].median()
    shock = Shock(price=price, vol=vol, peso=peso, dollar_debt=dollar_debt)
    no_fix_on = start if not before else end if not after else None
    return Scenario(shock, debts, start, end, moves, no_fix_on)


def month_ends(month: date) -> tuple[date, date]:
    """The last day of the month before, and of this one."""
    first = month.replace(day=1)
    return first - timedelta(1), (first + timedelta(31)).replace(day=1) - timedelta(1)


def usual_scenarios(db: Database, day: date) -> list[Scenario]:
    """Shares down 30% with the peso down 20%, and the worst month of the history up to the day."""
    debts = schedules(db, day)
    scenarios = [Scenario(_USUAL_SHOCK, debts)]
    if month := book_reads.worst_month(db, day):
        with suppress(UsageError):  # Its shares may have stopped trading in the last days.
            scenarios.append(replay(db, debts, *month_ends(month)))
    return scenarios


def stressed(positions: Positions, scenario: Scenario, settings: Settings) -> pd.DataFrame:
    """Each borrower before and after, by `issuer`, with the largest rise in expected loss first.

    `stress_basis` is `own` where its own score was shocked, `peers` where it moved as other
    shares did, and otherwise `default`, `unstressed` or `unassessed`. The lender's own PD moves
    by the same odds as the model's. The columns of `dollar_debt` are filled where the borrower's
    own default point was shocked.
    """
    borrowers, shock = positions.borrowers, scenario.shock
    traded = _traded(positions.standings, scenario, settings)
    before = borrowers["pd_1y"].to_numpy(float)
    own = traded["shift"].reindex(borrowers.index).to_numpy(float)
    free = traded[traded["basis"] == "market"]  # A floor holds the others still.
    peers = peer_shift(before, free["pd_1y"].to_numpy(float), free["shift"].to_numpy(float))
    # A shock that reaches none of its peers says nothing of a borrower.
    peers[np.abs(peers) < 1e-9] = np.nan
    has_history = scenario.moves is None or borrowers.index.isin(scenario.moves.index)
    bases = {
        "unassessed": borrowers["expected_loss_mxn"].isna().to_numpy(),
        "default": before == 1,
        "own": ~np.isnan(own) & has_history,
        "peers": ~np.isnan(own) | ~np.isnan(peers),
    }
    after = shifted(before, np.nan_to_num(np.where(np.isnan(own), peers, own)))

    loans = positions.loans
    revalued = np.where(loans["currency"] == "USD", 1 / (1 + shock.peso), 1)
    amounts = loans[["exposure_mxn", "default_loss_mxn"]].mul(revalued, axis=0)
    amounts = amounts.groupby(loans["issuer"]).sum(min_count=1).reindex(borrowers.index)
    found = pd.DataFrame(
        {
            "grade": borrowers["grade"],
            "stress_basis": np.select(list(bases.values()), list(bases), "unstressed"),
            "pd_1y_before": before,
            "pd_1y": after,
            "exposure_mxn": amounts["exposure_mxn"],
            "default_loss_mxn": amounts["default_loss_mxn"],
            "expected_loss_before_mxn": borrowers["expected_loss_mxn"],
            "expected_loss_mxn": amounts["default_loss_mxn"] * after,
        }
    )
    found["change_mxn"] = found["expected_loss_mxn"] - found["expected_loss_before_mxn"]
    # A release's columns keep their places, and `name` was its last.
    found = found.join(borrowers["name"]).join(traded[DOLLAR_DEBT]).join(borrowers["model_grade"])
    return found.sort_values("change_mxn", ascending=False, kind="stable")


def _traded(standings: pd.DataFrame, scenario: Scenario, settings: Settings) -> pd.DataFrame:
    """Every traded issuer outside default, with the `shift` in its odds that `what-if` finds."""
    trades = standings["dd"].notna() & ~standings["flags"].map(is_idle).astype(bool)
    trades &= standings["pd_from_regulator"].isna()  # A bank moves as its peers do, listed or not.
    traded, shock = standings[trades & (standings["pd_1y"] < 1)], scenario.shock
    if scenario.moves is not None:
        own = scenario.moves.reindex(traded.index).fillna({"price": shock.price, "vol": shock.vol})
        shock = replace(shock, price=own["price"].to_numpy(), vol=own["vol"].to_numpy())
    rule = settings.model.default_point
    owed = [
        dollar_debt(in_dollars, scenario.debts.get(str(key)), shock, rule)
        for key, in_dollars in traded["usd_mxn"].notna().items()
    ]
    traded = traded.join(pd.DataFrame(owed, traded.index, DOLLAR_DEBT))
    score = {name: traded[name].to_numpy(float) for name in (*SCORE, "dollar_debt")}
    with np.errstate(all="ignore"):
        before, after = (
            shocked(score, one, settings.model, np.zeros(len(traded)))["dd"]
            for one in (Shock(), shock)
        )
    method = Method.of(settings.model, settings.alerts.margin)
    traded = traded.assign(dd_change=after - before).dropna(subset="dd_change")
    pds = [regraded(row, row["dd_change"], method).pd_1y for row in traded.to_dict("records")]
    return traded.assign(shift=odds_shift(traded["pd_1y"].to_numpy(float), np.array(pds)))
