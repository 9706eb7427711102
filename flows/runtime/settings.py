"""The settings file, put together from each package's table, and the secrets."""

import os
import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from datetime import date
from difflib import get_close_matches
from io import StringIO
from pathlib import Path
from typing import Any, get_args
from unicodedata import normalize

from dotenv import dotenv_values
from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator
from pydantic_core import ErrorDetails

from alerts.login import Credentials
from alerts.settings import (
    AlertSettings,
    OperatorSettings,
    SmtpSettings,
    Watchlist,
    channel_variable,
)
from connectors.errors import InputError
from connectors.files.cells.text import decode_text, read_bytes
from connectors.issuers import Directory, awaited_bank
from connectors.settings import NetworkSettings, SourceSettings
from flows.runtime.calendar import CalendarSettings
from flows.runtime.errors import UsageError
from flows.runtime.home import Home
from flows.runtime.proxies import PROXIES, ProxyAddress
from flows.runtime.schedule import ScheduleSettings
from models.settings import ModelSettings
from models.spreads.settings import PricingSettings
from reports.settings import ReportSettings
from warehouse.connection import Database
from warehouse.reads import banks as bank_reads
from warehouse.reads import book as book_reads

_SECRETS = ("banxico_token", "smtp_password", "smtp_client_secret", "smtp_refresh_token")
_HEARTBEAT = re.compile(r"""heartbeat_url\s*=\s*["']([^"'\s]+)""")
# Blotting out anything shorter would damage ordinary words.
_SHORTEST_SECRET = 6
_PLAIN_WORDS = {
    "issuers": 'name at least one issuer, or write "all"',
    "name": "give a name, on one line",
    "book": "give the book's name, as `bmvrisk portfolio --only books` shows it",
    "url": "must start with https://, http:// or file://, and have no spaces",
    "token_url": "must start with https://",
    "heartbeat_url": "must start with https:// or http://",
}


class DaskSettings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    scheduler: str | None = Field(
        default=None,
        examples=["tcp://scheduler.example.com:8786"],
        description="With the dask extra, `run` scores its batches of issuers on this cluster.",
    )
    timeout: float = Field(
        default=300,
        gt=0,
        description="Seconds to wait for a batch before this machine does the rest.",
    )


class Settings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    model: ModelSettings = ModelSettings()
    pricing: PricingSettings = PricingSettings()
    alerts: AlertSettings = AlertSettings()
    watchlist: tuple[Watchlist, ...] = ()
    smtp: SmtpSettings | None = None
    operator: OperatorSettings = OperatorSettings()
    report: ReportSettings = ReportSettings()
    schedule: ScheduleSettings = ScheduleSettings()
    calendar: CalendarSettings = CalendarSettings()
    dask: DaskSettings = DaskSettings()
    network: NetworkSettings = NetworkSettings()
    sources: SourceSettings = SourceSettings()

    @field_validator("watchlist")
    @classmethod
    def _names_differ(cls, watchlists: tuple[Watchlist, ...]) -> tuple[Watchlist, ...]:
        names = [watchlist.name for watchlist in watchlists]
        if twice := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"two watchlists are named {twice[0]!r}; rename one")
        return watchlists

    @property
    def watchlists(self) -> tuple[Watchlist, ...]:
        return self.watchlist or (Watchlist(name="all"),)

    @property
    def channels(self) -> list[str]:
        return list(dict.fromkeys(name for one in self.watchlist for name in one.channels))

    def threshold(self, watchlist: Watchlist) -> float:
        return self.alerts.threshold if watchlist.threshold is None else watchlist.threshold


def settings_text(home: Home) -> str:
    return _text(home.settings)


def load_settings(home: Home) -> Settings:
    try:
        tables = tomllib.loads(settings_text(home))
    except tomllib.TOMLDecodeError as error:
        raise UsageError(
            f"{home.settings} is not valid TOML: {error}. Text takes straight quotes, "
            "and numbers a decimal point."
        ) from None
    try:
        settings = Settings.model_validate(tables)
    except ValidationError as error:
        # A value that may take several forms fails once for each of them.
        faults: dict[str, list[str]] = {}
        for fault in error.errors():
            place, text = _explained(fault)
            faults.setdefault(place, []).append(text)
        lines = [f"  {place}: {'; or '.join(texts)}" for place, texts in faults.items()]
        raise UsageError("\n".join([f"{home.settings} needs mending:", *lines])) from None
    if settings.smtp and settings.smtp.ca_file:
        smtp = settings.smtp.model_copy(
            update={"ca_file": home.root / settings.smtp.ca_file.expanduser()}
        )
        return settings.model_copy(update={"smtp": smtp})
    return settings


def variables(home: Home) -> dict[str, str]:
    """The environment, and under it the home's `.env`, by names in capitals."""
    return _dotenv(home) | _in_capitals(os.environ)


def named_proxies(home: Home) -> list[ProxyAddress]:
    """Those of the environment and of `.env`, even where the one outranks the other."""
    return _proxies_in(_in_capitals(os.environ)) + _proxies_in(_dotenv(home))


def secret(home: Home, name: str) -> str | None:
    """A variable of bmvrisk's. One that is in the environment needs no readable `.env`."""
    variable = f"BMVRISK_{name.upper()}"
    return _in_capitals(os.environ).get(variable) or variables(home).get(variable)


def smtp_credentials(home: Home, smtp: SmtpSettings) -> Credentials:
    if not smtp.oauth:
        return Credentials(password=secret(home, "smtp_password"))
    return Credentials(
        client_secret=secret(home, "smtp_client_secret"),
        refresh_token=secret(home, "smtp_refresh_token"),
    )


def channel_url(home: Home, channel: str) -> str | None:
    return secret(home, channel_variable(channel).removeprefix("BMVRISK_"))


def without_secrets(home: Home, text: str) -> str:
    """Blot out the secrets and the heartbeat's address. It works while the settings are broken."""
    secrets = _secrets_in(_in_capitals(os.environ))
    with suppress(InputError, OSError):
        secrets += _secrets_in(_dotenv(home))
    with suppress(InputError, OSError):
        secrets += _HEARTBEAT.findall(settings_text(home))
    for found in sorted(map(str.strip, secrets), key=len, reverse=True):
        if len(found) >= _SHORTEST_SECRET:
            text = text.replace(found, "[secret]")
    return text


def find_watchlist(settings: Settings, name: str) -> Watchlist:
    """Capitals, and how accents are composed, count only where two names differ by no more."""
    asked = normalize("NFC", name)
    for one in sorted(settings.watchlists, key=lambda one: normalize("NFC", one.name) != asked):
        if normalize("NFC", one.name).casefold() == asked.casefold():
            return one
    known = ", ".join(repr(one.name) for one in settings.watchlists)
    raise UsageError(f"There is no watchlist {name!r}. The settings have {known}.")


def watchlist_members(
    home: Home,
    watchlist: Watchlist,
    directory: Directory,
    db: Database | None = None,
    day: date | None = None,
) -> list[str]:
    """The keys of a watchlist's issuers, and of its book's borrowers, who may be no known issuers.

    The book is read from `db` as it stood on `day`, or else on the last day scored.
    """
    keys = book_reads.borrowers(db, watchlist.book, day) if watchlist.book and db else []
    if watchlist.watches_all:
        every = [one.issuer for one in directory if one.active and one.kind != "index"]
        lent_to = bank_reads.lent_to(db, day) if db else []
        return list(dict.fromkeys(every + keys + lent_to))
    for name in watchlist.named_issuers:
        found = directory.lookup(name) or awaited_bank(name)
        if found is None or found.kind == "index":
            fault = (
                f"{name} is an index, which is never scored."
                if found
                else directory.not_listed(name)
            )
            raise UsageError(f"{home.settings}, watchlist {watchlist.name!r}: {fault}")
        keys.append(found.issuer)
    return list(dict.fromkeys(keys))


def settings_table(annotation: Any) -> type[BaseModel] | None:
    """The settings table that a field holds, be it optional or repeated."""
    kinds = (annotation, *get_args(annotation))
    return next(
        (kind for kind in kinds if isinstance(kind, type) and issubclass(kind, BaseModel)), None
    )


def _dotenv(home: Home) -> dict[str, str]:
    file = home.root / ".env"
    text = _text(file) if file.is_file() else ""
    return _in_capitals(dotenv_values(stream=StringIO(text), interpolate=False))


def _secrets_in(given: Mapping[str, str]) -> list[str]:
    found = [given.get(f"BMVRISK_{name.upper()}", "") for name in _SECRETS]
    found += [url for name, url in given.items() if name.startswith("BMVRISK_CHANNEL_")]
    return found + [one for proxy in _proxies_in(given) for one in proxy.spellings_of_password]


def _proxies_in(given: Mapping[str, str]) -> list[ProxyAddress]:
    return [ProxyAddress.of(given[name]) for name in PROXIES if name in given]


def _in_capitals(values: Mapping[str, str | None]) -> dict[str, str]:
    """Of two names that differ only in case, the lower counts, as with https_proxy elsewhere."""
    return {name.upper(): value for name, value in sorted(values.items()) if value}


def _text(file: Path) -> str:
    if not file.exists() or (file.is_file() and not file.stat().st_size):
        return ""
    return decode_text(read_bytes(file), str(file))


def _explained(fault: ErrorDetails) -> tuple[str, str]:
    table: type[BaseModel] | None = Settings
    known: list[str] = []
    place = ""
    for part in fault["loc"]:
        if isinstance(part, int):
            place += f"[{part + 1}]"
        elif table:
            known = list(table.model_fields)
            place += f".{part}" if place else part
            table = settings_table(table.model_fields[part].annotation) if part in known else None
    key = str(fault["loc"][-1])
    if fault["type"] == "extra_forbidden":
        if key in ("password", "token", "client_secret", "refresh_token", *_SECRETS):
            names = ", ".join(f"BMVRISK_{name.upper()}" for name in _SECRETS)
            return place, f"secrets go in the environment or in .env, as {names}"
        near = get_close_matches(key.lower(), known, n=1)
        return place, "unknown key. " + (
            f"Did you mean {near[0]}?" if near else f"Use {', '.join(known)}."
        )
    if fault["type"] == "missing":
        return place, "missing; add it"
    if fault["type"] in ("too_short", "string_pattern_mismatch") and key in _PLAIN_WORDS:
        return place, _PLAIN_WORDS[key]
    if place == "watchlist" and isinstance(fault["input"], dict):
        return place, "write [[watchlist]], with two brackets"
    # An address can hold a secret.
    shown = (
        ""
        if re.search("url|proxy|channels", place) or isinstance(fault["input"], dict | list)
        else f", not {fault['input']!r}"
    )
    return place, fault["msg"].removeprefix("Value error, ").removeprefix("Input ") + shown
