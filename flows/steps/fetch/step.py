"""The fetch step: what today's score needs, from all hosts at once. Each source fails alone."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date

from connectors.batch import Problem
from flows.runtime.run import Outcome, Run
from flows.steps.fetch.history import load_history
from flows.steps.fetch.side_by_side import SideBySide
from flows.steps.fetch.sources import SOURCES
from reports import words


def fetch(run: Run, since: date | None = None) -> None:
    with Fetch(run, since) as fetching:
        for source in fetching.sources():
            fetching.finish(source)
    load_history(run)


class Fetch(SideBySide):
    """All sources go on while any one is waited for, and each is recorded as a step of its own."""

    def __init__(
        self, run: Run, since: date | None = None, only: Sequence[str] = tuple(SOURCES)
    ) -> None:
        super().__init__(run, "Fetching")
        self._since, self._order, self._waiting = since, only, list(only)
        self._not_asked: set[str] = set()
        self._only_hoped_for: set[str] = set()

    def sources(self) -> Iterator[str]:
        """Those to `finish`, in turn. Whether one is asked is known once those before it end."""
        return (source for source in self._order if source not in self._not_asked)

    def finish(self, source: str) -> Outcome:
        """What goes wrong at a source is a failure in its outcome; only the database can raise."""
        run = self._run
        with run.step(source) as outcome:
            self._start_those_ready()
            while not self.hauls[source].ended:
                self.store_next()
                self._start_those_ready()
            haul = self.hauls[source]
            outcome.message = f"{haul.counts.added:,} rows added, {haul.counts.changed:,} changed"
            outcome.problems += haul.problems
            if source in self._only_hoped_for:
                outcome.problems = [replace(one, severity="warning") for one in haul.problems]
            if not outcome.failed and (check := SOURCES[source].check):
                outcome.problems += [
                    Problem(severity, source, f"{words.SOURCES[source].en} answered, but {fault}")
                    for severity, fault in check(run.db, run.settings, run.as_of)
                ]
        return outcome

    def _start_those_ready(self) -> None:
        for source in list(self._waiting):
            if all(self.hauls[first].ended for first in SOURCES[source].after):
                self._begin(source)
                self._waiting.remove(source)

    def _begin(self, source: str) -> None:
        faults = {
            first: {one.subject for one in self.hauls[first].problems if one.severity == "failure"}
            for first in SOURCES[source].after
        }
        if ask := SOURCES[source].ask(self._run, self._since, faults):
            self.start(source, ask.downloads)
            self._only_hoped_for |= set() if ask.relies else {source}
        else:
            self.hauls[source].ended = True
            self._not_asked.add(source)
