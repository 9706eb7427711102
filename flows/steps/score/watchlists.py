"""Holding fresh scores against each watchlist, and queueing the digests that this calls for."""

from dataclasses import dataclass, field
from datetime import date

import pandas as pd

from alerts import engine
from alerts.restating import with_new_method
from alerts.rule import Terms
from alerts.settings import Watchlist
from alerts.told import Told
from flows.book import arrears
from flows.reviews.cases import falling_due
from flows.runtime.run import Run
from flows.steps.notify.delivery import recipients
from flows.steps.score.alert_rows import alert_row
from flows.steps.score.new_method import last_run_regraded
from flows.steps.score.timeline import timeline
from models.scale import NO_STEP
from models.score.grades import GradeHistory
from models.score.history import History
from models.score.method import Method
from warehouse.connection import Row
from warehouse.reads import coverage, grade_inputs
from warehouse.tables import alert_log, corrections, mail_queue, scores

# News is withdrawn if it rested on a day's move of this factor, this recent, that proves false.
_LEAP, _LEAP_DAYS = 1.2, 400


@dataclass
class _News:
    watchlist: Watchlist
    members: set[str]
    # Those that are in stage 2 or worse in its own book.
    in_arrears: set[str]
    # Those that have left its book, and were last told of as in arrears.
    leavers: set[str] = field(default_factory=set)
    alerts: list[Row] = field(default_factory=list)
    baseline: list[str] = field(default_factory=list)
    method_moves: list[Row] = field(default_factory=list)


class WatchlistReviewer:
    """Reviews issuers one by one, then writes what it found inside the caller's transaction.

    It is made before any score is replaced, since it looks at what the last run believed.
    """

    def __init__(self, run: Run, as_of: date, method: Method) -> None:
        self._run, self._as_of, self._method = run, as_of, method
        self._news = [
            _News(one, set(run.members[one.name]), self._in_arrears(one.book))
            for one in run.settings.watchlists
        ]
        self._before = {key: Told.from_rows(own) for key, own in alert_log.told(run.db).items()}
        self._hold_back_empty_newcomers()
        self._see_out_leavers()
        self._leaps = scores.leaps(run.db, _LEAP, _LEAP_DAYS)
        self._backfilled = coverage.with_late_history(run.db)
        self._undone = corrections.since_scoring(run.db)
        self._unscored: list[str] = []
        self._private = grade_inputs.private_borrowers(run.db)
        self._take_in_new_method()
        self._was_due = self._due(scores.scored_through(run.db) or as_of)
        self._after: list[tuple[str, ...]] = []

    def _due(self, day: date) -> set[tuple[str, str]]:
        """Each issuer whose review or override has fallen due, and how."""
        found = falling_due(self._run.db, self._run.settings, day)
        return {(key, one.kind) for key, own in found.items() for one in own if not one.closed}

    def _hold_back_empty_newcomers(self) -> None:
        """An issuer that a release adds joins a running "all" with its first data, not before."""
        running = {watchlist for watchlist, _ in self._before}
        empty = coverage.shipped_without_data(self._run.db)
        for news in self._news:
            name = news.watchlist.name
            if news.watchlist.watches_all and name in running:
                news.members -= {one for one in empty if (name, one) not in self._before}

    def _in_arrears(self, book: str | None) -> set[str]:
        found = (
            arrears.latest(self._run.db, self._run.settings.model, self._as_of, book)
            if book
            else {}
        )
        return {issuer for issuer, row in found.items() if row["step"]}

    def _see_out_leavers(self) -> None:
        """A borrower that leaves a book in arrears is reviewed once more, to say that they end."""
        following = {news.watchlist.name: news for news in self._news if news.watchlist.book}
        for (name, issuer), told in self._before.items():
            if name in following and told.memories.get("arrears", {}).get("step"):
                following[name].leavers |= {issuer} - following[name].members

    def _take_in_new_method(self) -> None:
        """Bring what was told by another method into line, and note who moved for the digest."""
        issuers = [one for one in self._run.directory if self._told_by_old_method(one.issuer)]
        if not issuers:
            return
        for line, move in last_run_regraded(self._run.db, issuers, self._method):
            issuer, old_pd = move["issuer"], move["from_pd_1y"]
            for news in self._told_by_old_method(issuer):
                key, terms = (news.watchlist.name, issuer), self._terms(news, issuer)
                self._before[key] = with_new_method(line, terms, self._before[key], old_pd)
                news.method_moves.append(move)

    def _told_by_old_method(self, issuer: str) -> list[_News]:
        return [
            news
            for news in self._news
            if issuer in news.members
            and (told := self._before.get((news.watchlist.name, issuer)))
            and told.method != self._terms(news, issuer).method
        ]

    def _terms(self, news: _News, issuer: str) -> Terms:
        settings, method = self._run.settings, self._method.digest(issuer in self._private)
        threshold, alerts = settings.threshold(news.watchlist), settings.alerts
        hears_stage_2 = issuer in news.in_arrears
        return Terms(threshold, alerts.margin, alerts.weak_statements_pd, method, hears_stage_2)

    def review(self, issuer: str, history: History | None, grades: GradeHistory) -> None:
        """With no history, the issuer could not be scored."""
        watching = [news for news in self._news if issuer in news.members]
        if not (watching or any(issuer in news.leavers for news in self._news)):
            return
        line = timeline(history, grades)
        if line.arrears[line.today] == NO_STEP:
            watching += [news for news in self._news if issuer in news.leavers]
        leaps, undone = self._leaps.get(issuer, {}), self._undone.get(issuer)
        revisions = engine.Revisions(leaps, issuer in self._backfilled, undone)
        self._unscored += [] if history else [issuer]
        for news in watching:
            name, terms = news.watchlist.name, self._terms(news, issuer)
            told = self._before.get((name, issuer))
            found = engine.review(line, told, terms, revisions)
            self._after += [(name, issuer, *row) for row in found.told.rows().items()]
            if found.baseline:
                news.baseline.append(issuer)
            whose: Row = {"watchlist": name, "issuer": issuer}
            whose |= {"threshold": terms.threshold, "as_of": self._as_of}
            for raised, historical in ((found.past, True), (found.news, False)):
                shared = whose | {"historical": historical}
                news.alerts += [shared | alert_row(line, one) for one in raised]

    def commit(self, scoring: int) -> int:
        """Store the alerts, the memories and the mail that is due. Give the count to be mailed."""
        db, mailed = self._run.db, 0
        newly_due = {issuer for issuer, _ in self._due(self._as_of) - self._was_due}
        for news in self._news:
            fresh = [alert for alert in news.alerts if not alert["historical"]]
            if fresh or news.baseline or news.method_moves or newly_due & news.members:
                gist = repr([news.baseline, [(alert["issuer"], alert["kind"]) for alert in fresh]])
                message_id = mail_queue.open_mail(
                    db,
                    "digest",
                    news.watchlist.name,
                    self._as_of,
                    recipients(news.watchlist),
                    gist,
                    news.baseline,
                )
                for alert in fresh:
                    alert["message_id"] = message_id
                moves = pd.DataFrame(news.method_moves).assign(message_id=message_id)
                alert_log.add_method_moves(db, moves)
            alert_log.add_alerts(db, pd.DataFrame(news.alerts).assign(scoring=scoring))
            mailed += len(fresh)
        columns = ["watchlist", "issuer", "rule", "memory"]
        alert_log.replace_told(db, pd.DataFrame(self._after, columns=columns))
        corrections.forget(db, self._unscored)
        return mailed
