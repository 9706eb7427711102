"""A run: one command's steps for one as-of date, each recorded in `runs`."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import astuple, dataclass, field, replace
from datetime import date

from connectors.batch import Problem
from flows.runtime import calendar
from flows.runtime.errors import UsageError
from flows.runtime.failures import is_interrupt
from flows.runtime.home import Home
from flows.runtime.logs import log
from flows.runtime.network import sent_in_clear, using_network
from flows.runtime.settings import Settings, load_settings, watchlist_members, without_secrets
from flows.runtime.writer import issuer_directory, open_writer, publish
from warehouse.connection import Database, WarehouseError, connect
from warehouse.tables import runs, scores

_ON_STORED_SCORES = ("notify", "report", "review")
_ONLINE_COMMANDS = ("run", "fetch", "notify")


@dataclass
class Outcome:
    """What a step did. The step fills it in as it goes."""

    step: str
    message: str = ""
    problems: list[Problem] = field(default_factory=list)

    @property
    def failed(self) -> bool:
        return any(problem.severity == "failure" for problem in self.problems)

    def fail(self, message: str, subject: str | None = None) -> None:
        self.problems.append(Problem("failure", subject or self.step, message))

    def warn(self, message: str, subject: str | None = None) -> None:
        self.problems.append(Problem("warning", subject or self.step, message))


class Run:
    """What every step needs. `members` has the issuers of each watchlist, by its name, on the day
    `through` which the scores reach once the command is done."""

    def __init__(
        self, home: Home, settings: Settings, db: Database, command: str, as_of: date
    ) -> None:
        self.home, self.settings, self.db, self.as_of = home, settings, db, as_of
        scored = scores.scored_through(db) or as_of
        self.through = scored if command in _ON_STORED_SCORES else max(as_of, scored)
        if command == "review":  # An override grades the last day scored again, and no later one.
            self.as_of = scored
        self.read_issuers()
        self.outcomes: dict[str, Outcome] = {}
        self.id = runs.begin_run(db, command, self.as_of)
        self.interrupted = runs.interrupted_before(db, self.id)
        if self.interrupted:
            with self.step("recovery") as outcome:
                outcome.message = "What was committed is kept, and the rest is done again"
                for one in self.interrupted:
                    where = "" if one["step"] == runs.WHOLE_RUN else f" during {one['step']}"
                    outcome.warn(
                        f"`bmvrisk {one['command']}` for {one['as_of']}, started at "
                        f"{one['started_at']:%Y-%m-%d %H:%M} UTC, was interrupted{where}."
                    )

    def read_issuers(self) -> None:
        """Read the `directory` and the `members`, which a bulletin may since have added to."""
        self.directory = issuer_directory(self.db)
        self.members = {
            one.name: watchlist_members(self.home, one, self.directory, self.db, self.through)
            for one in self.settings.watchlists
        }

    @property
    def failed(self) -> bool:
        return any(outcome.failed for outcome in self.outcomes.values())

    @contextmanager
    def step(self, name: str) -> Iterator[Outcome]:
        outcome = self.outcomes[name] = Outcome(name)
        runs.begin_step(self.db, self.id, name)
        try:
            yield outcome
        except Exception as error:
            if not is_interrupt(error):
                outcome.fail(f"{type(error).__name__}: {error}")
                with suppress(Exception):  # The database may be what failed.
                    self.record(outcome)
            raise
        self.record(outcome)

    def publish(self) -> None:
        """Let analysts see the work so far. This replaces `db`; the run's end publishes again."""
        self.db.close()
        with suppress(WarehouseError):
            publish(self.home)
        self.db = connect(self.home.warehouse, read_only=False)
        if doubt := self.home.publishing_doubt():
            with self.step("publish") as outcome:
                outcome.warn(doubt)

    def finish(self) -> None:
        failed = [outcome.step for outcome in self.outcomes.values() if outcome.failed]
        message = f"Failed: {', '.join(failed)}" if failed else "Done"
        runs.finish(self.db, self.id, runs.WHOLE_RUN, "partial" if failed else "ok", message)

    def record(self, outcome: Outcome) -> None:
        outcome.problems = [
            replace(problem, message=without_secrets(self.home, problem.message))
            for problem in outcome.problems
        ]
        status = "failed" if outcome.failed else "ok"
        log.info("run %s, %s: %s. %s", self.id, outcome.step, status, outcome.message)
        for problem in outcome.problems:
            log.warning("%s %s: %s", problem.severity, problem.subject, problem.message)
        runs.finish(
            self.db, self.id, outcome.step, status, outcome.message, map(astuple, outcome.problems)
        )


@contextmanager
def open_run(home: Home, command: str, as_of: date | None = None) -> Iterator[Run]:
    settings = load_settings(home)
    if as_of:
        check_as_of(as_of)
    as_of = as_of or calendar.last_closed_day(settings.calendar, calendar.now())
    online = command in _ONLINE_COMMANDS
    with (
        using_network(home, settings.network) if online else nullcontext(),
        open_writer(home, settings) as db,
    ):
        run = Run(home, settings, db, command, as_of)
        try:
            if online and (warnings := sent_in_clear(home, settings)):
                with run.step("network") as outcome:
                    outcome.message = "A secret travels unencrypted"
                    for warning in warnings:
                        outcome.warn(warning)
            yield run
        except Exception as error:
            if not is_interrupt(error):
                with suppress(Exception):
                    cause = without_secrets(home, f"{type(error).__name__}: {error}")
                    runs.finish(run.db, run.id, runs.WHOLE_RUN, "failed", cause)
            raise
        else:
            run.finish()
        finally:
            run.db.close()


def check_as_of(as_of: date) -> None:
    today = calendar.now().date()
    # A day's grace, for those who write the date in another time zone.
    if (as_of - today).days > 1:
        raise UsageError(f"--as-of {as_of} is in the future: today is {today} in Mexico City.")
