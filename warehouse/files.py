"""Copies of the writer's file: the one that analysts open, and backups."""

import os
import shutil
import stat
from pathlib import Path

from warehouse.connection import WarehouseError, connect


def copy_closed(writer: Path, target: Path) -> None:
    """Replace `target`, in one step, with a read-only copy of a file that nobody has open.

    Whoever has the old target open keeps reading it undisturbed.
    """
    if Path(f"{writer}.wal").exists():
        # Committed rows that are still in the log would be missing from a copy.
        with connect(writer, read_only=False) as db:
            db.execute("CHECKPOINT")
        if Path(f"{writer}.wal").exists():
            raise WarehouseError(f"{writer} has writes that cannot be saved. Is the disk full?")
    target.parent.mkdir(parents=True, exist_ok=True)
    partial = target.with_name(f".{target.name}.partial")
    try:
        partial.unlink(missing_ok=True)
        shutil.copyfile(writer, partial)
        with partial.open("r+b") as file:
            os.fsync(file.fileno())
        partial.chmod(stat.S_IRUSR | stat.S_IRGRP | stat.S_IROTH)
        # A log left by someone who wrote to the old copy would make the new one unreadable.
        Path(f"{target}.wal").unlink(missing_ok=True)
        partial.replace(target)
    except OSError as error:
        raise WarehouseError(
            f"Cannot write {target}: {error.strerror}. The data is safe in {writer}. "
            "Free some space or mend the folder's permissions, then run again."
        ) from error
    finally:
        partial.unlink(missing_ok=True)
