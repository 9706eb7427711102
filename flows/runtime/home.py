"""The home folder, and where each thing lives in it."""

import os
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from flows.runtime.errors import UsageError
from warehouse.connection import Database
from warehouse.files import newest_copy
from warehouse.schema import open_to_read


@dataclass(frozen=True)
class Home:
    root: Path

    @classmethod
    def find(cls, folder: Path | str | None = None) -> Home:
        """The folder given, else `BMVRISK_HOME`, else `~/bmvrisk`."""
        root = Path(folder or os.environ.get("BMVRISK_HOME") or "~/bmvrisk").expanduser().resolve()
        if root.exists() and not root.is_dir():
            raise UsageError(f"The home {root} is a file. Give --home a folder.")
        return cls(root)

    @property
    def settings(self) -> Path:
        return self.root / "bmvrisk.toml"

    @property
    def usual_published(self) -> Path:
        return self.root / "bmvrisk.duckdb"

    @property
    def published(self) -> Path:
        """The usual file, unless that could not be replaced and a newer one lies beside it."""
        return newest_copy(self.usual_published)

    @property
    def report(self) -> Path:
        return self.root / "report"

    def past_report(self, day: date) -> Path:
        return self.root / "past-reports" / str(day)

    @property
    def memos(self) -> Path:
        return self.root / "memos"

    @property
    def unrecorded(self) -> Path:
        """Workbooks that someone filled in, and that a report would have overwritten."""
        return self.root / "reviews"

    @property
    def outbox(self) -> Path:
        return self.root / "outbox"

    @property
    def backups(self) -> Path:
        return self.root / "backups"

    @property
    def state(self) -> Path:
        return self.root / "state"

    @property
    def demo_day(self) -> Path:
        """Only the demo's home has this file, which holds the day on which its market ends."""
        return self.state / "demo-day"

    @property
    def warehouse(self) -> Path:
        return self.state / "warehouse.duckdb"

    @property
    def archive(self) -> Path:
        return self.state / "archive"

    @property
    def log(self) -> Path:
        return self.state / "logs" / "bmvrisk.log"

    @property
    def prefect(self) -> Path:
        return self.state / "prefect"

    @property
    def served_at(self) -> Path:
        """Holds the address of Prefect's API while `serve` is up."""
        return self.prefect / "address"

    @property
    def login(self) -> Path:
        """The login of the home's Prefect server."""
        return self.state / "login.txt"

    @property
    def crash(self) -> Path:
        """Says why the flow crashed, until a run comes to its end."""
        return self.state / "crash.txt"

    def publishing_doubt(self) -> str | None:
        if self.published == self.usual_published:
            return None
        return (
            f"{self.usual_published} was held open, so it could not be replaced and has old data. "
            f"bmvrisk reads {self.published.name} instead. Close the program that holds it."
        )

    def read(self) -> Database:
        """Open the published copy. This needs no lock, so it works while a run is writing."""
        if not self.published.exists():
            raise UsageError(
                f"There is no data in {self.root} yet. Run `bmvrisk run` or `bmvrisk import`, "
                "or name another home with --home."
            )
        return open_to_read(self.published)
