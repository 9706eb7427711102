"""Checking the settings, the database, each source, mail and channels. It stores no data."""

import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import nullcontext, suppress
from dataclasses import dataclass
from datetime import timedelta
from email.utils import make_msgid
from functools import partial
from typing import Literal

from alerts import channels, mail, notices
from connectors.archive import Archive
from connectors.errors import SourceError
from connectors.filings import biva, bmv
from connectors.issuers import Directory, shipped_issuers
from connectors.settings import SourceSettings
from flows.book.positions import NO_BOOK, empty_book_fault
from flows.orchestration.server import users_server
from flows.runtime import calendar, disk, progress
from flows.runtime.errors import Doubt, Refused, UsageError
from flows.runtime.failures import message_and_exit_code
from flows.runtime.home import Home
from flows.runtime.logs import log, logging_to
from flows.runtime.network import proxy_in_use, sent_in_clear, using_network
from flows.runtime.settings import (
    Settings,
    channel_url,
    load_settings,
    smtp_credentials,
    watchlist_members,
    without_secrets,
)
from flows.runtime.writer import WriterBusy, check_database_not_lost, issuer_directory, writer_lock
from flows.steps.fetch.sources import SOURCES
from warehouse import files, schema
from warehouse.connection import WarehouseError, connect
from warehouse.reads import coverage
from warehouse.tables import filings_to_come

_SECONDS = 30
# An issuer that has filed nothing for longer has left the exchange.
_STILL_FILES = timedelta(200)


@dataclass(frozen=True)
class Check:
    """`code` is the exit code that it calls for."""

    name: str
    result: Literal["ok", "warning", "FAILED"]
    detail: str
    code: int = 0


def run_checks(home: Home, send_test: bool = False) -> Iterator[Check]:
    settings = load_settings(home)
    issuers = known_issuers(home, settings)
    quick = settings.sources.model_copy(
        update={"retries": 0, "timeout": min(settings.sources.timeout, _SECONDS)}
    )
    checks: list[tuple[str, int, Callable[[], str]]] = [
        ("settings", 2, partial(_settings, home, settings, issuers)),
        ("database", 1, partial(_database, home)),
        ("disk", 1, partial(_disk, home)),
        ("schedule", 1, partial(_schedule, settings)),
        ("network", 2, partial(_network, home, settings)),
        *((one.name, 3, partial(one.probe, home, quick, issuers)) for one in SOURCES.values()),
        ("issuers", 3, partial(_unfollowed, quick, Archive(home.archive), issuers)),
        ("mail", 3, partial(_mail, home, settings, send_test)),
        *(
            (f"channel:{name}", 3, partial(_channel, home, settings, name, send_test))
            for name in settings.channels
        ),
        ("operator", 2, partial(_operator, settings)),
    ]
    with using_network(home, settings.network):
        for name, code, check in checks:
            progress.tell(f"Checking {name}")
            yield _checked(home, name, code, check)


def _checked(home: Home, name: str, code: int, check: Callable[[], str]) -> Check:
    try:
        return Check(name, "ok", check())
    except Doubt as doubt:
        return Check(name, "warning", str(doubt))
    except (SourceError, mail.MailError, channels.ChannelError, Refused) as error:
        fault = str(error)
    except Exception as error:
        with logging_to(home):
            log.exception("The check of %s failed", name)
        fault = message_and_exit_code(error)[0]
    return Check(name, "FAILED", without_secrets(home, fault), code)


def known_issuers(home: Home, settings: Settings) -> Directory:
    known = {one.issuer: one for one in shipped_issuers() if settings.sources.shipped_issuers}
    try:
        with home.read() as db:
            return Directory((known | {one.issuer: one for one in issuer_directory(db)}).values())
    except Exception:  # The check of the database says why.
        return Directory(known.values())


def _settings(home: Home, settings: Settings, issuers: Directory) -> str:
    has_books = any(one.book for one in settings.watchlists)
    with home.read() if has_books and home.published.exists() else nullcontext() as db:
        sizes = [
            f"{one.name} ({len(watchlist_members(home, one, issuers, db))})"
            for one in settings.watchlists
        ]
        for one in settings.watchlists:
            if one.book and (fault := empty_book_fault(db, one.book, None) if db else NO_BOOK):
                raise UsageError(f"Watchlist {one.name!r}: {fault}")
    origin = home.settings if home.settings.exists() else "The defaults, as there is no file"
    return f"{origin}. Watchlists and their issuers: {', '.join(sizes)}"


def _database(home: Home) -> str:
    try:
        with writer_lock(home, wait=False):
            check_database_not_lost(home)
            if not home.warehouse.exists():
                return "None yet; the first run makes it"
            with connect(home.warehouse, read_only=True) as db:
                version = schema.checked_version(db, home.warehouse)
            files.verify(home.warehouse)
    except WriterBusy:
        raise Doubt("Not checked, since another bmvrisk command is writing") from None
    try:
        files.verify(home.published)
    except WarehouseError:
        raise Doubt(f"{home.published} cannot be read. The next run replaces it") from None
    if doubt := home.publishing_doubt():
        raise Doubt(doubt)
    return f"Schema {version}, {home.warehouse.stat().st_size / 1e6:,.0f} MB, every value readable"


def _disk(home: Home) -> str:
    filings = disk.FIRST_LOAD
    with suppress(Exception), home.read() as db:  # The check of the database says why.
        if coverage.documents(db):
            filings = len(filings_to_come.pending(db))
    if shortage := disk.shortage(home, filings):
        raise Doubt(shortage)
    return f"{shutil.disk_usage(home.root).free / 1e9:,.1f} GB free"


def _schedule(settings: Settings) -> str:
    schedule = settings.schedule
    server = "the server in PREFECT_API_URL" if users_server() else f"port {schedule.port}"
    return (
        f"`bmvrisk serve` would next run at {schedule.next_time(calendar.now()):%Y-%m-%d %H:%M} "
        f"({schedule.timezone}), with {server}"
    )


def _network(home: Home, settings: Settings) -> str:
    if warnings := sent_in_clear(home, settings):
        raise Doubt(" ".join(warnings))
    proxy = proxy_in_use(home, settings.network)
    bundle = settings.network.ca_file or os.environ.get("REQUESTS_CA_BUNDLE")
    way = f"Through the proxy {proxy}" if proxy else "No proxy is set"
    return f"{way}. Trusting {bundle or 'the public authorities'}"


def _unfollowed(sources: SourceSettings, archive: Archive, issuers: Directory) -> str:
    """Many keys are of trusts and issuers of debt alone, so their being left out is no fault."""
    since, keys, unasked = calendar.now().date() - _STILL_FILES, set(), []
    for exchange in (bmv, biva):
        try:
            keys |= exchange.recent_keys(sources, archive, since)
        except SourceError:  # The exchange's own check says why.
            unasked.append(exchange.SOURCE.upper())
    found = "Every key listed with a recent filing is followed"
    if lacking := sorted(key for key in keys if not ((one := issuers.find(key)) and one.active)):
        found = (
            f"Listed with a recent filing, and not followed: {', '.join(lacking)}. "
            "To follow one, use `bmvrisk import issuers`"
        )
    if unasked:
        unchecked = f"Not checked against {' or '.join(unasked)}"
        raise Doubt(f"{unchecked}. {found}" if keys else unchecked)
    return found


def _mail(home: Home, settings: Settings, send_test: bool) -> str:
    smtp = settings.smtp
    watchers = (address for one in settings.watchlists for address in one.to)
    to = list(dict.fromkeys([*settings.operator.to, *watchers]))
    content = mail.compose(
        notices.trial_notice(home.root, settings.operator.language),
        make_msgid(domain="bmvrisk.invalid"),
        smtp,
        to,
    )
    if smtp:
        credentials = smtp_credentials(home, smtp)
        mail.connect(smtp, credentials).close()
    if not (smtp and to):
        lacking = "address is set" if smtp else "[smtp] table is set"
        where = mail.save_to_outbox(home.outbox, "test", content) if send_test else home.outbox
        raise Doubt(f"No {lacking}, so mail is only written to {where}")
    if not send_test:
        return f"{smtp.host} answers. --send-test sends a mail"
    if refused := mail.send(smtp, credentials, content, to):
        raise Refused(" ".join(f"{address}: {why}" for address, why in refused.items()))
    return f"Sent a test to {', '.join(to)}"


def _channel(home: Home, settings: Settings, name: str, send_test: bool) -> str:
    url = channel_url(home, name)
    service = channels.service_of(name, url).service_name
    if not send_test:
        return f"Its URL is one for {service}. --send-test posts to it"
    channels.post(name, url, notices.trial_notice(home.root, settings.operator.language))
    return f"Posted a test by {service}"


def _operator(settings: Settings) -> str:
    """The heartbeat is not called: that would tell the monitor that a run had succeeded."""
    operator = settings.operator
    lacks = {
        "operator.to is not set, so a failed delivery or report is mailed to nobody": operator.to,
        "operator.heartbeat_url is not set, so a dead machine goes unnoticed unless something "
        "runs `bmvrisk status --check`": operator.heartbeat_url,
    }
    if missing := [text for text, given in lacks.items() if not given]:
        raise Doubt("; ".join(missing))
    return f"Failures go to {', '.join(operator.to)}, and each good run calls the heartbeat"
