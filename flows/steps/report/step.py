"""The report step: the front page, a page for each issuer and the workbook."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from pathlib import Path

from alerts.settings import Watchlist
from flows.runtime import calendar, progress
from flows.runtime.run import Outcome, Run
from flows.steps.notify.digests import alerted_issuer, reported_by
from flows.steps.report import moves
from flows.steps.report.book import (
    book_page,
    fit_to_show,
    shown_arrears,
    shown_book,
    shown_cases,
    shown_reviews,
)
from flows.steps.report.committee import month_of
from flows.steps.report.workbook import report_sheets, write_workbook
from models.market.rates import DAILY_FRESH_DAYS
from models.scale import OLDEST_BULLETIN, rests_on_share
from models.score.default_rates import cumulative_pd
from models.statistics.drsk import TENORS
from reports import series, standing
from reports.cases import Case
from reports.committee_page import committee_page
from reports.dossier import Dossier, Hindsight, News, ReportContext, ReportHealth, WatchlistNews
from reports.folder import (
    COMMITTEE_PAGE,
    FRONT_PAGE,
    PORTFOLIO_PAGE,
    VALIDATION_PAGE,
    page_of,
    replacing_pages,
)
from reports.front_page import empty_page, front_page
from reports.issuer_page import NIGHTLY, issuer_page
from reports.words import SOURCES
from reports.workbook import empty_sheets
from warehouse.connection import Database, Row, by_issuer
from warehouse.reads import banks as bank_reads
from warehouse.reads import coverage
from warehouse.reads import issuer as issuer_reads
from warehouse.reads import ranking as ranking_reads
from warehouse.reads.debts import schedules
from warehouse.tables import alert_log, as_reported, runs, scores

_LOOK_BACK = (1, 5, 20, 252)
_PD_LOOK_BACK = (timedelta(30), timedelta(365))
_RECENT = timedelta(7)
# The longest wait between filings runs from late October to the end of February.
_LONGEST_WITHOUT_FILINGS = timedelta(130)
_MORNING = time(7)


def report(run: Run, past_day: date | None = None) -> Outcome:
    """Write the report of the last day scored, or in a folder of its own that of a past day."""
    with run.step("past_report" if past_day else "report") as outcome:
        as_of = past_day or scores.scored_through(run.db)
        folder = run.home.past_report(past_day) if past_day else run.home.report
        with replacing_pages(folder) as draft:
            if as_of is None:
                language = run.settings.watchlists[0].language
                page = empty_page(language, _has_validation(run), _failures(run.db, date.min))
                (draft / FRONT_PAGE).write_text(page, encoding="utf-8")
                sheets = empty_sheets(language)
                outcome.warn("Nothing has been scored yet. Run `bmvrisk run` or `bmvrisk score`.")
            else:
                book, ranking = shown_book(run, as_of), ranking_reads.ranking(run.db, as_of)
                cases = shown_cases(run, ranking, as_of)
                market = _market(run, as_of, ranking, cases, is_past=bool(past_day))
                market = replace(market, has_portfolio=book is not None)
                _write_pages(run, market, draft)
                page = committee_page(market, month_of(run, market, cases, book))
                (draft / COMMITTEE_PAGE).write_text(page, encoding="utf-8")
                if book:
                    (draft / PORTFOLIO_PAGE).write_text(book_page(market, book), encoding="utf-8")
                sheets = report_sheets(run, market, book)
        write_workbook(run, folder, sheets, outcome)
        outcome.message = f"Wrote {folder / FRONT_PAGE}" + (f", as of {as_of}" if as_of else "")
        outcome.message += ", by today's view of that day" * bool(past_day)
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
    found = {name: by_issuer(read(db, market.as_of)) for name, read in reads.items()}
    found["reviews"] = by_issuer(shown_reviews(run, market.as_of))
    earlier = [issuer_reads.grades_on(db, market.as_of - back) for back in _PD_LOOK_BACK]
    sparklines, arrears = {}, shown_arrears(run, market.as_of)
    debts = schedules(db, market.as_of)
    for done, now in enumerate(market.ranking):
        progress.tell("Writing the report", done, len(market.ranking))
        issuer = now["issuer"]
        own = {name: rows[issuer] for name, rows in found.items()}
        own["earlier"] = [one[issuer] for one in earlier]
        own["alerts"] = fit_to_show(run, issuer_reads.alerts_of(db, issuer, market.as_of))
        dossier = _dossier(db, dict(now), own, arrears.get(issuer), debts.get(issuer))
        sparklines[issuer] = series.sparkline(dossier.history, market.as_of)
        (folder / page_of(issuer)).write_text(issuer_page(market, dossier), encoding="utf-8")
    page = front_page(
        market,
        sparklines,
        issuer_reads.quarters(db, market.as_of),
        issuer_reads.is_first_scoring(db),
    )
    (folder / FRONT_PAGE).write_text(page, encoding="utf-8")


def _market(
    run: Run, as_of: date, ranking: Sequence[Row], cases: Sequence[Case], is_past: bool
) -> ReportContext:
    settings = run.settings
    watched = {issuer for members in run.members.values() for issuer in members}
    watched.update(bank_reads.lent_to(run.db, as_of), (case.issuer for case in cases))
    shown = {row["issuer"]: row for row in ranking if row["active"] or row["issuer"] in watched}
    health = _health(run, as_of, list(shown.values()))
    return ReportContext(
        as_of=as_of,
        written_at=calendar.now(),
        language=settings.watchlists[0].language,
        has_validation=_has_validation(run) and not is_past,
        health=replace(health, failures=(), freshness=()) if is_past else health,
        hindsight=_hindsight(run.db, shown, as_of) if is_past else None,
        cases=[case for case in cases if not case.closed],
        ranking=list(shown.values()),
        watches=[_watch(run, one, shown, as_of) for one in settings.watchlists],
        defaults=by_issuer(issuer_reads.defaults(run.db, as_of)),
        threshold=settings.alerts.threshold,
        margin=settings.alerts.margin,
        weak_statements_pd=settings.alerts.weak_statements_pd,
        edges=settings.model.bucket_edges,
        default_point_rule=settings.model.default_point,
    )


def _hindsight(db: Database, shown: Mapping[str, Row], as_of: date) -> Hindsight:
    said = [row for row in as_reported.said_by(db, as_of) if row["issuer"] in shown]
    then = said[0]["as_of"] if said else None
    today = issuer_reads.grades_on(db, then) if then else {}
    grades = ((row["issuer"], row["grade"] or row["bucket"]) for row in said)
    return Hindsight(
        then,
        [
            (shown[issuer]["label"], grade, today[issuer]["grade"])
            for issuer, grade in grades
            if grade != today[issuer]["grade"]
        ],
    )


def _watch(run: Run, watchlist: Watchlist, shown: dict[str, Row], as_of: date) -> WatchlistNews:
    raised = fit_to_show(run, alert_log.raised_after(run.db, watchlist.name, as_of - _RECENT))
    recent = [alert for alert in raised if alert["issuer"] in shown and alert["as_of"] <= as_of]
    news, week_ago = [], reported_by(run.db, as_of - _RECENT)
    for issuer, alerts in by_issuer(one for one in recent if one["as_of"] == as_of).items():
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
        fictional=run.home.demo_day.exists() and run.home.demo_day.read_text() >= str(as_of),
    )


def _failures(db: Database, since: date) -> list[Row]:
    return [
        *runs.standing_failures(db, SOURCES, since),
        *issuer_reads.failed_steps(db, since, list(SOURCES)),
    ]


def _dossier(
    db: Database, now: Row, own: Mapping[str, Sequence[Row]], arrears: Row | None, debts: Row | None
) -> Dossier:
    history = issuer_reads.history(db, now["issuer"], now["as_of"])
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
        reviews=own["reviews"],
    )


def _by_horizon(now: Row, models: Sequence[Row]) -> list[Row]:
    """The one-year PD at each horizon, then the other models if the share is its basis."""
    if now["grade"] in ("NR", "D"):
        return []
    on_share = rests_on_share(now["model_basis"])
    return [
        {"model": NIGHTLY, "horizon": horizon, "spread": None, "note": None}
        | {"dd": now["dd"] if on_share and horizon == 1 else None}
        | {"pd": float(cumulative_pd(now["pd_1y"], horizon))}
        for horizon in TENORS
    ] + list(models if on_share and now["dd"] is not None else ())


def _has_validation(run: Run) -> bool:
    return (run.home.report / VALIDATION_PAGE).exists()
