"""Holding fresh scores against each watchlist, and queueing the digests that this calls for."""

from dataclasses import dataclass, field
from datetime import date

import numpy as np
import pandas as pd

from alerts import rules
from alerts.settings import Watchlist
from flows.delivery import recipients
from flows.run import Run
from models.buckets import BUCKETS
from models.flags import NO_GOOD_NEWS, Flag
from models.scoring import STATUSES, History
from warehouse import alert_log, mail_queue
from warehouse.connection import Row

# A share that has stopped trading is already told as a stale price.
_NO_NEWS = [STATUSES.index("ok"), STATUSES.index("no_trading")]


@dataclass
class _News:
    watchlist: Watchlist
    members: set[str]
    alerts: list[Row] = field(default_factory=list)
    baseline: list[str] = field(default_factory=list)


class Watcher:
    """Reviews issuers one by one, then writes what it found inside the caller's transaction."""

    def __init__(self, run: Run, as_of: date) -> None:
        self._run, self._as_of = run, as_of
        self._news = [_News(one, set(run.members[one.name])) for one in run.settings.watchlists]
        self._before = {
            (row.pop("watchlist"), row.pop("issuer")): rules.Told(**row)
            for row in alert_log.states(run.db)
        }
        self._after: list[Row] = []

    def review(self, issuer: str, history: History) -> None:
        line = timeline(history)
        settings = self._run.settings
        for news in self._news:
            if issuer not in news.members:
                continue
            who = {"watchlist": news.watchlist.name, "issuer": issuer}
            threshold = settings.threshold(news.watchlist)
            told = self._before.get((news.watchlist.name, issuer))
            found = rules.review(line, told, threshold, settings.alerts.margin, self._as_of)
            self._after.append(who | vars(found.told))
            if found.first:
                news.baseline.append(issuer)
            shared = who | {"historical": found.first, "threshold": threshold, "as_of": self._as_of}
            news.alerts += [
                shared
                | vars(alert)
                | {"from_bucket": BUCKETS[alert.from_bucket], "to_bucket": BUCKETS[alert.to_bucket]}
                for alert in found.alerts
            ]

    def commit(self) -> int:
        """Store the alerts, the states and the pending deliveries; give the number to be mailed."""
        db, mailed = self._run.db, 0
        for news in self._news:
            fresh = [alert for alert in news.alerts if not alert["historical"]]
            if fresh or news.baseline:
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
            alert_log.add_alerts(db, pd.DataFrame(news.alerts))
            mailed += len(fresh)
        alert_log.replace_states(db, pd.DataFrame(self._after))
        return mailed


def timeline(history: History) -> rules.Timeline:
    days, gaps = history.days, history.gaps
    places = np.searchsorted(days.date, gaps.date)
    when, dd, bucket, status, flags = (
        np.insert(getattr(days, name), places, getattr(gaps, name))
        for name in ("date", "dd", "bucket", "status", "flags")
    )
    # The days before a first DD are no loss, but a history that has lost every DD is.
    once_scored = np.logical_or.accumulate(np.isfinite(dd))
    return rules.Timeline(
        date=when,
        priced=np.insert(np.ones(len(days.date), dtype=bool), places, False),
        dd=dd,
        bucket=bucket,
        doubted=flags & NO_GOOD_NEWS != 0,
        equity=None if history.equity is None else np.insert(history.equity, places, np.nan),
        conditions={
            "stale_price": flags & Flag.stale_price != 0,
            "stale_statement": flags & Flag.stale_statement != 0,
            "share_jump": flags & Flag.share_jump != 0,
            "debt_jump": flags & Flag.debt_jump != 0,
            rules.NOT_SCORED: ~np.isin(status, _NO_NEWS) & (once_scored | ~once_scored[-1:]),
        },
    )
