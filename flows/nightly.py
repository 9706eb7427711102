"""The Prefect flow: the night's plain steps, wrapped as tasks."""

from flows.runtime.prefect_environment import switch_off_telemetry

switch_off_telemetry()

import re  # noqa: E402
import time  # noqa: E402
from contextlib import suppress  # noqa: E402
from datetime import date  # noqa: E402
from functools import partial  # noqa: E402
from typing import Any  # noqa: E402

from prefect import flow, task  # noqa: E402
from prefect.artifacts import create_markdown_artifact  # noqa: E402
from prefect.cache_policies import NO_CACHE  # noqa: E402
from prefect.settings import PREFECT_API_URL, temporary_settings  # noqa: E402
from prefect.states import Completed, Failed, State  # noqa: E402

from flows.pipeline import NightResult, Step, run_night  # noqa: E402
from flows.runtime.failures import is_interrupt  # noqa: E402
from flows.runtime.home import Home  # noqa: E402
from flows.runtime.settings import without_secrets  # noqa: E402

__all__ = ["nightly"]

_MOST_PROBLEMS = 50
# Prefect starts a task's clock a little before the task's own code runs.
_NEARLY = 0.9


class StepFailed(Exception):
    """Marks a task as failed. `passing` is true if a second try might go better."""

    passing = False


@flow(name="bmvrisk-nightly", persist_result=False)
def nightly(home: str, as_of: date | None = None, offline: bool = False) -> State:
    """Fetch, score, notify and report. Secrets are read where they are used, never passed here."""
    return _conclude(_run(Home.find(home), as_of, offline))


def run_here(home: Home, as_of: date | None, offline: bool, api_url: str) -> NightResult:
    """Run the flow in this process. A night that is done stands, whatever Prefect does after."""
    # What the flow did stays in this process: Prefect is given only words, with no secret in them.
    done: list[NightResult] = []

    @flow(name=nightly.name, description=nightly.description, persist_result=False)
    def nightly_here(home: str, as_of: date | None, offline: bool) -> State:
        done.append(_run(Home.find(home), as_of, offline))
        return _conclude(done[-1])

    try:
        with temporary_settings({PREFECT_API_URL: api_url}):
            nightly_here(str(home.root), as_of, offline)
    except Exception:
        if not done:
            raise
    return done[-1]


def _run(home: Home, as_of: date | None, offline: bool) -> NightResult:
    return run_night(home, as_of, offline, partial(_as_task, home))


def _conclude(night: NightResult) -> State:
    with suppress(Exception):  # The runs table has the same.
        create_markdown_artifact(_summary(night), key="bmvrisk-summary")
    return Failed(message=night.failure) if night.failure else Completed(message="Done")


def _as_task(home: Home, name: str, step: Step, seconds: float) -> None:
    raised: list[Exception] = []

    @task(
        name=name,
        retries=1,
        retry_delay_seconds=2,
        retry_condition_fn=_is_passing,
        timeout_seconds=seconds,
        cache_policy=NO_CACHE,
        persist_result=False,
    )
    def wrapped() -> None:
        raised.clear()
        start = time.monotonic()
        try:
            outcome = step()
        except Exception as caught:
            error = caught
            if is_interrupt(caught):
                # The task's time limit comes by a signal too, which DuckDB reports like Ctrl-C.
                if time.monotonic() - start < _NEARLY * seconds:
                    raise KeyboardInterrupt from None
                error = TimeoutError(f"{name} took over {seconds:g} s")
            raised.append(error)
            failure = StepFailed(without_secrets(home, f"{type(error).__name__}: {error}"))
            failure.passing = isinstance(caught, OSError | MemoryError)
            raise failure from None
        if failures := [one.message for one in outcome.problems if one.severity == "failure"]:
            raise StepFailed(failures[0])

    with suppress(StepFailed):
        wrapped()
    if raised:
        raise raised[0]


def _is_passing(task: Any, task_run: Any, state: State) -> bool:
    """The connectors have already retried, and most other failures would only come again."""
    return isinstance(state.data, StepFailed) and state.data.passing


def _summary(night: NightResult) -> str:
    lines = [f"**{_plain(night.failure or 'Done')}**", "", "| Step | Result | |", "|---|---|---|"]
    lines += [
        f"| {_plain(one.step)} | {'FAILED' if one.failed else 'ok'} | {_plain(one.message)} |"
        for one in night.outcomes
    ]
    problems = sorted(
        f"- {problem.severity}, {_plain(f'{one.step}, {problem.subject}: {problem.message}')}"
        for one in night.outcomes
        for problem in dict.fromkeys(one.problems)
    )
    if len(problems) > _MOST_PROBLEMS:
        problems[_MOST_PROBLEMS:] = ["- The table `run_problems` has the rest."]
    return "\n".join([*lines, "", *problems])


def _plain(text: str) -> str:
    """A source's words stay text in Markdown."""
    return re.sub(r"([\\`*_\[\]<>|&!#~])", r"\\\1", " ".join(text.split()))
