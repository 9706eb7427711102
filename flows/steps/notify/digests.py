"""Gathering, from the warehouse, what goes into a watchlist's digest or weekly summary."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date, timedelta
from statistics import mode
from typing import Any

from alerts.cards import Card, DdChange, Story
from alerts.digest import MOST_CARDS, Book, Digest
from alerts.news import UNKNOWN, Entry, Group, MarketMove, News, Stake, still_standing
from flows.book import arrears as book_arrears
from flows.book.cautions import cautions
from flows.book.positions import Positions, positions
from flows.reviews.cases import open_cases
from flows.runtime.run import Run
from flows.steps.notify.delivery import is_for
from flows.steps.report.moves import pd_move
from models.score.attribution import attribute
from reports.cases import discreet
from reports.folder import VALIDATION_PAGE
from warehouse.connection import Database, Row
from warehouse.reads import book as book_reads
from warehouse.reads import issuer as issuer_reads
from warehouse.reads import ranking as ranking_reads
from warehouse.tables import alert_log, as_reported

# A DD that creeps over an edge is better explained by the month than by its last small step.
_SMALL_STEP = 0.25
_MONTH = 20
_WEEK = timedelta(7)


def gather_news(run: Run, message: Row, as_of: date, failures: Sequence[Row]) -> News:
    """It has no amounts and no days past due, so nothing made from it alone can show them."""
    db, is_weekly = run.db, message["kind"] == "weekly"
    if is_weekly:
        alerts = alert_log.raised_after(db, message["watchlist"], as_of - _WEEK)
    else:
        alerts = alert_log.alerts_in(db, message["message_id"])
    now = {row["issuer"]: row for row in ranking_reads.ranking(db)}
    raised = defaultdict(list)
    for alert in alerts:
        raised[alert["issuer"]].append(alert)
    start = min([as_of - _WEEK, *(alert["as_of"] - timedelta(1) for alert in alerts)])
    before = reported_by(db, start)
    days = [before[key]["as_of"] for key in message["members"] if key in before]
    since = mode(days or [row["as_of"] for row in before.values()] or [as_of])
    book, members = _book_of(run, message), dict.fromkeys([*message["members"], *raised])
    groups = _groups(db, as_of, now, members, raised)
    cases = open_cases(db, run.settings, [now[key] for key in members if key in now], as_of)
    return News(
        watchlist=message["watchlist"],
        language=message["language"],
        threshold=message["threshold"],
        weak_pd=run.settings.alerts.weak_statements_pd,
        as_of=as_of,
        since=since,
        entries=[
            Entry(
                now=now.get(key) or {**UNKNOWN, "issuer": key, "label": key},
                before=before.get(key),
                alerts=still_standing(raised.get(key, ()), now.get(key, UNKNOWN)),
                group=groups.get(key),
            )
            for key in members
        ],
        newcomers=set(message["baseline"]) & set(message["members"]),
        method_moves=alert_log.method_moves_in(db, message["message_id"]),
        is_weekly=is_weekly,
        market=_market(db, since, as_of),
        failures=failures,
        empty_book=book if book and not book_reads.borrowers(db, book, as_of) else None,
        cases=discreet(cases, message["watchlist"] if book else None),
    )


def gather_digest(run: Run, message: Row, as_of: date, failures: Sequence[Row]) -> Digest:
    news, book = gather_news(run, message, as_of, failures), None
    if (name := _book_of(run, message)) and not news.empty_book:
        held = positions(run.db, run.settings, as_of, " ".join(name.split()))
        stakes = {key: _stake(row) for key, row in held.borrowers.to_dict("index").items()}
        arrears = book_arrears.latest(run.db, run.settings.model, as_of, *held.snapshots)
        entries = [
            replace(one, stake=stakes.get(one.issuer), arrears=arrears.get(one.issuer))
            for one in news.entries
        ]
        news, book = replace(news, entries=entries), _book(run.db, held, news)
    worst = [] if news.is_weekly else [one for one in news.changed if one.now["status"]]
    return Digest(
        news=news,
        cards=[_card(run.db, entry, news) for entry in worst[:MOST_CARDS]],
        freshness=ranking_reads.freshness(run.db),
        book=book,
        report_url=run.settings.report.url,
        has_validation=(run.home.report / VALIDATION_PAGE).exists(),
        home=str(run.home.root) if run.home.demo_day.exists() else None,
    )


def _groups(
    db: Database,
    day: date,
    now: Mapping[str, Row],
    members: Collection[str],
    alerted: Iterable[str],
) -> dict[str, Group]:
    """The group of each alerted issuer. One that only a loan book names is a client, and is named
    only to a watchlist that has it."""
    every, found = book_reads.groups(db, day), {}
    known = every[every.index.isin(members) | ~every["from_book"].astype(bool)]
    for issuer in every.index.intersection([*alerted]):
        name = every["group"][issuer]
        keys = known.index[known["group"] == name].drop(issuer)
        others = [now.get(key) or {**UNKNOWN, "label": key} for key in keys]
        if others:
            found[issuer] = Group(name, sorted(others, key=lambda row: -(row["pd_1y"] or 0)))
    return found


def reported_by(db: Database, day: date) -> dict[str, Row]:
    """What the last run by a day said of each issuer, or else the first run of all.

    If the method has changed since, it is the run before that change, by the new method.
    """
    said = as_reported.to_compare_with(db, day)
    regraded = alert_log.regraded_since(db, said[0]["as_of"]) if said else []
    return {row["issuer"]: row for row in (*said, *regraded)}


def alerted_issuer(
    db: Database, now: Mapping[str, Any], alerts: Sequence[Mapping], before: Mapping | None
) -> Story:
    """The moves behind some alerts. That of the PD is from `before`, or from where a `pd_rise` is
    measured if that is earlier. That of DD is from the earliest day from which any is measured."""
    rose_from = [one["from_date"] for one in alerts if one["kind"] == "pd_rise"]
    if before and rose_from and min(rose_from) < before["as_of"]:
        before = reported_by(db, min(rose_from)).get(now["issuer"], before)
    origins = [(one["from_date"], one["from_dd"]) for one in alerts if one["from_dd"] is not None]
    if before and not origins and before["dd"] is not None:
        # With no price since, its DD may be of a filing that came after the last one.
        origins = [(before["as_of" if before["date"] == now["date"] else "date"], before["dd"])]
    return Story(pd_move(before, now), *_dd_story(db, now, origins))


def _dd_story(
    db: Database, now: Mapping[str, Any], origins: Sequence[tuple[date, float]]
) -> tuple[DdChange | None, list[Row]]:
    year_ago = (now["date"] or now["as_of"]) - timedelta(365)
    since, told = min(origins, default=(now["as_of"], None))
    history = issuer_reads.scores_between(db, now["issuer"], min(since, year_ago), now["as_of"])
    if now["dd"] is None or told is None:
        return None, history
    scored = [row for row in history if row["dd"] is not None]
    start = next((row for row in scored if row["date"] >= since), scored[-1])
    if since > now["date"]:
        start = next((row for row in reversed(scored) if row["date"] <= since), start)
    month_ago = scored[-_MONTH - 1 :][0]
    if abs(now["dd"] - told) < _SMALL_STEP and month_ago["date"] < since:
        start, since, told = month_ago, month_ago["date"], month_ago["dd"]
    # What the watchlist was told of that day may since have been revised.
    causes = attribute(start, scored[-1]) | {"revision": start["dd"] - told}
    return DdChange(since, told, causes), history


def _card(db: Database, entry: Entry, news: News) -> Card:
    story = alerted_issuer(db, entry.now, entry.alerts, entry.before)
    market = _market(db, story.move.since, news.as_of) if story.move else MarketMove({})
    return Card(entry, story, market)


def _market(db: Database, start: date, end: date) -> MarketMove:
    moves = book_reads.moves_between(db, start, end)
    return MarketMove({str(key): change for key, change in moves["price"].items()})


def _book_of(run: Run, message: Row) -> str | None:
    """The book that a mail is about, unless its watchlist has since left that book."""
    return next((one.book for one in run.settings.watchlists if is_for(message, one)), None)


def _book(db: Database, held: Positions, news: News) -> Book:
    [name], snapshots = held.snapshots, book_reads.snapshots(db)
    doubts = cautions(held, snapshots[snapshots["book"] == name], latest=True)
    amounts = ["exposure_mxn", "default_loss_mxn", "expected_loss_mxn", "unconverted_usd"]
    return Book(
        name=name,
        whole=_stake(held.borrowers[amounts].sum(min_count=1).to_dict()),
        unassessed=held.borrowers["unassessed_mxn"].sum(),
        # The digest has a list of the unassessed.
        cautions=[getattr(one.text, news.language) for one in doubts if one.key != "unassessed"],
    )


def _stake(borrower: Mapping) -> Stake:
    def known(column: str) -> float | None:
        return None if math.isnan(borrower[column]) else borrower[column]

    return Stake(
        exposure=known("exposure_mxn"),
        default_loss=known("default_loss_mxn"),
        expected_loss=known("expected_loss_mxn"),
        own_pd=borrower["pd_1y"] if borrower.get("pd_basis") == "lender" else None,
        unconverted_usd=borrower["unconverted_usd"],
    )
