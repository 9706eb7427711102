"""The notify step: write the mail that is due, then deliver all that someone still lacks."""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import get_args

from alerts import mail, notices
from alerts.digest import write_digest
from alerts.settings import Watchlist, Weekday
from flows import digests, progress
from flows.delivery import Courier, recipients
from flows.run import Outcome, Run
from reports.words import SOURCES
from warehouse import mail_queue, runs, scores
from warehouse.connection import Row, transaction


def notify(run: Run) -> Outcome:
    with run.step("notify") as outcome:
        progress.tell("Writing mail")
        as_of = scores.scored_through(run.db) or run.as_of
        failures = runs.standing_failures(run.db, SOURCES, date.min)
        if failures and failures[0]["as_of"] < as_of and _is_known(run, failures):
            failures = []
        with transaction(run.db):
            _write_digests(run, as_of, failures)
            _tell_operator(run, [*failures, *_failures_of(run, set(run.outcomes) - set(SOURCES))])
        courier = Courier(run, outcome)
        courier.deliver()
        if outcome.failed and not courier.outage:
            with transaction(run.db):
                _tell_operator(run, _failures_of(run, {"notify"}))
            courier.deliver()
        mail_queue.forget_delivered(run.db)
        outcome.message = "; ".join(courier.done) or (
            "Mail stays queued" if outcome.failed else "Nothing to send"
        )
    return outcome


def _is_known(run: Run, failures: Sequence[Row]) -> bool:
    first = run.settings.watchlists[0].name
    return mail_queue.has_told(run.db, "digest", first, _topic(failures) or "")


def _write_digests(run: Run, as_of: date, failures: Sequence[Row]) -> None:
    """Silence must not look like good news, so a failed source brings a digest of its own."""
    db, topic = run.db, _topic(failures)
    for one in run.settings.watchlists:
        if topic and not mail_queue.has_told(db, "digest", one.name, topic):
            mail_queue.open_mail(db, "digest", one.name, as_of, recipients(one), topic)
        week = _week(one, as_of)
        if week and not mail_queue.has_told(db, "weekly", one.name, week):
            mail_queue.open_mail(db, "weekly", one.name, as_of, recipients(one), week)
    named = {one.name: one for one in run.settings.watchlists}
    for message in mail_queue.unwritten(db):
        watchlist = named.get(message["watchlist"]) or Watchlist(name=message["watchlist"])
        letter = write_digest(digests.gather(run, message, watchlist, as_of, failures))
        content = mail.compose(letter, message["message_id"], run.settings.smtp, watchlist.to)
        told = _week(watchlist, as_of) if message["kind"] == "weekly" else topic
        mail_queue.write(db, message["message_id"], letter.subject, content, told)


def _tell_operator(run: Run, failures: Sequence[Row]) -> None:
    to, topic = run.settings.operator.to, _topic(failures)
    if not to or not topic or mail_queue.has_told(run.db, "operator", None, topic):
        return
    as_of = max(failure["as_of"] for failure in failures)
    message_id = mail_queue.open_mail(run.db, "operator", None, as_of, to, topic)
    letter = notices.failure_notice(as_of, failures)
    content = mail.compose(letter, message_id, run.settings.smtp, to)
    mail_queue.write(run.db, message_id, letter.subject, content, topic)


def _failures_of(run: Run, steps: set[str]) -> list[Row]:
    return [
        {"step": step, "as_of": run.as_of, "subject": problem.subject, "message": problem.message}
        for step, outcome in run.outcomes.items()
        for problem in dict.fromkeys(outcome.problems)
        if problem.severity == "failure" and step in steps
    ]


def _topic(failures: Sequence[Row]) -> str | None:
    return (
        " ".join(sorted({f"{failure['as_of']}:{failure['step']}" for failure in failures})) or None
    )


def _week(watchlist: Watchlist, as_of: date) -> str | None:
    """The last day on which a summary was due. After a holiday, the next run sends it."""
    if not watchlist.weekly:
        return None
    return str(as_of - timedelta((as_of.weekday() - get_args(Weekday).index(watchlist.weekly)) % 7))
