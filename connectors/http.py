"""Asking a service patiently and within limits: pauses, retries, deadlines, sizes and hosts."""

import queue
import re
import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from typing import Any
from urllib.parse import urljoin

import requests
import urllib3

from connectors.archive import Archive
from connectors.batch import Batch, Problem
from connectors.errors import SourceError
from connectors.settings import SourceSettings

MAX_DOWNLOAD = 100_000_000
MAX_REDIRECTS = 5
REDIRECTS = (301, 302, 303, 307, 308)
_LONGEST_WAIT = 120
_REPLY_KEPT = 10_000_000
_USER_AGENT = "Mozilla/5.0 (compatible; bmvrisk)"
# An unknown authority, or one that fails only the strict checks, which `ca_file` lifts.
_OF_THE_AUTHORITY = re.compile(
    r"issuer certificate|self.signed|not marked critical|Key Identifier|include key usage"
)

Progress = Callable[[int, int], None]


def no_progress(done: int, total: int) -> None:
    """The default `progress` of every fetcher."""


@dataclass(frozen=True)
class Reply:
    """What came of a request. `fault` says why there is no whole body; status 0 is no answer."""

    status: int
    body: bytes = b""
    headers: Mapping[str, str] = field(default_factory=dict)
    fault: str | None = None
    came_at: float = field(default_factory=time.monotonic, compare=False)

    @classmethod
    def too_large(cls) -> Reply:
        return cls(413, fault=f"more than the limit of {MAX_DOWNLOAD // 10**6} MB")

    @classmethod
    def no_connection(cls, to: str, cause: str) -> Reply:
        remedy = ""
        if _OF_THE_AUTHORITY.search(cause):
            remedy = "; add the certificate's authority, and any intermediate, to network.ca_file"
        elif "407" in cause and "tunnel" in cause.lower():
            remedy = "; the proxy asks for a login, which goes in HTTPS_PROXY in .env"
        elif re.search("proxy|tunnel", cause, re.IGNORECASE):
            remedy = "; check the proxy, and that it allows this host"
        return cls(0, fault=f"a failed connection to {to} ({cause}){remedy}")

    @classmethod
    def bad_redirect(cls, location: str) -> Reply:
        return cls(302, fault=f"a redirect to {location[:200]!r}, on another host or in a loop")

    @property
    def ok(self) -> bool:
        return self.status == 200

    @property
    def blocked(self) -> bool:
        """Whether the next request, for anything else, would fare no better."""
        return self.status in (0, 429)

    @property
    def transient(self) -> bool:
        return self.blocked or self.status == 408 or self.status >= 500

    def describe(self) -> str:
        if self.fault:
            return self.fault
        text = self.body[:20_000].decode("utf-8", "replace")
        if "<title>" in text:
            text = text.partition("<title>")[2].partition("</title>")[0]
        start = " ".join(text.split())[:100]
        return f"HTTP {self.status} with " + (repr(start) if start else "an empty body")

    def without(self, secret: str | None) -> Reply:
        """The reply with a secret that the server echoed blotted out."""
        # Anything shorter is no real token, and blotting it would damage the data.
        if not secret or len(secret) < 6:
            return self
        return replace(
            self,
            body=self.body.replace(secret.encode(), b"[secret]"),
            headers={key: text.replace(secret, "[secret]") for key, text in self.headers.items()},
            fault=self.fault and self.fault.replace(secret, "[secret]"),
        )


class OutOfTime(SourceError):
    """The source has used up its time for this run."""


class UnexpectedReply(SourceError):
    """A reply was not what was asked for."""

    reply = Reply(0)


class SourceVisit:
    """One run's dealings with one source: its clock, its patience and the replies it keeps."""

    def __init__(self, source: str, settings: SourceSettings, archive: Archive) -> None:
        self.source = source
        self.settings = settings
        self.archive = archive
        self._deadline = time.monotonic() + settings.time_limit
        self._last_request = -float("inf")
        self._failures = 0

    def ask(
        self, send: Callable[[float], Reply], again: Callable[[Reply], bool] | None = None
    ) -> Reply:
        """Call `send(seconds allowed)`, paced, and again while its reply is worth another try."""
        self._wait(self._last_request + self.settings.pause - time.monotonic())
        attempt = 0
        while True:
            reply = send(max(0.001, min(self.settings.timeout, self._left())))
            self._last_request = reply.came_at  # The time spent reading it is part of the pause.
            if reply.status == 0:
                self._wait(0)  # The time limit, not the source, may have cut the request short.
            after = reply.headers.get("retry-after", "")
            asked = float(after) if after.isdecimal() else 0
            worth_it = again(reply) if again else reply.transient
            if not worth_it or attempt == self.settings.retries or asked > _LONGEST_WAIT:
                return reply
            backoff = min(self.settings.backoff * 2**attempt, _LONGEST_WAIT)
            self._wait(max(asked, backoff, self.settings.pause))
            attempt += 1

    def refuse(self, expected: str, reply: Reply, got: str | None = None) -> UnexpectedReply:
        """The error for a reply that cannot be used. The reply is saved."""
        saved = None
        if reply.body:
            name = f"http-{reply.status}.txt"
            saved = self.archive.keep_reply(self.source, name, reply.body[:_REPLY_KEPT])
        error = UnexpectedReply(expected, got or reply.describe(), saved)
        error.reply = reply
        return error

    def succeeded(self) -> None:
        self._failures = 0

    def failed(self, error: UnexpectedReply) -> Problem:
        """Report one item's failure, or raise it when so many in a row show the source is down."""
        self._failures += 1
        if self._failures >= (2 if error.reply.blocked else 5):
            got = f"{error.got} (stopped after {self._failures} failures in a row)"
            raise SourceError(error.expected, got, error.saved)
        return Problem("failure", self.source, str(error))

    def out_of_time(self, left: str) -> Problem:
        return Problem(
            "failure",
            self.source,
            f"The time limit of {self.settings.time_limit:g} s ran out with {left} still to fetch. "
            "What came is kept, and the next run continues. See sources.time_limit.",
        )

    def report(self, *problems: Problem) -> Batch:
        """A batch with problems and no data."""
        return Batch(self.source, datetime.now(UTC).replace(tzinfo=None), problems=problems)

    def _left(self) -> float:
        return self._deadline - time.monotonic()

    def _wait(self, seconds: float) -> None:
        seconds = max(0, seconds)
        if seconds >= self._left():
            limit = f"{self.settings.time_limit:g} s (sources.time_limit)"
            raise OutOfTime(f"an answer from {self.source} within {limit}", "none in that time")
        time.sleep(seconds)


class _Session(requests.Session):
    def get_redirect_target(self, resp: requests.Response) -> None:
        """Hide redirects from requests, which would read their bodies without limit."""


class SiteVisit(SourceVisit):
    """A visit to a web site, which never leaves that site's host."""

    def __init__(
        self,
        source: str,
        root: str,
        settings: SourceSettings,
        archive: Archive,
        secret: str | None = None,
    ) -> None:
        super().__init__(source, settings, archive)
        self.root = root
        self._secret = secret
        self._session = _Session()
        self._session.headers["User-Agent"] = _USER_AGENT

    def get(self, url: str, again: Callable[[Reply], bool] | None = None, **options: Any) -> Reply:
        """Download `url`. The options are those of requests; `data` makes it a POST."""
        return self.ask(lambda seconds: self._follow(url, options, seconds), again)

    def _follow(self, url: str, options: dict[str, Any], seconds: float) -> Reply:
        deadline = time.monotonic() + seconds
        for _ in range(MAX_REDIRECTS + 1):
            if not on_host(url, self.root):
                break
            reply = self._before(deadline, url, options).without(self._secret)
            if reply.status not in REDIRECTS or "location" not in reply.headers:
                return reply
            url = resolve(url, reply.headers["location"])
            kept = ("headers", "data") if reply.status in (307, 308) else ("headers",)
            options = {name: value for name, value in options.items() if name in kept}
        return Reply.bad_redirect(url)

    def _before(self, deadline: float, url: str, options: dict[str, Any]) -> Reply:
        # A socket's time-out starts again with each byte and does not cover DNS, so the download
        # runs in a thread that can be left behind.
        box: queue.SimpleQueue[Reply] = queue.SimpleQueue()
        threading.Thread(
            target=lambda: box.put(self._download(deadline, url, options)), daemon=True
        ).start()
        try:
            return box.get(timeout=max(0, deadline - time.monotonic()))
        except queue.Empty:
            return self._late()

    def _download(self, deadline: float, url: str, options: dict[str, Any]) -> Reply:
        method = "POST" if "data" in options else "GET"
        seconds = max(0.001, deadline - time.monotonic())
        try:
            with self._session.request(
                method, url, stream=True, allow_redirects=False, timeout=seconds, **options
            ) as response:
                if (response.raw.length_remaining or 0) > MAX_DOWNLOAD:
                    return Reply.too_large()
                body = bytearray()
                while chunk := response.raw.read1(1 << 16, decode_content=True):
                    body += chunk
                    if len(body) > MAX_DOWNLOAD:
                        return Reply.too_large()
                    if time.monotonic() > deadline:
                        return self._late()
                headers = {name.lower(): value for name, value in response.headers.items()}
                return Reply(response.status_code, bytes(body), headers)
        except requests.Timeout, urllib3.exceptions.ReadTimeoutError:
            return self._late()
        except (OSError, ValueError, urllib3.exceptions.HTTPError) as error:
            where = "at the proxy: " if isinstance(error, requests.exceptions.ProxyError) else ""
            return Reply.no_connection(self.root, where + _root_cause(error))

    def _late(self) -> Reply:
        return Reply(0, fault=f"a time-out: no whole reply in {self.settings.timeout:g} s")


def resolve(base: str, link: str) -> str:
    """The address that a link leads to. A malformed link is left as it is, on no host."""
    try:
        return urljoin(base, link)
    except ValueError:
        return link


def on_host(url: str, root: str) -> bool:
    """Whether `url` has the scheme, host and port of `root`, or only moves it to HTTPS."""
    try:
        there, here = _origin(url), _origin(root)
    except ValueError:
        return False
    return there == here or (here[::2] == ("http", 80) and there == ("https", here[1], 443))


def _origin(url: str) -> tuple[str | None, str | None, int]:
    parts = urllib3.util.parse_url(url)
    return parts.scheme, parts.host, parts.port or (443 if parts.scheme == "https" else 80)


def _root_cause(error: BaseException) -> str:
    while cause := error.__cause__ or error.__context__:
        error = cause
    return repr(error)[:300]
