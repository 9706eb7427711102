"""A home's published scores, as DataFrames."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bmvrisk.api.calls import BmvriskError, api_call, as_day, as_frame, warn

if TYPE_CHECKING:
    import pandas as pd

    from flows.runtime.home import Home as Folder

# A change of tenfold or more is likelier a percentage with no sign, which the command refuses.
_LARGEST_FRACTION = 10


class Home:
    """The home in the folder `path`, or else in `BMVRISK_HOME`, or else in `~/bmvrisk`.

    Each method but `review` opens the published file, reads it and closes it. So a notebook never
    holds up the night, and each call sees the newest scores.
    """

    def __init__(self, path: str | PathLike[str] | None = None) -> None:
        with api_call():
            from flows.runtime.home import Home as Folder

            if not isinstance(path, str | PathLike | None):
                raise BmvriskError(f"{path!r} is not a path. Give the home's folder.")
            self._folder: Folder = Folder.find(Path(path) if path else None)

    def __repr__(self) -> str:
        return f"Home({str(self._folder.root)!r})"

    def status(
        self, as_of: date | str | None = None, *, watchlist: str | None = None
    ) -> pd.DataFrame:
        """Each issuer's `grade`, `pd_1y`, `basis` and `dd`, the worst first: `bmvrisk status`."""
        with api_call():
            from bmvrisk.analysis.ranking import NOTHING_SCORED, ranking_day, watched
            from warehouse.reads.banks import unfollowed
            from warehouse.reads.ranking import ranking_frame

            day = as_day("as_of", as_of)
            warn(self._outdated())
            with self._folder.read() as db:
                if ranking_day(db, day) is None:
                    warn([NOTHING_SCORED])
                ranking = ranking_frame(db, day)
                if watchlist is not None:
                    members, notices = watched(self._folder, db, _name(watchlist), day)
                    warn(notices)
                else:
                    members = set(ranking["issuer"]) - unfollowed(db, day)
                return ranking[ranking["issuer"].isin(members)].reset_index(drop=True)

    def history(self, issuer: str) -> pd.DataFrame:
        """An issuer's rows of `risk` with its `grade`, `pd_1y` and `basis`, oldest first.

        It takes a key or a ticker. A change of grade after the last price has a row too.
        """
        with api_call():
            from bmvrisk.analysis.issuer import find_issuer
            from warehouse.reads.ranking import history_frame

            warn(self._outdated())
            with self._folder.read() as db:
                return history_frame(db, find_issuer(db, _name(issuer)))

    def explain(
        self,
        issuer: str,
        since: date | str | None = None,
        *,
        as_of: date | str | None = None,
        restated: bool = False,
    ) -> pd.DataFrame:
        """Why the PD and DD moved since a day, or else lately, by cause: `bmvrisk show`."""
        with api_call():
            from bmvrisk.analysis.issuer import EXPLANATION, explanation, summarise_issuer

            warn(self._outdated())
            days = as_day("since", since), as_day("as_of", as_of)
            summary = summarise_issuer(self._folder, _name(issuer), *days, restated)
            return as_frame(explanation(summary), EXPLANATION, summary.notes)

    def cases(self, *, watchlist: str | None = None) -> pd.DataFrame:
        """The borrowers that need a look, the gravest first: `bmvrisk cases`."""
        with api_call():
            from bmvrisk.analysis.cases import list_cases
            from reports.cases import COLUMNS

            warn(self._outdated())
            _, rows = list_cases(self._folder, None if watchlist is None else _name(watchlist))
            return as_frame(rows, COLUMNS)

    def review(
        self,
        issuer: str,
        decision: str,
        note: str | None = None,
        *,
        by: str | None = None,
        date: date | str | None = None,
        until: date | str | None = None,
        grade: str | None = None,
    ) -> pd.DataFrame:
        """Record a decision, and give its row of `reviews`: `bmvrisk review`.

        It is the one method that writes, and so it waits for a night that is running.
        """
        note, by, grade = (None if one is None else _name(one) for one in (note, by, grade))
        days = as_day("until", until), as_day("date", date)
        with api_call():
            from bmvrisk.admin.reviews import review
            from flows.reviews.recording import Review

            given = Review(_name(issuer), _name(decision), note, by, grade, *days)
            recorded = review(self._folder, given)
            warn(recorded.warnings)
            return as_frame(recorded.rows, list(recorded.rows[0]))

    def reviews(self, issuer: str | None = None) -> pd.DataFrame:
        """The table `reviews`, or one issuer's part of it, as they were recorded."""
        with api_call():
            from bmvrisk.analysis.issuer import find_issuer
            from warehouse.reads.ranking import reviews_frame

            with self._folder.read() as db:
                return reviews_frame(db, None if issuer is None else find_issuer(db, _name(issuer)))

    def spread(
        self, issuer: str, *, horizon: float | str = 1, recovery: float | str | None = None
    ) -> pd.DataFrame:
        """The price of a loan over TIIE, beside each model's spread: `bmvrisk spread`.

        `horizon` is in years. Every row has the same `spread_over_tiie`, with its parts.
        """
        with api_call():
            from bmvrisk.analysis.pricing.loan import quote

            warn(self._outdated())
            recovered = None if recovery is None else str(recovery)
            result = quote(self._folder, _name(issuer), str(horizon), recovered)
            warn([*result.cautions, *result.problems])
            return as_frame(result.rows, list(result.rows[0]), result.notes)

    def what_if(
        self,
        issuers: str | Iterable[str] = (),
        *,
        watchlist: str | None = None,
        price: float | str | None = None,
        debt: float | str | None = None,
        vol: float | str | None = None,
        rate: float | str | None = None,
        peso: float | str | None = None,
        dollar_debt: float | str | None = None,
        income: float | str | None = None,
        threshold: float | None = None,
    ) -> pd.DataFrame:
        """Grade, PD, DD and spread before and after a change: `bmvrisk what-if`.

        A change is a fraction (`price=-0.3`, `rate=0.02`), or text as the command takes it.
        """
        given = {"price": price, "debt": debt, "vol": vol, "rate": rate, "peso": peso}
        given |= {"dollar_debt": dollar_debt, "income": income}
        changes = {name: _as_typed(value) for name, value in given.items() if value is not None}
        many = isinstance(issuers, Iterable) and not isinstance(issuers, str)
        names = [_name(one) for one in (issuers if many else [issuers])]
        if not isinstance(threshold, Real | None):
            raise BmvriskError(f"threshold: {threshold!r} is not a DD. Give one such as 2.5.")
        with api_call():
            from bmvrisk.analysis.pricing.what_if import what_if

            warn(self._outdated())
            listed = None if watchlist is None else _name(watchlist)
            result = what_if(self._folder, names, listed, changes, threshold)
            warn(result.cautions)
            return as_frame(result.rows, list(result.rows[0]), result.notes)

    def portfolio(
        self,
        book: str | None = None,
        as_of: date | str | None = None,
        *,
        only: str | None = None,
        confidence: float = 0.999,
        correlation: float | None = None,
        since: date | str | None = None,
        replay: str | None = None,
        price: float | str | None = None,
        debt: float | str | None = None,
        vol: float | str | None = None,
        rate: float | str | None = None,
        peso: float | str | None = None,
        dollar_debt: float | str | None = None,
    ) -> dict[str, pd.DataFrame] | pd.DataFrame:
        """The loan book's tables by name, or the one that `only` names: `bmvrisk portfolio`.

        Changes are as in `what_if`, but for `income`, and `replay` is text such as "2020-03".
        """
        given = {"price": price, "debt": debt, "vol": vol, "rate": rate, "peso": peso}
        given |= {"dollar_debt": dollar_debt}
        changes = {name: _as_typed(value) for name, value in given.items() if value is not None}
        if not (isinstance(confidence, Real) and isinstance(correlation, Real | None)):
            raise BmvriskError("Give confidence and correlation as fractions, such as 0.999.")
        with api_call():
            from bmvrisk.analysis.portfolio import book_tables, stress_notes
            from flows.book.tables import TABLES
            from flows.runtime.settings import load_settings

            if only not in (None, *TABLES):
                raise BmvriskError(f"only: {only!r} is no table. Use {', '.join(TABLES)}.")
            warn(self._outdated())
            with self._folder.read() as db:
                found = book_tables(
                    db,
                    load_settings(self._folder),
                    book=None if book is None else _name(book),
                    as_of=as_day("as_of", as_of),
                    confidence=float(confidence),
                    correlation=None if correlation is None else float(correlation),
                    since=as_day("since", since),
                    changes=changes,
                    replay=None if replay is None else str(replay),
                )
                warn([caution.text.en for caution in found.cautions()])
                frames = {
                    table: as_frame(
                        found.rows(table),
                        list(found.frame(table)),
                        stress_notes(found) if table.startswith("stress") else (),
                    )
                    for table in ([only] if only else TABLES)
                }
            return frames[only] if only else frames

    def sql(
        self, query: str, parameters: Sequence[Any] | Mapping[str, Any] | None = None
    ) -> pd.DataFrame:
        """A read-only query, with a list of values for `?` or a dict for `$name`: `bmvrisk sql`."""
        if not isinstance(query, str):
            raise BmvriskError(f"{query!r} is not a query. Try: SELECT * FROM risk_latest")
        with api_call():
            from warehouse.reads.ranking import query_frame

            with self._folder.read() as db:
                return query_frame(db, query, parameters)

    def _outdated(self) -> list[str]:
        from flows.runtime.outdated import notices

        with self._folder.read() as db:
            return notices(db)


def _name(value: object) -> str:
    if not isinstance(value, str):
        raise BmvriskError(f"{value!r} is not a name. Give it as text, such as 'CEMEX'.")
    return value


def _as_typed(change: object) -> str:
    """A fraction as it would be typed after a flag: -0.3 is -30%."""
    from decimal import Decimal

    if isinstance(change, bool) or not isinstance(change, Real):
        return str(change)
    fraction = Decimal(repr(float(change)))
    return f"{fraction.scaleb(2):+f}%" if abs(float(change)) < _LARGEST_FRACTION else str(change)
