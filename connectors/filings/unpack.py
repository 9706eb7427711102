"""Getting a filing out of its zip or gzip wrapper, within limits."""

import gzip
import io
import zipfile
import zlib

from connectors.errors import InputError

SUFFIXES = (".zip", ".gz", ".json", ".xbrl", ".xml", ".xls", ".xlsx")

# Real filings reach 11 MB, and the Excel export has under 100 members.
MAX_BYTES = 100_000_000
MAX_MEMBERS = 1000
_MAX_WRAPPERS = 3

AGAIN = "Download the quarterly filing again from BMV, BIVA or CNBV."


def unpack(content: bytes) -> bytes:
    """The document inside any wrappers. A workbook comes back as a zip that is safe to open."""
    _check_size(len(content))
    try:
        for _ in range(_MAX_WRAPPERS + 1):
            if content.startswith(b"\x1f\x8b"):
                content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MAX_BYTES + 1)
                _check_size(len(content))
            elif content.startswith(b"PK"):
                members = _members(content)
                if "xl/workbook.xml" in members:
                    return _workbook(members)
                content = _only_filing(members)
            else:
                return content
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, RuntimeError) as error:
        raise InputError(f"it is damaged or cut short ({str(error)[:100]}). {AGAIN}") from None
    raise InputError("it is an archive of archives. Unpack it and import the filing inside.")


def _check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"it holds more than {MAX_BYTES // 10**6} MB, far more than any filing. {AGAIN}"
        )


def _members(content: bytes) -> dict[str, bytes]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = archive.infolist()
        if len(members) > MAX_MEMBERS:
            raise InputError(f"it holds more than {MAX_MEMBERS} files. {AGAIN}")
        _check_size(sum(member.file_size for member in members))
        # zipfile can bound what it inflates only for these two methods.
        if {member.compress_type for member in members} - {
            zipfile.ZIP_STORED,
            zipfile.ZIP_DEFLATED,
        }:
            raise InputError("it uses an unusual compression. Unpack it and import the filing.")
        # A sized read stops at the declared size, so a member that lies fails its checksum.
        return {one.filename: archive.open(one).read(one.file_size + 1) for one in members}


def _only_filing(members: dict[str, bytes]) -> bytes:
    names = [name for name in members if not name.startswith("__MACOSX/") and members[name]]
    if len(names) > 1:
        names = [name for name in names if name.lower().endswith(SUFFIXES)]
    if len(names) != 1:
        remedy = "Unpack it and import the folder." if names else AGAIN
        raise InputError(f"the zip holds {len(names)} filings, where one was expected. {remedy}")
    return members[names[0]]


def _workbook(members: dict[str, bytes]) -> bytes:
    """Pack the checked members again, since openpyxl would inflate the originals without bound."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in members.items():
            if name.endswith((".xml", ".rels")) and b"<!DOCTYPE" in content.replace(b"\0", b""):
                raise InputError(f"its XML has a DOCTYPE, which no filing has. {AGAIN}")
            archive.writestr(name, content)
    return packed.getvalue()
