"""A file of any container as rectangles of cells. Its content tells which, never its name."""

import gzip
import io
import re
import tempfile
import zipfile
import zlib
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np

from connectors.errors import InputError
from connectors.files.cells import markup, text
from connectors.files.cells.grid import TEXT, Grid, check_cells, delimited
from connectors.files.cells.text import check_size
from connectors.files.cells.workbook import read_sheets
from connectors.files.options import ReadOptions

_GZIP, _ZIP, _OLD_EXCEL = b"\x1f\x8b", b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_WORKBOOK_PARTS = {"[Content_Types].xml", "xl/workbook.xml", "content.xml"}


def read_grids(content: bytes, name: str, options: ReadOptions) -> list[Grid]:
    """One grid, or one for each sheet of a workbook that holds data or that --sheet names."""
    check_size(len(content), name)
    content, member = _unpacked(content, name)
    if content.startswith((_ZIP, _OLD_EXCEL)):
        grids = read_sheets(content, name, options.sheet)
    elif content.startswith(b"PAR1"):
        grids = [_parquet(content, name)]
    else:
        grids = _text(content, name, options)
    return [replace(grid, member=member) for grid in grids]


def _unpacked(content: bytes, name: str) -> tuple[bytes, str]:
    """What a .gz or a .zip holds, with its name in the zip. Anything else is returned as it is."""
    member = ""
    try:
        if content.startswith(_GZIP):
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(text.MAX_BYTES + 1)
        elif content.startswith(_ZIP):
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                if not _WORKBOOK_PARTS.intersection(archive.namelist()):
                    member = _sole_member(archive, name)
                    content = archive.open(member).read(text.MAX_BYTES + 1)
    # zipfile raises RuntimeError for a password, and for a compression that it lacks.
    except (OSError, EOFError, RuntimeError, ValueError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(
            f"{name}: this is not a readable xlsx, zip or gz file ({error}). "
            "Download or save it again, with no password."
        ) from error
    check_size(len(content), f"{name}, unpacked")
    return content, PurePosixPath(member).name


def _sole_member(archive: zipfile.ZipFile, name: str) -> str:
    # macOS adds a hidden twin of each file.
    files = [one for one in archive.namelist() if not re.search(r"/$|(^|/)(\.|__MACOSX)", one)]
    if len(files) != 1:
        raise InputError(
            f"{name}: this zip holds {len(files)} files, not one table. "
            "Unpack it, and import the folder."
        )
    return files[0]


def _text(content: bytes, name: str, options: ReadOptions) -> list[Grid]:
    written, encoding = text.decode(content, name, options.encoding)
    if re.match(r"\s*<", written):
        if markup.SPREADSHEET_XML.search(written[:5000]):
            return markup.read_spreadsheet_xml(written, name, options.sheet)
        if re.search(r"<tr[\s>]", written, re.I):
            return [markup.read_html(written, name, encoding)]
    if re.match(r'\s*(<[!?a-z][^>]*[ ="][^>]*>|<html|<table|%PDF|\[?\s*\{\s*")', written, re.I):
        raise InputError(
            f"{name}: this is a web page, XML, JSON or PDF, not a table. Save the table as CSV or "
            "xlsx. For an XBRL filing, run `bmvrisk import filings`."
        )
    return [delimited(written, name, f"{encoding} text")]


def _parquet(content: bytes, name: str) -> Grid:
    import duckdb

    config: dict[str, Any] = {
        "autoinstall_known_extensions": False,
        "autoload_known_extensions": False,
    }
    with tempfile.TemporaryDirectory() as folder, duckdb.connect(config=config) as database:
        path = Path(folder) / "table.parquet"
        path.write_bytes(content)
        try:
            relation = database.read_parquet(str(path))
            check_cells(len(relation) * len(relation.columns), name)
            as_text = relation.project("coalesce(columns(*)::varchar, '')")
            # Repeated text packs to almost nothing, so the file's size says little.
            sizes = as_text.aggregate("sum(strlen(columns(*)))").fetchall()[0]
            check_size(sum(size or 0 for size in sizes), f"{name}, unpacked")
            header, kinds = relation.columns, [str(kind) for kind in relation.types]
            cells = np.zeros((len(relation) + 1, len(header)), dtype=TEXT)
            cells[0] = header
            # A timestamp with a zone would otherwise be written in this computer's zone.
            if "TIMESTAMP WITH TIME ZONE" in kinds:
                database.execute("SET TimeZone = 'UTC'")
            for column, values in enumerate(as_text.fetchnumpy().values()):
                cells[1:, column] = np.strings.strip(values.astype(TEXT))
        except duckdb.Error as error:
            reason = str(error).splitlines()[0].replace(str(path), name)
            raise InputError(
                f"{name}: this is not a readable Parquet file ({reason}). Write it again."
            ) from error
    typed = np.broadcast_to([kind != "VARCHAR" for kind in kinds], cells.shape)
    return Grid(cells, typed, np.arange(len(cells)), np.full(len(cells), len(header)), "Parquet")
