"""The notify step: write the mail that is due, then deliver all that someone still lacks."""

from collections.abc import Callable, Sequence
from datetime import date, timedelta
from typing import get_args

from alerts import mail, notices
from alerts.digest import write_digest
from alerts.settings import Watchlist, Weekday
from alerts.short_form import write_short_form
from connectors.batch import Problem
from flows.book.positions import empty_book_fault
from flows.runtime import progress
from flows.runtime.failures import is_interrupt
from flows.runtime.logs import log
from flows.runtime.run import Outcome, Run
from flows.runtime.settings import without_secrets
from flows.steps.notify import digests
from flows.steps.notify.delivery import Courier, readdress, recipients
from flows.steps.notify.renames import follow_watchlists
from reports.words import SOURCES
from warehouse.connection import Row, is_fault_of_file, transaction
from warehouse.tables import mail_queue, runs, scores


def notify(run: Run) -> Outcome:
    with run.step("notify") as outcome:
        progress.tell("Writing mail")
        as_of = scores.scored_through(run.db) or run.as_of
        with transaction(run.db):
            follow_watchlists(run)
            readdress(run)
            failures = _source_failures(run, as_of)
            _open_due_mail(run, as_of, failures)
            _tell_of_empty_books(run, outcome, as_of)
        for message in mail_queue.unwritten(run.db):
            _write(run, outcome, message, as_of, failures)
        with transaction(run.db):
            readdress(run)
        _tell_operator(
            run, [*failures, *_failures_of(run, set(run.outcomes) - {*SOURCES, "notify"})]
        )
        courier = Courier(run, outcome)
        courier.deliver()
        if not courier.outage:
            troubles = dict.fromkeys(outcome.problems)
            _tell_operator(run, [_problem(run, "notify", problem) for problem in troubles])
            courier.deliver()
        mail_queue.forget_delivered(run.db)
        outcome.message = "; ".join(courier.done) or (
            "Mail stays queued" if outcome.failed else "Nothing to send"
        )
    return outcome


def _source_failures(run: Run, as_of: date) -> list[Row]:
    """Those of the last fetch, unless they are of an earlier day and have been told."""
    failures = runs.standing_failures(run.db, SOURCES, date.min)
    if failures and failures[0]["as_of"] < as_of:
        first = run.settings.watchlists[0].name
        if mail_queue.has_told(run.db, "digest", first, _topic(failures) or ""):
            return []
    return failures


def _open_due_mail(run: Run, as_of: date, failures: Sequence[Row]) -> None:
    """Silence must not look like good news, so a failed source brings a digest of its own."""
    db, topic = run.db, _topic(failures)
    for one in run.settings.watchlists:
        if topic and not mail_queue.has_told(db, "digest", one.name, topic):
            mail_queue.open_mail(db, "digest", one.name, as_of, recipients(one), topic)
        week = _week(one, as_of)
        if week and not mail_queue.has_told(db, "weekly", one.name, week):
            mail_queue.open_mail(db, "weekly", one.name, as_of, recipients(one), week)


def _tell_of_empty_books(run: Run, outcome: Outcome, as_of: date) -> None:
    """A watchlist that follows nobody would otherwise be as quiet as one with no bad news."""
    for one in run.settings.watchlists:
        if one.book and (fault := empty_book_fault(run.db, one.book, as_of)):
            outcome.fail(fault, one.name)
            if not mail_queue.has_digest(run.db, one.name, as_of):
                mail_queue.open_mail(run.db, "digest", one.name, as_of, recipients(one), fault)


def _write(run: Run, outcome: Outcome, message: Row, as_of: date, failures: Sequence[Row]) -> None:
    """A digest that cannot be written goes in its short form, and holds up no other."""
    name, message_id = message["watchlist"], message["message_id"]
    # A mail that 0.1.0 opened, for a watchlist that has since gone, lacks some terms.
    usual = {"language": "en", "threshold": run.settings.alerts.threshold, "members": []}
    message = message | {key: usual[key] for key in usual if message[key] is None}
    about = run, message, as_of, failures
    forms: list[tuple[Callable[[], mail.Letter], str]] = [
        (lambda: write_digest(digests.gather_digest(*about)), "Its news goes in a short form."),
        (
            lambda: write_short_form(digests.gather_news(*about)),
            "Its short form failed too, so it waits.",
        ),
    ]
    to = [address for address in message["recipients"] if "@" in address]
    for form, sequel in forms:
        try:
            letter = form()
            content = mail.compose(letter, message_id, run.settings.smtp, to)
        except Exception as error:
            if is_interrupt(error) or is_fault_of_file(error):
                raise
            log.exception("The digest of %s could not be written", name)
            cause = f"{type(error).__name__}: {error}"
            outcome.fail(f"The digest could not be written ({cause}). {sequel}", name)
            continue
        told = _topic(failures)
        if message["kind"] == "weekly":
            told = next(
                (_week(one, as_of) for one in run.settings.watchlists if one.name == name), None
            )
        post = _post(*about)
        with transaction(run.db):
            mail_queue.write(run.db, message_id, letter.subject, content, told, post)
        return


def _post(run: Run, message: Row, as_of: date, failures: Sequence[Row]) -> str | None:
    """The short form for channels, which is empty if the news is not for them. With None they are
    only told that there is a digest."""
    try:
        news = digests.gather_news(run, message, as_of, failures).for_channels()
        letter = news and write_short_form(news)
    except Exception as error:
        if is_interrupt(error) or is_fault_of_file(error):
            raise
        log.exception("The short form of %s could not be written", message["watchlist"])
        return None
    return f"{letter.subject}\n{letter.text}" if letter else ""


def _tell_operator(run: Run, failures: Sequence[Row]) -> None:
    to, topic = run.settings.operator.to, _topic(failures)
    if not to or not topic or mail_queue.has_told(run.db, "operator", None, topic):
        return
    as_of = max(failure["as_of"] for failure in failures)
    letter = notices.failure_notice(as_of, failures, run.settings.operator.language)
    with transaction(run.db):
        message_id = mail_queue.open_mail(run.db, "operator", None, as_of, to, topic)
        content = mail.compose(letter, message_id, run.settings.smtp, to)
        mail_queue.write(run.db, message_id, letter.subject, content, topic)


def _failures_of(run: Run, steps: set[str]) -> list[Row]:
    return [
        _problem(run, step, problem)
        for step, outcome in run.outcomes.items()
        for problem in dict.fromkeys(outcome.problems)
        if problem.severity == "failure" and step in steps
    ]


def _problem(run: Run, step: str, problem: Problem) -> Row:
    message = without_secrets(run.home, problem.message)
    return {"step": step, "as_of": run.as_of, "subject": problem.subject, "message": message}


def _topic(failures: Sequence[Row]) -> str | None:
    """A step's failure is news once a day, and a delivery's once a day for each recipient."""
    parts = {
        f"{one['as_of']}:{one['step']}" + (f":{one['subject']}" if one["step"] == "notify" else "")
        for one in failures
    }
    return " ".join(sorted(parts)) or None


def _week(watchlist: Watchlist, as_of: date) -> str | None:
    """The last day on which a summary was due. After a holiday, the next run sends it."""
    if not watchlist.weekly:
        return None
    return str(as_of - timedelta((as_of.weekday() - get_args(Weekday).index(watchlist.weekly)) % 7))
