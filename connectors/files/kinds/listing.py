"""Additions and amendments to the list of issuers. An empty cell leaves the stored value."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from connectors.files.cells.checks import refuse, unique
from connectors.files.cells.table import Table
from connectors.files.cells.words import names
from connectors.files.kinds.identities import CLIENT, GROUP, RFC, groups_in
from connectors.issuers import (
    KINDS,
    Directory,
    as_client,
    as_rfc,
    is_financial_firm,
    is_generic_rfc,
)

_ISSUER = names("issuer, emisora, clave, clave emisora, clave de cotizacion, clave de pizarra")
_TEXTS = (
    names("name, nombre, razon social, company, empresa"),
    names("ticker, symbol, simbolo"),
    names("sector"),
    names("kind, tipo"),
    names("former_keys, claves anteriores"),
    names("former_tickers, tickers anteriores"),
)
_PER_UNIT = names("shares_per_unit, acciones por unidad")
_SWITCHES = (names("count_includes_treasury"), names("active, activa"))
_IDENTIFIERS: dict[str, tuple[tuple[str, ...], Callable[[str], str | None]]] = {
    "rfc": (RFC, as_rfc),
    "client": (CLIENT, as_client),
    "name": (names("other_name, otro nombre"), str.upper),
}
LISTING_COLUMNS = (*_ISSUER, *_PER_UNIT, *RFC, *CLIENT, *GROUP, *sum((*_TEXTS, *_SWITCHES), ()))

_KEY = r"[A-Z0-9Ñ][A-Z0-9Ñ&_-]{0,19}"
_TICKER = r"[A-Z0-9Ñ^][A-Z0-9Ñ&_.*=-]{0,29}"
_FORMS = {
    "issuer": (_KEY, "an exchange key such as PE&OLES"),
    "ticker": (_TICKER, "one Yahoo symbol such as CEMEXCPO.MX"),
    "former_keys": (f"{_KEY}( {_KEY})*", "exchange keys separated by spaces"),
    "former_tickers": (f"{_TICKER}( {_TICKER})*", "Yahoo symbols separated by spaces"),
    "kind": ("|".join(KINDS), f"one of {', '.join(KINDS)}"),
}


def read_issuers(table: Table, directory: Directory) -> dict[str, pd.DataFrame]:
    frame = pd.DataFrame({"row": np.arange(len(table))})
    frame["issuer"] = _keys(table, directory)
    for aliases in _TEXTS:
        if (column := table.find(aliases)) is not None:
            frame[aliases[0]] = table.labels(column)
    for name in frame.columns.intersection(list(_FORMS)):
        form, wanted = _FORMS[name]
        frame[name] = frame[name].str.lower() if name == "kind" else frame[name].str.upper()
        for row, text in frame[name].dropna().items():
            if not re.fullmatch(form, text):
                raise table.error(row, f"{text[:60]!r} is no {name}. Write {wanted}.")
    for aliases in _SWITCHES:
        if (column := table.find(aliases)) is not None:
            frame[aliases[0]] = table.truths(column)
    if (column := table.find(_PER_UNIT)) is not None:
        frame["shares_per_unit"] = table.numbers(column)
        faulty = frame[frame["shares_per_unit"] <= 0]
        refuse(table, faulty, "shares_per_unit must be above zero. Correct it.")
    refuse(table, frame[frame["issuer"].isna()], "the issuer is empty. Fill it in.")
    if (groups := groups_in(table)) is not None:
        frame["group"] = groups
    identifiers = _identifiers(table, frame, directory)
    frame = unique(table, frame, ["issuer"], parts=len(identifiers) > 0)
    if "ticker" in frame:
        _check_tickers(table, frame, directory)
    # To learn a listed issuer's RFC is not to amend its row, which then still takes corrections.
    amends = frame.drop(columns=["row", "issuer"]).notna().any(axis=1)
    amends |= ~frame["issuer"].isin(set(identifiers["issuer"]) & {one.issuer for one in directory})
    return {"issuers": _with_lenders(table, frame[amends]), "identifiers": identifiers}


def _keys(table: Table, directory: Directory) -> pd.Series:
    """Whatever else an issuer is known by amends it. A word that could be a new key is one."""
    written = table.labels(table.require(_ISSUER)).str.upper()
    current = {}
    for name in written.dropna().unique():
        is_word = re.fullmatch(_KEY, name) and not as_client(name)
        known = directory.find(name) if is_word else directory.lookup(name)
        current[name] = known.issuer if known else name
        if current[name] != name:
            table.warnings.append(f"{name} is another name of {current[name]}, which is amended.")
    return written.map(current).astype("str")


def _identifiers(table: Table, frame: pd.DataFrame, directory: Directory) -> pd.DataFrame:
    """A row for each RFC, client number and other name. One that another issuer has is moved."""
    parts = [pd.DataFrame(columns=["row", "kind", "value", "issuer"], dtype="str")]
    for kind, (aliases, as_stored) in _IDENTIFIERS.items():
        if (column := table.find(aliases)) is None:
            continue
        written = table.labels(column).dropna()
        values = written[~written.map(is_generic_rfc).astype(bool)].map(as_stored)
        for row in values.index[values.isna()][: kind == "rfc"]:
            raise table.error(row, f"{table.quote(row, column)} is no RFC. Correct or empty it.")
        parts.append(frame[["row", "issuer"]].assign(kind=kind, value=values).dropna())
    found = unique(table, pd.concat(parts, ignore_index=True), ["kind", "value"], parts=True)
    for one in found.itertuples():
        if (owner := directory.identified(one.kind, one.value)) and owner.issuer != one.issuer:
            table.warnings.append(f"{one.value} was {owner.issuer}'s, and is now {one.issuer}'s.")
    return found


def _with_lenders(table: Table, frame: pd.DataFrame) -> pd.DataFrame:
    """Where no kind is given, a lender's legal name makes the issuer financial."""
    frame = frame.assign(name=frame.get("name"), kind=frame.get("kind"))
    lenders = frame["kind"].isna() & frame["name"].map(is_financial_firm, "ignore").fillna(False)
    if len(named := frame["name"][lenders.astype(bool)]):
        table.warnings.append(
            f"Taken as financial by the name, and so not graded from statements: {len(named):,}, "
            f"such as {named.iloc[0]!r}. To say otherwise, give a `kind` with `import issuers`."
        )
    return frame.assign(kind=frame["kind"].mask(lenders.astype(bool), "financial"))


def _check_tickers(table: Table, frame: pd.DataFrame, directory: Directory) -> None:
    """Two issuers with one ticker would be scored on the same prices."""
    given = frame.dropna(subset="ticker")
    amended = set(given["issuer"])
    owners = {one.ticker: one.issuer for one in directory if one.issuer not in amended}
    for one in given.sort_values("row").itertuples():
        if owners.setdefault(one.ticker, one.issuer) != one.issuer:
            raise table.error(
                one.row, f"{one.ticker} is the ticker of {owners[one.ticker]}. Give each its own."
            )
