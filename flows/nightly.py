"""The Prefect flow: the plain steps, wrapped as tasks."""

from flows.prefect_setup import switch_off_telemetry

switch_off_telemetry()

from collections.abc import Callable  # noqa: E402
from datetime import date  # noqa: E402

from prefect import flow, task  # noqa: E402
from prefect.cache_policies import NO_CACHE  # noqa: E402

from flows import fetch, notify, score  # noqa: E402
from flows.home import Home  # noqa: E402
from flows.run import Outcome, running  # noqa: E402

_STEP_SECONDS = 3600


@flow(name="bmvrisk-nightly", persist_result=False)
def nightly(home: str, as_of: date | None = None, offline: bool = False) -> list[Outcome]:
    """Fetch, score, notify and report. Secrets are read where they are used, never passed here."""
    with running(Home.find(home), "run", as_of) as run:
        if not offline:
            for source in fetch.sources_due(run, None):
                limit = run.settings.sources.time_limit + _STEP_SECONDS
                _as_task(
                    f"fetch-{source}", lambda source=source: fetch.fetch_source(run, source), limit
                )
        _as_task("score", lambda: score.score(run))
        _as_task("notify", lambda: notify.notify(run))
    return list(run.outcomes.values())


def _as_task(name: str, step: Callable[..., Outcome], seconds: float = _STEP_SECONDS) -> Outcome:
    @task(
        name=name, retries=1, retry_delay_seconds=2, timeout_seconds=seconds, cache_policy=NO_CACHE
    )
    def wrapped() -> Outcome:
        return step()

    return wrapped()
