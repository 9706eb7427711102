"""The report step: the front page, a page for each issuer and the workbook."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from pathlib import Path

from alerts.settings import Watchlist
from flows.runtime import calendar, progress
from flows.runtime.run import Outcome, Run
from flows.steps.notify.digests import alerted_issuer, reported_by
from flows.steps.report import moves
from flows.steps.report.book import book_page, fit_to_show, shown_arrears, shown_book
from flows.steps.report.workbook import report_sheets, write_workbook
from models.market.rates import DAILY_FRESH_DAYS
from models.scale import OLDEST_BULLETIN, rests_on_share
from models.score.default_rates import cumulative_pd
from models.statistics.drsk import TENORS
from reports import series, standing
from reports.dossier import Dossier, News, ReportContext, ReportHealth, WatchlistNews
from reports.folder import FRONT_PAGE, PORTFOLIO_PAGE, VALIDATION_PAGE, page_of, replacing_pages
from reports.front_page import empty_page, front_page
from reports.issuer_page import NIGHTLY, issuer_page
from reports.words import SOURCES
from reports.workbook import empty_sheets
from warehouse.connection import Database, Row
from warehouse.reads import banks as bank_reads
from warehouse.reads import coverage
from warehouse.reads import issuer as issuer_reads
from warehouse.reads import ranking as ranking_reads
from warehouse.reads.debts import schedules
from warehouse.tables import alert_log, runs, scores

_LOOK_BACK = (1, 5, 20, 252)
_PD_LOOK_BACK = (timedelta(30), timedelta(365))
_RECENT = timedelta(7)
# The longest wait between filings runs from late October to the end of February.
_LONGEST_WITHOUT_FILINGS = timedelta(130)
_MORNING = time(7)


def report(run: Run) -> Outcome:
    with run.step("report") as outcome:
        as_of, front = scores.scored_through(run.db), run.home.report / FRONT_PAGE
        with replacing_pages(run.home.report) as draft:
            if as_of is None:
                language = run.settings.watchlists[0].language
                page = empty_page(language, _has_validation(run), _failures(run.db, date.min))
                (draft / FRONT_PAGE).write_text(page, encoding="utf-8")
                sheets = empty_sheets(language)
                outcome.warn("Nothing has been scored yet. Run `bmvrisk run` or `bmvrisk score`.")
            else:
                book = shown_book(run, as_of)
                market = replace(_market(run, as_of), has_portfolio=book is not None)
                _write_pages(run, market, draft)
                if book:
                    (draft / PORTFOLIO_PAGE).write_text(book_page(market, book), encoding="utf-8")
                sheets = report_sheets(run, market, book)
        write_workbook(run, sheets, outcome)
        outcome.message = f"Wrote {front}" + (f", as of {as_of}" if as_of else "")
    return outcome


def _write_pages(run: Run, market: ReportContext, folder: Path) -> None:
    db = run.db
    reads = {
        "models": issuer_reads.model_scores,
        "ratings": issuer_reads.ratings,
        "ratios": issuer_reads.ratios,
        "grades": issuer_reads.grade_changes,
        "bank": bank_reads.beside_system,
    }
    found = {name: _by_issuer(read(db, market.as_of)) for name, read in reads.items()}
    earlier = [issuer_reads.grades_on(db, market.as_of - back) for back in _PD_LOOK_BACK]
    sparklines, arrears = {}, shown_arrears(run, market.as_of)
    debts = schedules(db, market.as_of)
    for done, now in enumerate(market.ranking):
        progress.tell("Writing the report", done, len(market.ranking))
        issuer = now["issuer"]
        own = {name: rows[issuer] for name, rows in found.items()}
        own["earlier"] = [one[issuer] for one in earlier]
        own["alerts"] = fit_to_show(run, issuer_reads.alerts_of(db, issuer))
        dossier = _dossier(db, dict(now), own, arrears.get(issuer), debts.get(issuer))
        sparklines[issuer] = series.sparkline(dossier.history, market.as_of)
        (folder / page_of(issuer)).write_text(issuer_page(market, dossier), encoding="utf-8")
    page = front_page(
        market, sparklines, issuer_reads.quarters(db), issuer_reads.is_first_scoring(db)
    )
    (folder / FRONT_PAGE).write_text(page, encoding="utf-8")


def _market(run: Run, as_of: date) -> ReportContext:
    settings = run.settings
    watched = {issuer for members in run.members.values() for issuer in members}
    watched.update(bank_reads.lent_to(run.db, as_of))
    shown = {
        row["issuer"]: row
        for row in ranking_reads.ranking(run.db)
        if row["active"] or row["issuer"] in watched
    }
    return ReportContext(
        as_of=as_of,
        written_at=calendar.now(),
        language=settings.watchlists[0].language,
        has_validation=_has_validation(run),
        health=_health(run, as_of, list(shown.values())),
        ranking=list(shown.values()),
        watches=[_watch(run, one, shown, as_of) for one in settings.watchlists],
        defaults=_by_issuer(issuer_reads.defaults(run.db, as_of)),
        threshold=settings.alerts.threshold,
        margin=settings.alerts.margin,
        weak_statements_pd=settings.alerts.weak_statements_pd,
        edges=settings.model.bucket_edges,
        default_point_rule=settings.model.default_point,
    )


def _watch(run: Run, watchlist: Watchlist, shown: dict[str, Row], as_of: date) -> WatchlistNews:
    raised = fit_to_show(run, alert_log.raised_after(run.db, watchlist.name, as_of - _RECENT))
    recent = [alert for alert in raised if alert["issuer"] in shown]
    news, week_ago = [], reported_by(run.db, as_of - _RECENT)
    for issuer, alerts in _by_issuer(one for one in recent if one["as_of"] == as_of).items():
        story = alerted_issuer(run.db, shown[issuer], alerts, week_ago.get(issuer))
        told = story.move and (story.move.since, story.move.before, story.move.causes)
        news.append(News(shown[issuer], alerts, story.pd_move, *(told or ())))
    return WatchlistNews(
        name=watchlist.name,
        threshold=run.settings.threshold(watchlist),
        members=frozenset(run.members[watchlist.name]),
        news=news,
        earlier=[alert for alert in recent if alert["as_of"] < as_of],
    )


def _health(run: Run, as_of: date, ranking: Sequence[Row]) -> ReportHealth:
    month = timedelta(30)
    days = calendar.trading_days(run.settings.calendar, as_of - month, as_of + month).tolist()
    # A frozen feed still sends bars, so prices are as new as their last change.
    freshness: list[Row] = [
        row | {"newest": coverage.last_price_move(run.db, as_of)}
        if row["data"] == "prices"
        else row
        for row in ranking_reads.freshness(run.db)
    ]
    newest = {row["data"]: row["newest"] or date.min for row in freshness}
    priced = [row for row in ranking if row["date"] and row["date"] >= newest["prices"]]
    stale = {
        "prices": newest["prices"] < max(day for day in days if day <= as_of)
        and coverage.needs_prices(run.db),
        "rates": newest["rates"] == date.min
        or (bool(priced) and all("stale_rate" in row["flags"] for row in priced)),
        "FIX": any(row["usd_mxn"] for row in priced)
        and (as_of - newest["FIX"]).days > DAILY_FRESH_DAYS,
        "filings": as_of - newest["filings"] > _LONGEST_WITHOUT_FILINGS,
        "bulletins": as_of - newest.get("bulletins", as_of) > OLDEST_BULLETIN,
    }
    next_day = min(day for day in days if day > as_of)
    return ReportHealth(
        failures=_failures(run.db, as_of),
        freshness=[row | {"stale": stale[row["data"]]} for row in freshness],
        unscored_imports=issuer_reads.imports_since_scoring(run.db),
        overdue_at=datetime.combine(next_day + timedelta(1), _MORNING, calendar.MEXICO_CITY),
        fictional=run.home.demo_day.exists() and run.home.demo_day.read_text() == str(as_of),
    )


def _failures(db: Database, since: date) -> list[Row]:
    return [
        *runs.standing_failures(db, SOURCES, since),
        *issuer_reads.failed_steps(db, since, list(SOURCES)),
    ]


def _dossier(
    db: Database, now: Row, own: Mapping[str, Sequence[Row]], arrears: Row | None, debts: Row | None
) -> Dossier:
    history = issuer_reads.history(db, now["issuer"])
    scored = now["dd"] is not None
    days = moves.scored_days(history) if scored else []
    starts = {back: days[-1 - back] for back in _LOOK_BACK if back < len(days)}
    splits = (
        moves.attribute_moves(db, now["issuer"], [*starts.values()], days[-1]) if starts else []
    )
    return Dossier(
        now=now,
        history=history,
        splits=dict(zip(starts, splits, strict=True)),
        pd_moves=[move for one in own["earlier"] if (move := moves.pd_move(one, now))],
        statement=issuer_reads.statement(db, now),
        indicative=issuer_reads.indicative(db, now) if standing.shows_indicative(now) else None,
        alerts=own["alerts"],
        filings=issuer_reads.filings_of(db, now["issuer"], now["as_of"]),
        models=_by_horizon(now, own["models"]),
        ratings=own["ratings"],
        ratios=own["ratios"],
        grades=own["grades"],
        bank=own["bank"],
        debts=debts,
        arrears=arrears,
    )


def _by_horizon(now: Row, models: Sequence[Row]) -> list[Row]:
    """The one-year PD at each horizon, then the other models if the share is its basis."""
    if now["grade"] in ("NR", "D"):
        return []
    on_share = rests_on_share(now["basis"])
    return [
        {"model": NIGHTLY, "horizon": horizon, "spread": None, "note": None}
        | {"dd": now["dd"] if on_share and horizon == 1 else None}
        | {"pd": float(cumulative_pd(now["pd_1y"], horizon))}
        for horizon in TENORS
    ] + list(models if on_share and now["dd"] is not None else ())


def _has_validation(run: Run) -> bool:
    return (run.home.report / VALIDATION_PAGE).exists()


def _by_issuer(rows: Iterable[Row]) -> dict[str, list[Row]]:
    found = defaultdict(list)
    for row in rows:
        found[row["issuer"]].append(row)
    return found
