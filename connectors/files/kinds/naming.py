"""Whose rows these are: from a column, --issuer, the title or the file's name."""

import re
import unicodedata
from contextlib import suppress

import numpy as np
import pandas as pd

from connectors.errors import InputError
from connectors.files.cells.checks import drop, refuse
from connectors.files.cells.table import Table
from connectors.files.cells.words import ISSUER, names, plain
from connectors.files.kinds import borrowers, identities
from connectors.files.kinds.identities import find_issuer
from connectors.files.kinds.lookalikes import TICKER, down_to_ticker, leftover_words, lookalike
from connectors.files.kinds.near_misses import EVERYDAY
from connectors.issuers import Directory
from connectors.legal_names import LegalName

_LONGEST_TITLE, _TITLE_LINES, _MOST_NAMED = 5000, 4, 20


def issuer_column(table: Table) -> int | None:
    """A header such as Economatica's "Activo" counts only over vendors' tickers."""
    column = table.find(ISSUER)
    if column is not None:
        return column
    found = table.matches(names("activo, instrument, ric, security, identifier"), "issuer")
    marked = re.compile(r"<X|\.MX$| Equity$|^(BMV|MEX):")
    return next((at for at in found if any(map(marked.search, table.first(at)))), None)


def names_issuers(table: Table) -> bool:
    """Whether any column says whose the rows are."""
    return issuer_column(table) is not None or identities.has_columns(table)


def with_issuers(
    table: Table, frame: pd.DataFrame, directory: Directory, skip_unlisted: bool = False
) -> pd.DataFrame:
    """Add the `issuer` column to a frame drawn from the table."""
    if not names_issuers(table):
        return frame.assign(issuer=sole_issuer(table, directory))
    column = issuer_column(table)
    who = borrowers.identify(table, column, directory)
    if who["issuer"].isna().all() and who["called"].nunique() <= 1:
        # A lone name that is unknown may only describe the issuer of a flag or of the title.
        if table.options.issuer:
            return frame.assign(issuer=sole_issuer(table, directory))
        if column is None:
            with suppress(InputError):
                return frame.assign(issuer=sole_issuer(table, directory))
    who = who.assign(row=who.index).iloc[frame["row"]]
    frame = frame.assign(issuer=who["issuer"].array)
    refuse(table, who[who["called"].isna()], "the issuer is empty. Fill it in.")
    unlisted = who[who["issuer"].isna()]
    if skip_unlisted or table.options.add_borrowers:
        few = unlisted["called"].isin(unlisted["called"].unique()[:_MOST_NAMED])
        for _, rows in unlisted[few].groupby("called", sort=False):
            table.skip(borrowers.unknown(table, directory, rows.iloc[0]), rows["row"].to_numpy())
        table.skip("other issuers that are not listed", unlisted["row"][~few].to_numpy())
        frame = frame[frame["issuer"].notna()]
    elif not table.options.issuer:
        refuse(table, unlisted, lambda one: borrowers.unknown(table, directory, one))
    return only_chosen(table, frame, directory)


def only_chosen(table: Table, frame: pd.DataFrame, directory: Directory) -> pd.DataFrame:
    """In a file that names its issuers, --issuer picks one of them; it never renames."""
    chosen = _flagged(table, directory)
    if not chosen:
        return frame
    others = frame["issuer"] != chosen
    if np.all(others):
        raise InputError(
            f"{table.name}: --issuer says {chosen}, but the file names other issuers. "
            "Leave the flag out, or correct the file."
        )
    return drop(table, frame, others, f"not {chosen}, which --issuer chose")


def sole_issuer(table: Table, directory: Directory) -> str:
    """The issuer of a file that has no column for it."""
    title = " ".join([table.sheet, *table.titles])[:_LONGEST_TITLE].strip()
    texts = {"the file's name": table.stem, "the title": title}
    places = {
        place: _mentioned(text, directory, prose=place == "the title")
        for place, text in texts.items()
    }
    # A line that is a firm's whole name outranks the words in it.
    firms = [text for text in table.titles[:_TITLE_LINES] if LegalName.of(text).form]
    if named := {one.issuer for text in firms[:1] for one in directory.named(text)}:
        places["the title"], firms = named, []
    mentioned = sorted(set().union(*places.values()))
    if chosen := _flagged(table, directory):
        if mentioned and chosen not in mentioned:
            table.warnings.append(f"Read as {chosen}, though the file speaks of {mentioned[0]}.")
        table.note(f"Issuer {chosen}, from --issuer")
        return chosen
    if len(mentioned) != 1:
        problem = f"could be {' or '.join(mentioned)}" if mentioned else "is not named"
        raise InputError(
            f"{table.name}: the issuer {problem}. Give --issuer, or add an 'issuer' column. "
            + ("" if mentioned else f"In the file's name, {directory.not_listed(table.stem)}")
        )
    issuer = next(one for one in directory if one.issuer == mentioned[0])
    for firm in firms[:1] if not places["the file's name"] else ():
        if leftover_words(firm, issuer) and not LegalName.of(firm).form.startswith("sab"):
            raise InputError(
                f"{table.name}: {firm!r} may not be {issuer.issuer}. Say whose rows these are with "
                "--issuer, and add a new borrower with --add-borrowers."
            )
    # Under a ticker stand its industry and the like, whose words may be another firm's name.
    texts["the title"] = " ".join(down_to_ticker(table.titles, directory)) or title
    for place, text in texts.items():
        if other := lookalike(text, issuer, directory):
            raise InputError(
                f"{table.name}: {place} could mean {other.issuer} ({other.name}), not "
                f"{issuer.issuer}. Say whose rows these are with --issuer."
            )
    origin = next(place for place, found in places.items() if found)
    if places["the file's name"] and (words := leftover_words(table.stem, issuer)):
        table.warnings.append(
            f"Read as {issuer.issuer}, though the file's name also says {' '.join(words)!r}. "
            "If that is another company, run `bmvrisk undo` and give --issuer."
        )
    table.note(f"Issuer {issuer.issuer}, from {origin}")
    return issuer.issuer


def _flagged(table: Table, directory: Directory) -> str | None:
    return borrowers.from_flag(table, directory) if table.options.issuer else None


def _mentioned(text: str, directory: Directory, prose: bool = False) -> set[str]:
    """The issuers named in a text. Short keys and everyday words count only if they stand out."""
    text = re.sub(r"\(\d+\)", "", unicodedata.normalize("NFC", text)).strip()
    if whole := find_issuer(directory, text):
        return {whole}
    marked = (find_issuer(directory, one["key"]) for one in TICKER.finditer(text))
    found = set(filter(None, marked))
    # Beside its ticker, a firm's own name means no other: "MEX:KOFUBL - Coca-Cola Femsa".
    own = plain(" ".join(one.name or "" for one in directory if one.issuer in found)).split()
    for token in re.findall(r"(?:[^\W_]|[&^.*-])+", text):
        for word in [token] if directory.find(token) else re.split(r"[.-]", token):
            doubtful = len(word) <= 2 or word.upper() in EVERYDAY
            stands_out = word.isupper() and len(word) > 1 and not text.isupper() and not prose
            issuer = None if plain(word) in own else directory.find(word)
            if issuer and (stands_out or not doubtful):
                found.add(issuer.issuer)
    return found
