"""Storing a download or a file. A bulletin's banks are first given their issuers."""

import math
from collections.abc import Mapping
from datetime import date, datetime
from itertools import count
from typing import Any

import pandas as pd

from connectors.batch import SHAPES, shaped
from connectors.cnbv.banks import bank_identity, known_bank, plain_name
from connectors.cnbv.source import SOURCE
from connectors.issuers import Directory, Identifier, Issuer
from flows.runtime.writer import issuer_directory
from warehouse.connection import Database
from warehouse.reads import banks as bank_reads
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
    return loads.store(db, {"bank_figures": figures}, source, loaded_at)


def _with_issuers(db: Database, rows: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, pd.DataFrame]]:
    """A bulletin's rows of `bank_figures`, and the `issuers` and `identifiers` that it adds."""
    directory, held = issuer_directory(db), bank_reads.figures(db)
    banks = [_as_known(row) for row in rows.to_dict("records")]
    keys = [directory.bank(bank["bank"]) for bank in banks]
    for at in (at for at, key in enumerate(keys) if not key):
        others = held[~held["issuer"].isin(keys)]
        keys[at] = _renamed(banks[at], others, directory) or _add(banks[at]["bank"], directory)
        directory.identify(Identifier("bank", banks[at]["bank"], str(keys[at])))
    added = [vars(one) for one in directory.news if isinstance(one, Issuer)]
    added += _with_new_names(banks, keys, held, directory)
    called = [
        Identifier("name", name, key)
        for name in bank_reads.unknown_borrowers(db)
        if (key := directory.bank(name))
    ]
    figures = pd.DataFrame(banks).assign(issuer=keys).filter(list(SHAPES["bank_figures"]))
    news = {"issuers": shaped("issuers", added), "identifiers": shaped("identifiers", called)}
    return shaped("bank_figures", figures), news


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
    return date.fromordinal(month.replace(day=1).toordinal() - 1)


def _add(name: str, directory: Directory) -> str:
    """The key of a bank that no bulletin has named before. It is added unless it is an issuer."""
    known = known_bank(name)
    wanted = known.issuer if known else plain_name(name).upper()[:20]
    for key in (
        f"{wanted}{'-BANCO' * bool(tried)}{tried if tried > 1 else ''}" for tried in count()
    ):
        if not (found := directory.find(key)):
            break
        is_its_group = bool(known) and found.kind == "financial" and directory.is_listed(found)
        is_itself = not found.name or bank_identity(found.name) == bank_identity(name)
        if (is_its_group or (is_itself and found.kind == "financial")) and not directory.has(
            "bank", found
        ):
            return found.issuer
    directory.add(Issuer(key, name, sector="Financials", kind="financial", active=False))
    return key


def _with_new_names(
    banks: list[dict[str, Any]], keys: list[str | None], held: pd.DataFrame, directory: Directory
) -> list[dict[str, Any]]:
    """Rows of `issuers` for those that still bear the name that their bank has now given up."""
    last = held.drop_duplicates("issuer", keep="last").set_index("issuer").to_dict("index")
    return [
        {"issuer": key, "name": bank["bank"]}
        for bank, key in zip(banks, keys, strict=True)
        if (was := last.get(key))
        and was["period_end"].date() < bank["period_end"]
        and (issuer := directory.find(str(key)))
        and issuer.name == was["bank"] != bank["bank"]
    ]
