"""A backup: a folder that is itself a home, with the database, the archive and the settings."""

import shutil
from pathlib import Path

from flows import progress
from flows.errors import UsageError
from flows.home import Home
from flows.writing import check_not_lost, locked
from warehouse import files, schema
from warehouse.connection import connect, now


def back_up(home: Home, parent: Path | None = None) -> Path:
    """Make a new, dated folder. The secrets in `.env` stay out of it."""
    parent = parent.expanduser().resolve() if parent else home.backups
    if parent.is_relative_to(home.state) or parent.is_file():
        raise UsageError(f"{parent} cannot hold backups. Name a folder outside {home.state}.")
    with locked(home):
        check_not_lost(home)
        if not home.warehouse.exists():
            raise UsageError(f"There is no data in {home.root} to back up.")
        progress.tell("Backing up")
        with connect(home.warehouse, read_only=True) as db:
            schema.checked_version(db, home.warehouse)
        files.verify(home.warehouse)
        name = f"bmvrisk-{now():%Y%m%dT%H%M%S%f}"
        draft = Home(parent / ".bmvrisk-backup.partial")
        shutil.rmtree(draft.root, ignore_errors=True)
        try:
            files.copy_closed(home.warehouse, draft.published)
            files.copy_with_log(home.warehouse, draft.warehouse)
            if home.archive.exists():
                _copy_tree(home.archive, draft.archive)
            if home.settings.exists():
                shutil.copy2(home.settings, draft.settings)
            return draft.root.rename(parent / name)
        finally:
            shutil.rmtree(draft.root, ignore_errors=True)


def _copy_tree(source: Path, target: Path) -> None:
    """Unlike `shutil.copytree`, it stops at the first error."""
    documents = sorted(file for file in source.rglob("*") if file.is_file())
    for done, file in enumerate(documents):
        progress.tell("Backing up the archive", done, len(documents))
        copy = target / file.relative_to(source)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(file, copy)
