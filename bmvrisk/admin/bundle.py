"""What a bug report needs, in one zip, with nothing that tells who the user is or what they hold.

Words are kept only where they come from a source or a library. Of every other line of the log,
only the time, the step and the places in the code are kept. What is kept is then blotted.
"""

import os
import platform
import re
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from importlib.metadata import distributions
from pathlib import Path
from urllib.parse import urlsplit
from zipfile import ZIP_DEFLATED, ZipFile, is_zipfile

from bmvrisk.admin.doctor import Check, known_issuers
from connectors.settings import SourceSettings
from flows.runtime.errors import UsageError
from flows.runtime.home import Home
from flows.runtime.network import proxy_in_use
from flows.runtime.settings import Settings, load_settings, without_secrets
from flows.runtime.writer import issuer_directory
from flows.steps.fetch.sources import SOURCES

_FETCHING = {*SOURCES, "history"}
_TOLD_IN_FULL = {*SOURCES, "database", "disk", "schedule", "mail", "channel"}
_RECORD = re.compile(r"^(\d{4}-\d\d-\d\d [\d:,]+ [A-Z]+) ", re.MULTILINE)
_STEP = re.compile(r"run \d+, (\w+): \w+\.")
_PLACE_IN_CODE = re.compile(r'^  File ".+", line \d+.*|^[\w.]+(?:Error|Exception)\b', re.MULTILINE)
# An error page tells nothing of an issuer. A reply that came with HTTP 200 may, by its figures.
_ERROR_PAGE = re.compile(r"-http-(?!200)\d+\.txt$")
_LARGEST_REPLY = 1_000_000
_ADDRESS = re.compile(r"(?<![\w.+-])[\w.+-]+(?:@|%40)[\w-]+[\w.-]*|\b\d{1,3}(?:\.\d{1,3}){3}\b")
_URL = re.compile(r"\b[a-z]{2,12}://[^\s\"'<>]+")
# A ticker that has since been corrected is in the log, and no longer among the known issuers.
_TICKER = re.compile(r"(?<![\w&%*-])[\w&%*-]+\.MX\b")
_PUBLIC_HOST = re.compile(
    rf"(.+\.)?({'|'.join(re.escape(one.domain) for one in SOURCES.values())})"
)


def check_target(file: Path) -> None:
    path = file.expanduser()
    if not path.parent.is_dir() or (path.exists() and not is_zipfile(path)):
        raise UsageError(f"--bundle {file}: name a new file, or a zip, in a folder that exists.")


def write_bundle(home: Home, checks: Sequence[Check], file: Path) -> Path:
    blot, file = _blotter(home, load_settings(home)), file.expanduser()
    with ZipFile(file, "w", ZIP_DEFLATED) as bundle:
        bundle.writestr("versions.txt", _versions())
        bundle.writestr("checks.txt", blot("".join(map(_check_line, checks))))
        bundle.writestr("log.txt", blot("\n".join(_log_lines(home))))
        for reply in _failing_replies(home, checks):
            text = reply.read_bytes()[:_LARGEST_REPLY].decode(errors="replace")
            bundle.writestr(f"replies/{reply.parent.name}/{blot(reply.name)}", blot(text))
    return file


def _versions() -> str:
    packages = sorted({f"{one.name}=={one.version}" for one in distributions()}, key=str.lower)
    system = f"{platform.system()} {platform.release()} {platform.machine()}"
    return "\n".join([f"Python {platform.python_version()}, {system}", *packages, ""])


def _check_line(check: Check) -> str:
    name = check.name.partition(":")[0]
    return f"{check.result} {name} {check.detail if name in _TOLD_IN_FULL else ''}".strip() + "\n"


def _log_lines(home: Home) -> Iterator[str]:
    files = sorted(home.log.parent.glob(f"{home.log.name}*"), reverse=True)[-2:]
    text = "".join(file.read_text(encoding="utf-8", errors="replace") for file in files)
    parts, step = _RECORD.split(text), None
    worded = _FETCHING if _knows_its_issuers(home) else set()
    for stamp, message in zip(parts[1::2], parts[2::2], strict=True):
        head = _STEP.match(message)
        if head:
            step = head[1]
        elif not message.startswith(("failure ", "warning ")):  # A step's problems follow it.
            step = None
        if step in worded:
            yield f"{stamp} {message.rstrip()}"
        else:
            yield f"{stamp} {head[0] if head else '[left out]'}"
            yield from _PLACE_IN_CODE.findall(message)


def _knows_its_issuers(home: Home) -> bool:
    """Without the database, the names of a lender's own borrowers cannot be blotted."""
    with suppress(Exception), home.read() as db:
        return bool(list(issuer_directory(db)))
    return False


def _failing_replies(home: Home, checks: Sequence[Check]) -> Iterator[Path]:
    for folder in (home.archive, home.state / "doctor"):
        for reply in sorted(folder.glob("replies/*/*")):
            if _ERROR_PAGE.search(reply.name) or any(str(reply) in one.detail for one in checks):
                yield reply


def _blotter(home: Home, settings: Settings) -> Callable[[str], str]:
    """Every issuer is blotted, since the order in which they are asked for shows a watchlist."""
    names: dict[str | None, str] = {}
    for one in known_issuers(home, settings):
        if one.kind != "index":
            names |= dict.fromkeys([one.name, *one.keys, *one.tickers], "issuer")
    for watchlist in settings.watchlist:
        names |= dict.fromkeys(watchlist.channels, "channel")
        names[watchlist.name] = "watchlist"
    names |= dict.fromkeys(_own_hosts_and_logins(home, settings), "address")
    labels = {name.lower(): label for name, label in names.items() if name}
    longest_first = "|".join(map(re.escape, sorted(labels, key=len, reverse=True)))
    named = re.compile(rf"(?<![^\W_])(?:{longest_first})(?![^\W_])", re.IGNORECASE)
    folders = [home.root, Path(sys.prefix), Path(__file__).parents[2], Path.home()]

    def blot(text: str) -> str:
        text = without_secrets(home, text)
        for folder in sorted(map(str, folders), key=len, reverse=True):
            text = text.replace(folder + os.sep, "[folder]/") if len(folder) > 1 else text
        text = text.replace(str(home.root), "[folder]")
        text = _URL.sub(lambda url: url[0] if _is_public(url[0]) else "[address]", text)
        text = _TICKER.sub("[issuer]", _ADDRESS.sub("[address]", text))
        return named.sub(lambda found: f"[{labels.get(found[0].lower(), 'name')}]", text)

    return blot


def _own_hosts_and_logins(home: Home, settings: Settings) -> list[str | None]:
    smtp, proxy = settings.smtp, proxy_in_use(home, settings.network)
    urls = [getattr(settings.sources, key) for key in SourceSettings.model_fields if "_url" in key]
    urls += [settings.operator.heartbeat_url, proxy and f"//{proxy}"]
    found: list[str | None] = [platform.node(), "localhost", *settings.network.no_proxy]
    to = [*settings.operator.to, *(address for one in settings.watchlist for address in one.to)]
    found += [address.partition("@")[2] for address in to]
    if smtp:
        found += [smtp.host, smtp.username, smtp.sender.partition("@")[2]]
        if smtp.oauth:
            urls.append(smtp.oauth.token_url)
            # The first part of Microsoft's path is the tenant.
            found += [smtp.oauth.client_id, *re.findall(r"//[^/]+/([^/]+)/", smtp.oauth.token_url)]
    for url in urls:
        with suppress(ValueError):
            if url and not _is_public(url):
                found.append(urlsplit(url).hostname)
    return found


def _is_public(url: str) -> bool:
    with suppress(ValueError):
        return bool(_PUBLIC_HOST.fullmatch(urlsplit(url).netloc))
    return False
