"""What calamine does not tell of an Excel 97-2003 workbook, and a container that it can open."""

import io
import struct

import olefile

# The types of the records that begin a sheet, give the date system, and hold a cell's value.
_BEGINNING, _DATE_SYSTEM = 0x809, 0x22
_VALUES = {0x06, 0xBD, 0xD6, 0xFD, 0x203, 0x204, 0x205, 0x27E}
_SECTOR = 4096
_FREE, _END_OF_CHAIN, _TABLE_SECTOR = -1, -2, -3


def workbook_stream(content: bytes) -> bytes:
    """The workbook's records, without their container. Empty if it is damaged or encrypted."""
    try:
        with olefile.OleFileIO(io.BytesIO(content)) as container:
            title = "Workbook" if container.exists("Workbook") else "Book"
            stream = container.openstream(title).read()
            return stream if len(stream) == container.get_size(title) else b""
    except Exception:  # olefile fails in many ways, and calamine will say what is wrong.
        return b""


def survey(stream: bytes) -> tuple[int, bool]:
    """The cells that all the sheets span, and whether dates count from 1904."""
    at = cells = height = width = 0
    from_1904 = False
    while at + 8 <= len(stream):
        kind, size, first, second = struct.unpack_from("<4H", stream, at)
        if kind in _VALUES:
            height, width = max(height, first + 1), max(width, second + 1)
        elif kind == _BEGINNING:
            cells, height, width = cells + height * width, 0, 0
        elif kind == _DATE_SYSTEM:
            from_1904 = first == 1
        at += 4 + size
    return cells + height * width, from_1904


def repacked(stream: bytes) -> bytes:
    """The records alone in a new container (MS-CFB, version 4): a header, the stream, a directory,
    and the table that chains their sectors."""
    count = -(-len(stream) // _SECTOR)
    tables = count // (_SECTOR // 4 - 1) + 1
    header = olefile.MAGIC + struct.pack("<16x5H6x", 0x3E, 4, 0xFFFE, 12, 6)
    header += struct.pack("<9i", 1, tables, count, 0, _SECTOR, _END_OF_CHAIN, 0, _END_OF_CHAIN, 0)
    header += struct.pack("<109i", *range(count + 1, count + 1 + tables), *[_FREE] * (109 - tables))

    def entry(title: str, kind: int, child: int, start: int, size: int) -> bytes:
        named = title.encode("utf-16-le"), 2 * len(title) + 2
        return struct.pack("<64sHBB3i36xiQ", *named, kind, 1, _FREE, _FREE, child, start, size)

    directory = entry("Root Entry", olefile.STGTY_ROOT, 1, _END_OF_CHAIN, 0)
    directory += entry("Workbook", olefile.STGTY_STREAM, _FREE, 0, count * _SECTOR)
    chains = [*range(1, count), _END_OF_CHAIN, _END_OF_CHAIN, *[_TABLE_SECTOR] * tables]
    chains += [_FREE] * (tables * _SECTOR // 4 - len(chains))
    parts = header, stream, directory, struct.pack(f"<{len(chains)}i", *chains)
    return b"".join(part + bytes(-len(part) % _SECTOR) for part in parts)
