"""Running yfinance within limits, and keeping the raw replies that it would throw away.

yfinance's exceptions do not tell an outage from a dead ticker, and its frames cannot be archived
as they came. So yfinance does the asking, and the connectors read what Yahoo answered.
"""

import logging
import os
import re
import threading
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import certifi
from curl_cffi import requests
from curl_cffi.curl import CURL_WRITEFUNC_ERROR
from requests.utils import get_environ_proxies, select_proxy

from connectors import http
from connectors.http import Reply

TESTED_YFINANCE = "1.9.0"
# When Yahoo refuses a crumb, yfinance takes its error page for one.
_CRUMB = re.compile(r"[^\s<>{}]{1,64}")
_YAHOO = re.compile(r"https://([a-z0-9-]+\.)*yahoo\.com(?=[/?]|$)")

_SIGNS_OF_ANOTHER_VERSION = ("ImportError", "ModuleNotFoundError", "AttributeError", "TypeError")

# yfinance has one session and one configuration for the whole process.
_LOCK = threading.Lock()


class _Session(requests.Session):
    """Notes each reply, and keeps to a deadline, a size and Yahoo's hosts (or their mirror)."""

    def __init__(self, mirror: str | None) -> None:
        super().__init__(impersonate="chrome", trust_env=False)
        self.mirror = mirror
        self.deadline = 0.0
        self.replies: list[tuple[str, Reply]] = []

    def request(self, method: Any, url: str, *args: Any, **options: Any) -> Any:
        query = options.get("params") or {}
        asked = f"{url}?{'&'.join(query)}"
        crumb = _CRUMB.fullmatch(query.get("crumb") or "")
        for _ in range(http.MAX_REDIRECTS + 1):
            if not (address := self._address(url)):
                break
            response, reply = self._send(method, address, options)
            reply = reply.without(crumb[0] if crumb else None)
            if reply.status not in http.REDIRECTS or "location" not in reply.headers:
                return self._note(asked, reply, response)
            url = http.resolve(address, reply.headers["location"])
            method, options = "GET", {"timeout": options.get("timeout")}
        return self._note(asked, Reply.bad_redirect(url), None)

    def _address(self, url: str) -> str | None:
        if _YAHOO.match(url):
            return f"{self.mirror}/{url.removeprefix('https://')}" if self.mirror else url
        return url if self.mirror and http.on_host(url, self.mirror) else None

    def _send(self, method: Any, url: str, options: dict[str, Any]) -> tuple[Any, Reply]:
        body = bytearray()

        def take(chunk: bytes) -> int:
            body.extend(chunk)
            return len(chunk) if len(body) <= http.MAX_DOWNLOAD else CURL_WRITEFUNC_ERROR

        seconds = min(options.get("timeout") or 30, self.deadline - time.monotonic())
        if seconds < 0.002:  # To curl, a time-out that rounds to 0 ms is none at all.
            return None, Reply(0, fault="a time-out")
        options = options | {"timeout": seconds, "allow_redirects": False, "content_callback": take}
        # The proxy and the authorities are chosen as requests chooses them for the other sources.
        options["proxy"] = select_proxy(url, get_environ_proxies(url))
        bundle = os.environ.get("REQUESTS_CA_BUNDLE") or certifi.where()
        options["verify"] = options["proxy_verify"] = bundle
        try:
            response = super().request(method, url, **options)
        except requests.exceptions.Timeout:
            return None, Reply(0, fault="a time-out")
        except requests.exceptions.RequestException as error:
            if len(body) > http.MAX_DOWNLOAD:
                return None, Reply.too_large()
            return None, Reply.no_connection("Yahoo", str(error).split(". See ")[0])
        response.content = bytes(body)
        headers = {name.lower(): value or "" for name, value in response.headers.items()}
        return response, Reply(response.status_code, response.content, headers)

    def _note(self, asked: str, reply: Reply, response: Any) -> Any:
        self.replies.append((asked, reply))
        if reply.fault:
            raise requests.exceptions.ConnectionError(reply.fault)
        return response


def record_replies(
    call: Callable[[Any], object],
    ticker: str,
    mirror: str | None,
    folder: Path,
    seconds: float,
) -> tuple[list[tuple[str, Reply]], str]:
    """Let yfinance make a call on a `Ticker`. Gives each address with its reply, and what to tell
    the user if the one that matters is not among them."""
    with _LOCK, warnings.catch_warnings(action="ignore"):
        session = _session(mirror)
        session.replies, session.deadline = [], time.monotonic() + seconds
        raised = "no error"
        try:
            import yfinance

            _configure(yfinance, folder)
            _forget_replies(yfinance)
            call(yfinance.Ticker(ticker, session=session))
        except Exception as error:  # Its parser raises anything; the replies tell what happened.
            raised = type(error).__name__
        if faults := [reply.fault for _, reply in session.replies if reply.fault]:
            return session.replies, f"after {faults[-1]}"
        if raised in ("no error", *_SIGNS_OF_ANOTHER_VERSION):
            raised += f"; if it was upgraded, install yfinance=={TESTED_YFINANCE}"
        return session.replies, raised


@cache
def _session(mirror: str | None) -> _Session:
    """One for the process, since the crumb that yfinance keeps goes with this session's cookie."""
    return _Session(mirror)


@cache
def _configure(yfinance: Any, folder: Path) -> None:
    """The replies can be read without either of these, should a later yfinance drop it."""
    with suppress(AttributeError):
        yfinance.set_tz_cache_location(str(folder))
    with suppress(AttributeError):
        yfinance.config.debug.hide_exceptions = False
    # Its debug lines hold the crumb, and its errors blame every outage on a delisting.
    logger = logging.getLogger("yfinance")
    logger.addHandler(logging.NullHandler())
    logger.propagate = False


def _forget_replies(yfinance: Any) -> None:
    """Its cache also holds error replies, and would replay them to a retry."""
    with suppress(AttributeError):
        for method in vars(yfinance.data.YfData).values():
            if hasattr(method, "cache_clear"):
                method.cache_clear()
