"""Storing a download or a file. A bulletin's banks are first given their issuers."""

import math
from collections.abc import Mapping
from datetime import date, datetime, timedelta
from itertools import chain, count
from typing import Any

import pandas as pd

from connectors.batch import SHAPES, shaped
from connectors.cnbv.banks import known_bank, plain_name
from connectors.cnbv.source import SOURCE
from connectors.issuers import Directory, Identifier, Issuer
from flows.runtime.writer import issuer_directory
from warehouse.connection import Database
from warehouse.reads import banks as bank_reads
from warehouse.tables import banks as bank_tables
from warehouse.tables import loads
from warehouse.tables.keyed import RowCounts

# Two bulletins print the same month's assets within this fraction, unless they were restated.
_SAME_ASSETS = 1e-5


def store(
    db: Database, tables: Mapping[str, pd.DataFrame], source: str, loaded_at: datetime
) -> RowCounts:
    """Store frames named after their tables, inside the caller's transaction."""
    if "bank_figures" not in tables:
        return loads.store(db, tables, source, loaded_at)
    figures, news = _with_issuers(db, tables["bank_figures"])
    # Loans and later bulletins may come to name these, so they are no part of an import.
    loads.store(db, news, SOURCE, loaded_at)
    loads.store(db, {"bulletins": tables["bulletins"]}, source, loaded_at)
    counts = loads.store(db, {"bank_figures": figures}, source, loaded_at)
    bank_tables.follow_names(db)
    return counts


def _with_issuers(db: Database, rows: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, pd.DataFrame]]:
    """A bulletin's rows of `bank_figures`, and the `issuers` and `identifiers` that it adds."""
    directory, held = issuer_directory(db), bank_reads.figures(db)
    banks = [_as_known(row) for row in rows.to_dict("records")]
    keys = _keys(banks, held, directory)
    # One that the user added gets a row too, which comes into force should that import be undone.
    settled = {*held["issuer"], *(one.issuer for one in directory if one.ticker)}
    added = [
        vars(Issuer(key, bank["bank"], sector="Financials", kind="financial", active=False))
        for bank, key in zip(banks, keys, strict=True)
        if key not in settled
    ]
    for bank, own in zip(banks, keys, strict=True):
        directory.identify(Identifier("bank", bank["bank"], own), instead=True)
    called = [
        Identifier("name", name, key)
        for name in bank_reads.unknown_borrowers(db)
        if (key := directory.bank(name))
    ]
    figures = pd.DataFrame(banks).assign(issuer=keys).filter(list(SHAPES["bank_figures"]))
    news = {"issuers": shaped("issuers", added), "identifiers": shaped("identifiers", called)}
    return shaped("bank_figures", figures), news


def _keys(banks: list[dict[str, Any]], held: pd.DataFrame, directory: Directory) -> list[str]:
    """Each bank's key: by its name, or else by a change of name, or else a new one."""
    named = [directory.bank(bank["bank"]) for bank in banks]
    latest = dict(zip(held["issuer"], held["bank"], strict=True))
    keys: list[str] = []
    for bank, key in zip(banks, named, strict=True):
        # A name that one bank has given up may be taken by another.
        is_taken = key in keys or (named.count(key) > 1 and latest.get(key) != bank["bank"])
        if not key or is_taken:
            others = held[~held["issuer"].isin([*named, *keys])]
            key = _renamed(bank, others, directory) or _add(bank["bank"], directory)
        keys.append(key)
    return keys


def _as_known(row: Mapping[Any, Any]) -> dict[str, Any]:
    """A row under the one name that a known bank has in every month."""
    known = known_bank(row["bank"])
    before = row["earlier"].get(_month_before(row["period_end"]), (None,))[0]
    return {**row, "bank": known.name if known else row["bank"], "assets_month_before": before}


def _renamed(bank: Mapping[str, Any], others: pd.DataFrame, directory: Directory) -> str | None:
    """The one of some stored banks that a new name stands for, if any. The bulletin may say so.
    Otherwise one of the two prints, for an earlier month, the assets that the other had."""
    former = isinstance(bank["formerly"], str) and directory.bank(bank["formerly"])
    if former and (others["issuer"] == former).any():
        return former
    if (known := known_bank(bank["bank"])) and directory.find(known.issuer):
        return None
    month = bank["period_end"]
    found = {
        row["issuer"]
        for row in others.to_dict("records")
        for end in [row["period_end"].date()]
        if _same(row["total_assets"], bank["earlier"].get(end, (None,))[0])
        or (_month_before(end) == month and _same(row["assets_month_before"], bank["total_assets"]))
    }
    return found.pop() if len(found) == 1 else None


def _same(one: float | None, other: float | None) -> bool:
    return bool(one and other and math.isclose(one, other, rel_tol=_SAME_ASSETS))


def _month_before(month: date) -> date:
    return month.replace(day=1) - timedelta(1)


def _add(name: str, directory: Directory) -> str:
    """Add a bank to the directory under its usual key, or under another if that is taken."""
    known = known_bank(name)
    usual = known.issuer if known else plain_name(name).upper()[:20]
    keys = chain([usual, f"{usual}-BANCO"], (f"{usual}-BANCO{number}" for number in count(2)))
    key = next(key for key in keys if not directory.find(key))
    directory.add(Issuer(key, name, kind="financial"))
    return key
