"""The notify step: write the mail that is due, then deliver all that someone still lacks."""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import get_args

from alerts import mail, notices
from alerts.digest import write_digest
from alerts.settings import Watchlist, Weekday
from flows import digests, progress
from flows.run import Outcome, Run
from flows.settings import secret
from flows.watching import OUTBOX, recipients
from reports.words import SOURCES
from warehouse import mail_queue, runs, scores
from warehouse.connection import Row, transaction


def notify(run: Run) -> Outcome:
    with run.step("notify") as outcome:
        progress.tell("Writing mail")
        as_of = scores.scored_through(run.db) or run.as_of
        failures = runs.standing_failures(run.db, SOURCES, as_of)
        with transaction(run.db):
            _write_digests(run, as_of, failures)
            _tell_operator(run, [*failures, *_failures_of(run, exclude=SOURCES)])
        done, server_answers = _deliver(run, outcome)
        if outcome.failed and server_answers:
            with transaction(run.db):
                notice = _tell_operator(run, _failures_of(run, only="notify"))
            done += _deliver(run, outcome, only=notice)[0] if notice else []
        mail_queue.forget_delivered(run.db)
        outcome.message = "; ".join(done) or (
            "Mail stays queued" if outcome.failed else "Nothing to send"
        )
    return outcome


def _write_digests(run: Run, as_of: date, failures: Sequence[Row]) -> None:
    """Silence must not look like good news, so a failed source brings a digest of its own."""
    db, topic = run.db, _topic(failures)
    for one in run.settings.watchlists:
        if topic and not mail_queue.has_told(db, "digest", one.name, topic):
            mail_queue.open_mail(db, "digest", one.name, as_of, recipients(one), topic)
        week = _week(one, as_of)
        if week and not mail_queue.has_told(db, "weekly", one.name, week):
            mail_queue.open_mail(db, "weekly", one.name, as_of, recipients(one), week)
    for message in mail_queue.unwritten(db):
        watchlist = _watchlist(run, message) or Watchlist(name=message["watchlist"])
        letter = write_digest(digests.gather(run, message, watchlist, as_of, failures))
        content = mail.compose(letter, message["message_id"], run.settings.smtp, watchlist.to)
        told = _week(watchlist, as_of) if message["kind"] == "weekly" else topic
        mail_queue.write(db, message["message_id"], letter.subject, content, told)


def _tell_operator(run: Run, failures: Sequence[Row]) -> str | None:
    to, topic = run.settings.operator.to, _topic(failures)
    if not to or not topic or mail_queue.has_told(run.db, "operator", None, topic):
        return None
    as_of = max(failure["as_of"] for failure in failures)
    message_id = mail_queue.open_mail(run.db, "operator", None, as_of, to, topic)
    letter = notices.failure_notice(as_of, failures)
    content = mail.compose(letter, message_id, run.settings.smtp, to)
    mail_queue.write(run.db, message_id, letter.subject, content, topic)
    return message_id


def _deliver(run: Run, outcome: Outcome, only: str | None = None) -> tuple[list[str], bool]:
    """Give a line on each mail that went out, and whether the server could be used."""
    db, smtp = run.db, run.settings.smtp
    for message in mail_queue.undelivered(db):
        operator = run.settings.operator.to or (OUTBOX,)
        today = operator if message["kind"] == "operator" else recipients(_watchlist(run, message))
        with transaction(db):
            mail_queue.readdress(db, message["message_id"], today)
    done, outage = [], None
    for message in mail_queue.undelivered(db):
        if only not in (None, message["message_id"]):
            continue
        to, refused = message["recipients"], {}
        if smtp is None or to == [OUTBOX]:
            whose = (message["watchlist"] or "operator")[:40]
            name = f"{message['as_of']}-{message['number']:04}-{whose}"
            done.append(f"Wrote {mail.save(run.home.outbox, name, message['content'])}")
            status = "outbox"
        else:
            status = "sent"
            try:
                if not outage:
                    refused = mail.send(
                        smtp, secret(run.home, "smtp_password"), message["content"], to
                    )
            except mail.MailError as error:
                outage = str(error)
                outcome.fail(f"{outage} The mail stays queued for the next run.", "SMTP")
            for address, reason in refused.items():
                outcome.fail(f"{reason} The mail stays queued for the next run.", address)
            refused = dict.fromkeys(to, outage) if outage else refused
            if reached := [address for address in to if address not in refused]:
                done.append(f"Sent the {message['kind']} mail to {', '.join(reached)}")
        with transaction(db):
            for address in to:
                reason_given = refused.get(address)
                mail_queue.record(
                    db,
                    message["message_id"],
                    address,
                    "pending" if reason_given else status,
                    reason_given,
                )
    return done, outage is None


def _failures_of(
    run: Run, only: str | None = None, exclude: Sequence[str] | dict = ()
) -> list[Row]:
    return [
        {"step": step, "as_of": run.as_of, "subject": problem.subject, "message": problem.message}
        for step, outcome in run.outcomes.items()
        for problem in dict.fromkeys(outcome.problems)
        if problem.severity == "failure" and step not in exclude and only in (None, step)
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


def _watchlist(run: Run, message: Row) -> Watchlist | None:
    return next((one for one in run.settings.watchlists if one.name == message["watchlist"]), None)
