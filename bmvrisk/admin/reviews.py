"""Recording reviews: one from a command, or those of a filled-in file."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from bmvrisk.admin.imports import files_in
from connectors.errors import InputError
from connectors.files.cells import text
from connectors.files.options import ReadOptions
from flows.reviews import recording
from flows.reviews.cases import open_cases
from flows.reviews.recording import Review, Seen
from flows.runtime.errors import UsageError
from flows.runtime.home import Home
from flows.runtime.run import Outcome, Run, open_run
from flows.runtime.writer import issuer_directory
from flows.steps.score.step import score
from reports.cases import Case
from warehouse.connection import Row
from warehouse.reads import ranking as ranking_reads

_FLAGS = ("dates", "decimal", "encoding", "sheet", "column", "ignore")


@dataclass(frozen=True)
class Recorded:
    """The new rows of `reviews`, and for their issuers the ranking's rows and any case that is
    still open. `scoring` is that which an override brought."""

    rows: list[Row]
    now: dict[str, Row]
    still_open: list[Case]
    scoring: Outcome | None

    @property
    def warnings(self) -> list[str]:
        """What the reviewer may have expected, and did not get."""
        late = [
            f"The grade of {one['issuer']} changes once {one['date']} is scored."
            for one in self.rows
            if one["override"] and one["date"] > one["as_of"]
        ]
        still_open = [
            f"The case of {case.issuer} stays open, for what came after the review: "
            f"{case.why('en')}."
            for case in self.still_open
        ]
        failures = self.scoring.problems if self.scoring and self.scoring.failed else []
        return [*late, *still_open, *(f"{one.subject}: {one.message}" for one in failures)]


@dataclass(frozen=True)
class FileOfReviews:
    file: Path
    new: Sequence[Review] = ()
    repeated: int = 0
    corrected: Sequence[Review] = ()
    refusal: str | None = None


def review(home: Home, given: Review) -> Recorded:
    with home.read() as db:  # Bad input is refused at once, and not after a wait for the night.
        recording.checked(given, issuer_directory(db), Seen.of(db))
    with _reviewing(home) as (run, seen):
        checked = recording.checked(given, run.directory, seen)
        return _concluded(run, recording.record(run, [checked], seen))


def import_reviews(
    home: Home, paths: Sequence[Path], options: ReadOptions, dry_run: bool = False
) -> tuple[list[FileOfReviews], Recorded]:
    """Each file is all or nothing, and a row that is already recorded is passed over."""
    for flag in (name for name, given in vars(options).items() if given and name not in _FLAGS):
        raise UsageError(f"--{flag.replace('_', '-')} does not apply to reviews. Leave it out.")
    files, results, rows = list(files_in(paths, text.SUFFIXES)), [], list[Row]()
    with _reviewing(home) as (run, seen):
        for file in files:
            try:
                given = recording.in_file(run, file, seen, options)
            except InputError as error:
                results.append(FileOfReviews(file, refusal=str(error)))
                continue
            corrected = recording.corrected(run.db, given)
            if (new := recording.unrecorded(run.db, given)) and not dry_run:
                rows += recording.record(run, new, seen, file.name)
            results.append(FileOfReviews(file, new, len(given) - len(new), corrected))
        return results, _concluded(run, rows)


@contextmanager
def _reviewing(home: Home) -> Iterator[tuple[Run, Seen]]:
    """Wait for any other writer. What that raises meanwhile has not been seen."""
    with home.read() as db:
        seen = Seen.of(db)
    with open_run(home, "review") as run:
        yield run, seen


def _concluded(run: Run, rows: list[Row]) -> Recorded:
    """Grade again if an override calls for it, and see what the new reviews leave open."""
    scoring = None
    if any(one["override"] for one in rows):
        try:
            scoring = score(run)
        except Exception as error:
            error.add_note("The review is recorded. Its override counts after `bmvrisk score`.")
            raise
    issuers = {one["issuer"] for one in rows}
    ranking = [row for row in ranking_reads.ranking(run.db) if row["issuer"] in issuers]
    still_open = open_cases(run.db, run.settings, ranking, run.through)
    return Recorded(rows, {row["issuer"]: row for row in ranking}, still_open, scoring)
