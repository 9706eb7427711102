"""A run: one command's steps for one as-of date, each recorded in `runs`."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import astuple, dataclass, field
from datetime import date

from connectors.batch import Problem
from flows import calendar
from flows.errors import UsageError
from flows.home import Home
from flows.settings import Settings, load_settings, members
from flows.writing import directory, log, writing
from warehouse import runs
from warehouse.connection import Database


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
    """What every step needs. `members` has the issuers of each watchlist, by its name."""

    def __init__(
        self, home: Home, settings: Settings, db: Database, command: str, as_of: date
    ) -> None:
        self.home, self.settings, self.db, self.as_of = home, settings, db, as_of
        self.directory = directory(db)
        self.members = {one.name: members(home, one, self.directory) for one in settings.watchlists}
        self.outcomes: dict[str, Outcome] = {}
        self.id = runs.begin_run(db, command, as_of)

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
            outcome.fail(f"{type(error).__name__}: {error}")
            with suppress(Exception):  # The database may be what failed.
                self._record(outcome)
            raise
        self._record(outcome)

    def _record(self, outcome: Outcome) -> None:
        status = "failed" if outcome.failed else "ok"
        log.info("run %s, %s: %s. %s", self.id, outcome.step, status, outcome.message)
        for problem in outcome.problems:
            log.warning("%s %s: %s", problem.severity, problem.subject, problem.message)
        runs.finish(
            self.db, self.id, outcome.step, status, outcome.message, map(astuple, outcome.problems)
        )


@contextmanager
def running(home: Home, command: str, as_of: date | None = None) -> Iterator[Run]:
    settings = load_settings(home)
    as_of = checked_as_of(settings, as_of)
    with writing(home, settings) as db:
        run = Run(home, settings, db, command, as_of)
        try:
            yield run
        except Exception as error:
            with suppress(Exception):
                runs.finish(
                    db, run.id, runs.WHOLE_RUN, "failed", f"{type(error).__name__}: {error}"
                )
            raise
        failed = [outcome.step for outcome in run.outcomes.values() if outcome.failed]
        message = f"Failed: {', '.join(failed)}" if failed else "Done"
        runs.finish(db, run.id, runs.WHOLE_RUN, "partial" if failed else "ok", message)


def checked_as_of(settings: Settings, as_of: date | None) -> date:
    now = calendar.now()
    if as_of is None:
        return calendar.last_closed_day(settings.calendar, now)
    # A day's grace, for those who write the date in another time zone.
    if (as_of - now.date()).days > 1:
        raise UsageError(f"--as-of {as_of} is in the future: today is {now.date()} in Mexico City.")
    return as_of
