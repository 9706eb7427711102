"""Whether the job is keeping up, judged from outside it: a dead machine sends no mail."""

from datetime import UTC, datetime, timedelta

from flows.runtime import crash_mail, freshness
from flows.runtime.errors import UsageError
from flows.runtime.home import Home
from flows.runtime.settings import Settings
from reports.words import SOURCES
from warehouse.connection import WarehouseError
from warehouse.tables import runs, scores

# How long after its scheduled time a run may still be at work.
_GRACE = timedelta(hours=4)


def faults(home: Home, settings: Settings, at: datetime) -> list[str]:
    """What needs attention at that moment, a sentence each."""
    due = settings.schedule.due_day(settings.calendar, at - _GRACE)
    long_ago = (at - _GRACE).astimezone(UTC).replace(tzinfo=None)
    found = []
    if cause := crash_mail.unresolved_crash(home):
        found.append(f"The job crashed, and no run has ended since. {cause}")
    if not home.published.exists():
        return [*found, f"There is no data in {home.root} yet. Run `bmvrisk run`."]
    if doubt := home.publishing_doubt():
        found.append(doubt)
    with home.read() as db:
        through = scores.scored_through(db)
        if through is None or through < due:
            reach = f"reach only {through}" if through else "are missing"
            found.append(f"A run is overdue: scores {reach}, and {due} was due.")
        for row in runs.unresolved_steps(db, SOURCES, long_ago):
            step = "" if row["step"] == runs.WHOLE_RUN else f" at {row['step']}"
            how = f"failed{step}: {row['message']}"
            if row["status"] != "failed":
                how = f"was interrupted{step}."
            found.append(f"`bmvrisk {row['command']}` for {row['as_of']} {how}")
        stale = [
            *freshness.check_prices(db, settings, due),
            *freshness.check_rates(db, settings, due, needs_fix=False),
            *freshness.check_filings(db, due),
            *freshness.check_bulletins(db, settings, due, needed=False),
        ]
        found += [f"Data is overdue: {fault}" for severity, fault in stale if severity == "failure"]
        found += [
            f"Mail is stuck: {row['mails']} for {row['recipient']}, since {row['since']}. "
            + (row["error"] or "Run `bmvrisk notify`.")
            for row in runs.stuck_mail(db, long_ago)
        ]
    return found


def night_is_overdue(home: Home, settings: Settings, at: datetime) -> bool:
    try:
        with home.read() as db:
            done = runs.last_night_done(db)
    except UsageError, WarehouseError:
        return True  # The run will make the file, or say what is wrong with it.
    return done is None or done < settings.schedule.due_day(settings.calendar, at)
