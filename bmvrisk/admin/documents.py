"""Reading an official document that a user imports: a quarterly filing, or a bank bulletin."""

from collections.abc import Mapping
from datetime import date
from hashlib import sha256
from typing import Any

from connectors.cnbv import source as cnbv
from connectors.cnbv.bulletin import read_bulletin
from connectors.errors import InputError
from connectors.files.cells import preview
from connectors.files.read import Reading
from connectors.filings import unpack
from connectors.filings.filing import read_filing, statement_frame
from connectors.issuers import Directory
from flows.runtime import calendar
from warehouse.connection import Database
from warehouse.reads import banks

_HARMLESS = ("force", "again")
_MAIN_AMOUNTS = ["total_assets", "current_liabilities", "total_liabilities", "equity", "shares"]


def _filing(db: Database, content: bytes, how: Mapping[str, Any], issuers: Directory) -> Reading:
    name = how["name"]
    filing = read_filing(content, name)
    issuer = issuers.find(filing.key)
    if issuer is None:
        raise InputError(f"{name}: {issuers.not_listed(filing.key)}")
    published = _given_day(how, filing.period_end)
    document = f"{name}#{sha256(content).hexdigest()[:8]}"
    frame = statement_frame(filing, issuer.issuer, published, document)
    note = f"A filing of {issuer.issuer} at {filing.period_end}, in {filing.currency}."
    warnings = (
        ["It has no share count; the previous statement's is used."]
        if frame["shares"].isna().all()
        else []
    )
    warnings += [filing.annex_fault] if filing.annex_fault else []
    return Reading(
        {"statements": frame}, {}, [note, preview.values(frame.iloc[0][_MAIN_AMOUNTS])], warnings
    )


def _bulletin(db: Database, content: bytes, how: Mapping[str, Any], issuers: Directory) -> Reading:
    if flags := [name for name, given in how["options"].items() if given and name not in _HARMLESS]:
        raise InputError(
            f"--{flags[0].replace('_', '-')} does not apply to bulletins. Leave it out."
        )
    bulletin, today = read_bulletin(content, how["name"]), date.fromisoformat(how["today"])
    month = bulletin.period_end
    if month > today:
        raise InputError(
            f"{how['name']} is for {month:%Y-%m}, which has not ended. Download it again."
        )
    published = (
        _given_day(how, month) or banks.bulletins(db).get(month) or cnbv.published(month, today)
    )
    notes = [f"CNBV's bulletin of {month:%Y-%m}, which counts from {published}."]
    notes.append(f"Banks: {', '.join(bulletin.banks['bank'])}")
    return Reading(cnbv.tables(bulletin, published), {}, notes, bulletin.warnings)


def _given_day(how: Mapping[str, Any], period_end: date) -> date | None:
    """The day of --published, which must lie between the period's end and today."""
    published = how["published"] and date.fromisoformat(how["published"])
    if published and not period_end <= published <= calendar.now().date():
        raise InputError(
            f"{how['name']} is for the period that ended on {period_end}, so it was not published "
            f"on {published}. Correct --published, or leave it out to assume the usual deadline."
        )
    return published or None


# The reader of each kind, and the endings by which its files are found in a folder.
DOCUMENTS = {"filings": _filing, "bulletins": _bulletin}
SUFFIXES = {"filings": unpack.SUFFIXES, "bulletins": (".xls", ".xlsx", ".xlsm")}
