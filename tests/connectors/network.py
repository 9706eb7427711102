"""Issuers and helpers that the network connectors' tests share."""

import pandas as pd

from connectors.issuers import Directory, Issuer

ACME = Issuer("ACME", ticker="ACME.MX")
BOLT = Issuer("BO&LT", ticker="BO&LT.MX")
NUEVA = Issuer("NUEVA", ticker="NUEVAA.MX", former_keys="VIEJA", former_tickers="VIEJAA.MX")
DIRECTORY = Directory([ACME, BOLT, NUEVA])


def table(batches, name):
    frames = [batch.tables[name] for batch in batches if name in batch.tables]
    return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame()


def problems(batches):
    return [problem for batch in batches for problem in batch.problems]


def everything_in(archive):
    """All the bytes that an archive holds, names included."""
    files = [path for path in archive.root.rglob("*") if path.is_file()]
    parts = [path.read_bytes() + path.name.encode() for path in files]
    return b"".join(parts + [entry.read() for entry in archive.entries()])


def assert_rebuilds(batches, entries, parse, directory=DIRECTORY):
    """Parsing the archive again gives the very batches that held data."""
    fetched = [batch for batch in batches if batch.tables]
    again = [batch for entry in entries if (batch := parse(entry, directory)).tables]
    assert fetched
    for first, second in zip(fetched, again, strict=True):
        assert (first.source, first.loaded_at) == (second.source, second.loaded_at)
        for name, frame in first.tables.items():
            pd.testing.assert_frame_equal(frame, second.tables[name])
