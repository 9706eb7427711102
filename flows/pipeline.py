"""A night: its steps in order, and what each one's failure means for the rest."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from functools import partial

import requests

from alerts import certificates
from flows.runtime import calendar, crash_mail, health
from flows.runtime.failures import is_interrupt
from flows.runtime.home import Home
from flows.runtime.logs import log, logging_to
from flows.runtime.network import using_network
from flows.runtime.run import Outcome, Run, open_run
from flows.steps.fetch import history
from flows.steps.fetch.step import Fetch
from flows.steps.notify import step as notify_step
from warehouse.reads import banks, coverage

Step = Callable[[], Outcome]
# Does a step, given its name and the seconds that it may take.
StepRunner = Callable[[str, Step, float], object]

_STEP_SECONDS = 3600
_HEARTBEAT_SECONDS, _HEARTBEAT_TRIES = 10, 2


@dataclass
class NightResult:
    """How it went. After a crash, `error` is what was raised and `cause` what was mailed."""

    outcomes: list[Outcome] = field(default_factory=list)
    error: Exception | None = None
    cause: str = ""

    @property
    def failure(self) -> str | None:
        failed = [outcome.step for outcome in self.outcomes if outcome.failed]
        return self.cause or (f"Failed: {', '.join(failed)}" if failed else None)


def run_night(home: Home, as_of: date | None, offline: bool, do: StepRunner) -> NightResult:
    run = None
    try:
        with open_run(home, "run", as_of) as run:
            crash_mail.remember_contacts(home, run.settings)
            _report_repeated_kills(run)
            _steps(run, offline, do)
    except Exception as error:
        if is_interrupt(error):
            raise
        outcomes = list(run.outcomes.values()) if run else []
        return NightResult(outcomes, error, crash_mail.report_error(home, error))
    home.crash.unlink(missing_ok=True)
    outcomes = list(run.outcomes.values())
    if (url := run.settings.operator.heartbeat_url) and not run.failed:
        with using_network(home, run.settings.network):
            outcomes.append(_heartbeat(run, url))
    return NightResult(outcomes)


def _steps(run: Run, offline: bool, do: StepRunner) -> None:
    def contained(name: str, task: str, step: Step, seconds: float = _STEP_SECONDS) -> bool:
        try:
            do(task, step, seconds)
        except Exception as error:
            if is_interrupt(error):
                raise
            log.exception("%s failed", task)
            _record_failure(run, name, error)
        return not run.outcomes[name].failed

    limit = run.settings.sources.time_limit + _STEP_SECONDS
    with Fetch(run) as fetching:
        for source in () if offline else fetching.sources():
            contained(source, f"fetch-{source}", partial(fetching.finish, source), limit)
    do("score", partial(_score, run), _STEP_SECONDS)
    do("notify", partial(notify_step.notify, run), _STEP_SECONDS)
    run.publish()
    sound = contained("models", "models", partial(_compare, run))
    sound &= contained("report", "report", partial(_report, run))
    rescored = False
    if not offline and history.is_due(run):
        run.publish()
        held = _documents(run)
        sound &= contained("history", "history", partial(history.load_history, run), limit)
        if rescored := _documents(run) != held:
            do("score-with-history", partial(_again, run, "score", _score), _STEP_SECONDS)
            sound &= contained("models", "models-with-history", partial(_compare, run))
            sound &= contained("report", "report-with-history", partial(_report, run))
    if rescored or not sound:
        task = "notify-with-history" if rescored else "notify-operator"
        do(task, partial(_again, run, "notify", notify_step.notify), _STEP_SECONDS)


def _documents(run: Run) -> set[str | date]:
    return {*coverage.documents(run.db), *banks.bulletins(run.db)}


# These three import when they are called, so that a broken library cannot stop earlier steps.
def _score(run: Run) -> Outcome:
    from flows.steps.score.dask import score_on_cluster_or_locally

    return score_on_cluster_or_locally(run)


def _compare(run: Run) -> Outcome:
    from flows.steps.compare.step import compare

    return compare(run)


def _report(run: Run) -> Outcome:
    from flows.steps.report.step import report

    return report(run)


def _record_failure(run: Run, name: str, error: Exception) -> None:
    """A step that timed out, or never began, has not recorded its own."""
    if name not in run.outcomes or not run.outcomes[name].failed:
        with run.step(name) as outcome:
            outcome.fail(f"{type(error).__name__}: {error}")


def _again(run: Run, name: str, step: Callable[[Run], Outcome]) -> Outcome:
    """Do a step a second time, and keep on record what the first time did."""
    first = run.outcomes[name]
    again = step(run)
    again.message = "; then ".join(dict.fromkeys([first.message, again.message]))
    run.record(again)
    return again


def _report_repeated_kills(run: Run) -> None:
    """A killed run cannot mail, and if tonight's is killed too, nothing ever would."""
    if len(killed := [one for one in run.interrupted if one["command"] == "run"]) > 1:
        crash_mail.report_crash(
            run.home,
            f"The last {len(killed)} runs were interrupted, the latest during "
            f"{killed[-1]['step']}. Another is starting. Is the machine short of memory?",
        )


def _heartbeat(run: Run, url: str) -> Outcome:
    """The monitor hears only when `status --check` would find nothing."""
    outcome = Outcome("heartbeat", "Not called")
    for fault in health.faults(run.home, run.settings, calendar.now()):
        outcome.warn(f"Withheld. {fault}")
    if not outcome.problems:
        if not (refusal := _call(url)):
            return Outcome("heartbeat", "Called")
        outcome.warn(
            f"The monitor did not take the call ({refusal}). Check operator.heartbeat_url, "
            "and the proxy under [network]."
        )
    with logging_to(run.home):
        for problem in outcome.problems:
            log.warning("heartbeat: %s", problem.message)
    return outcome


def _call(url: str) -> str | None:
    """The address is a secret, and the errors of requests quote it, so only their kind is told."""
    for _ in range(_HEARTBEAT_TRIES):
        try:
            with requests.get(url, timeout=_HEARTBEAT_SECONDS, stream=True) as reply:
                if reply.ok:
                    return None
                fault = f"HTTP {reply.status_code}"
        except (OSError, ValueError) as error:
            refusal = certificates.refusal(error)
            fault = f"its {refusal.rstrip('.')}" if refusal else type(error).__name__
    return fault
