"""Asking several sources at once, each in its own thread, for one writer.

A thread downloads, archives and parses. Only the thread that made it touches the database.
"""

import queue
import threading
from collections import defaultdict
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from importlib import import_module
from typing import Self

from connectors.batch import Batch, Problem
from connectors.errors import SourceError
from connectors.http import Progress
from flows.runtime import progress
from flows.runtime.failures import message_and_exit_code
from flows.runtime.logs import log
from flows.runtime.run import Run
from flows.runtime.storing import store
from warehouse.connection import BAD_ROWS, transaction
from warehouse.tables.keyed import RowCounts

# A source's downloads. It is given all that it needs from the database before it starts.
Downloads = Callable[[Progress], Iterable[Batch]]

_POLL_SECONDS = 0.25


@dataclass
class Haul:
    """What a source has brought so far."""

    counts: RowCounts = field(default_factory=RowCounts)
    problems: list[Problem] = field(default_factory=list)
    ended: bool = False


class _Abandoned(BaseException):
    """Nobody is left to store what a thread would fetch."""


class SideBySide:
    def __init__(self, run: Run, work: str) -> None:
        self.hauls: dict[str, Haul] = defaultdict(Haul)
        self._run, self._work = run, work
        self._arrivals: queue.SimpleQueue[tuple[str, Batch | Problem | None]] = queue.SimpleQueue()
        self._in_hand: tuple[str, Batch | Problem | None] | None = None
        self._parts: dict[str, tuple[int, int]] = {}
        self._abandoned = threading.Event()
        # Two connectors import it when first called, and two threads doing so can see half of it.
        with suppress(ImportError):
            import_module("bs4")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._abandoned.set()

    def start(self, source: str, downloads: Downloads) -> None:
        self.hauls[source] = Haul()
        threading.Thread(target=self._ask, args=(source, downloads), daemon=True).start()

    def store_next(self) -> None:
        """Wait a moment for any source's next download, and store it. Only the database raises,
        and then the download stays in hand for another try."""
        parts = list(self._parts.values())
        progress.tell(self._work, sum(done for done, _ in parts), sum(all_ for _, all_ in parts))
        try:
            source, arrival = self._in_hand = self._in_hand or self._arrivals.get(
                timeout=_POLL_SECONDS
            )
        except queue.Empty:
            return
        haul, db = self.hauls[source], self._run.db
        if isinstance(arrival, Batch):
            try:
                with transaction(db):
                    counts = store(db, arrival.tables, arrival.source, arrival.loaded_at)
                haul.counts += counts
                if "bank_figures" in arrival.tables:
                    self._run.read_issuers()
            except BAD_ROWS as error:
                message = f"A download could not be stored: {error}"
                haul.problems.append(Problem("failure", source, message))
            haul.problems += arrival.problems
        elif arrival:
            haul.problems.append(arrival)
        else:
            haul.ended = True
        self._in_hand = None

    def _ask(self, source: str, downloads: Downloads) -> None:
        def told(done: int, total: int) -> None:
            if self._abandoned.is_set():
                raise _Abandoned
            self._parts[source] = done, total

        try:
            for batch in downloads(told):
                self._arrivals.put((source, batch))
        except _Abandoned:
            pass
        except SourceError as error:
            self._arrivals.put((source, Problem("failure", source, str(error))))
        except BaseException as error:
            log.exception("%s failed in a way that its connector does not know", source)
            message = f"Unexpected {type(error).__name__}: {error}. The log has the details."
            if isinstance(error, OSError):  # The archive's: a connection's becomes a reply.
                message = " ".join(message_and_exit_code(error)[0].split())
            self._arrivals.put((source, Problem("failure", source, message)))
        finally:
            self._arrivals.put((source, None))
