"""Posting a short letter to Teams, Slack or a webhook, through Apprise."""

import logging
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from alerts import certificates
from alerts.mail import Letter
from alerts.settings import channel_variable
from reports import words
from reports.words import Language

if TYPE_CHECKING:
    from apprise import NotifyBase

TESTED_APPRISE = "2.5.1"
# Slack advises no more, and a reader wants no more. Apprise knows which services take less.
_LONGEST_POST = 4000
_SECONDS = 30
# What could start a link, a mention, emphasis or one of Teams's macros. The services do not agree
# on a way to escape these, so each becomes its full-width twin, which means nothing to any of them.
_MARKUP = re.compile(
    r"[<>*~`@\\|{}]|(?<=\])[(:]|(?<![^\W_])_|_(?![^\W_])|:(?=//)|(?<=\b(?i:www))\.|^[#+-]"
)
_FULL_WIDTH = 0xFEE0
# Slack labels its plain "ok" as HTML, so only the body tells. JSON that quotes a tag is no page.
_WEB_PAGE = re.compile(
    rb"(?is)\A(?!\s*[{\[\"]).*<(!doctype html|html|head|title|body|h1|script|meta)\b"
)
_OF_ONE_POST = {400, 413, 422}


class ChannelError(Exception):
    """A post did not go. The message gives the remedy, and no part of the channel's URL.

    `of_this_post` is true if another post might still go.
    """

    def __init__(self, message: str, of_this_post: bool = False) -> None:
        super().__init__(message)
        self.of_this_post = of_this_post


@contextmanager
def _within_apprise() -> Iterator[None]:
    """Whatever it raises must stop no mail, and may quote the URL."""
    try:
        yield
    except ChannelError:
        raise
    except Exception as error:
        raise ChannelError(
            f"Apprise failed ({type(error).__name__}). Check the channel's URL, or if Apprise was "
            f"upgraded, install apprise=={TESTED_APPRISE}."
        ) from None


@_within_apprise()
def service_of(channel: str, url: str | None) -> NotifyBase:
    """The service that a channel's URL names. Nothing is sent."""
    from apprise import Apprise, AppriseAsset

    variable = channel_variable(channel)
    if not url:
        raise ChannelError(f"{variable} is not set. Give it the channel's URL, as in .env.")
    logging.getLogger("apprise").propagate = False  # Its lines quote the URL.
    # With no images, a reader's client asks nothing of Apprise's web site.
    asset = AppriseAsset(app_id="bmvrisk", app_desc="bmvrisk", image_url_mask="", image_url_logo="")
    service = Apprise.instantiate(url.strip(), asset=asset)
    if service is None:
        raise ChannelError(
            f"{variable} is not a URL that Apprise knows. Paste the whole address that Teams or "
            "Slack gave, or for a plain webhook write jsons:// in place of https://."
        )
    return service


@_within_apprise()
def host_in_clear(service: NotifyBase) -> str | None:
    """The host, if the URL chose the service's form without TLS."""
    return (
        service.host
        if service.protocol and service.secure_protocol and not service.secure
        else None
    )


@_within_apprise()
def post(channel: str, url: str | None, letter: Letter, language: Language = "en") -> None:
    """Send the letter as one post, so that it arrives whole or not at all."""
    from apprise import Apprise, NotifyFormat

    service = service_of(channel, url)
    # A redirect drops the post, and a login page at its end would pass for an acceptance.
    service.redirects = False
    # Apprise waits 4 s, and a post that is taken after that would be repeated.
    service.socket_connect_timeout = max(service.socket_connect_timeout, _SECONDS)
    service.socket_read_timeout = max(service.socket_read_timeout, _SECONDS)
    markdown = service.resolve_format(NotifyFormat.TEXT) == NotifyFormat.MARKDOWN
    title, body = _fitted(letter, service, language, "\n\n" if markdown else "\n")
    with (
        _answers() as (answers, errors),
        Apprise(service).notify(
            body,
            title,
            body_format=NotifyFormat.MARKDOWN if markdown else NotifyFormat.TEXT,
            log_level=logging.DEBUG,
        ) as result,
    ):
        if not result:
            raise _explained(channel, [entry.message for entry in result.logs()], errors)
    if any(_WEB_PAGE.search(answer) for answer in answers):
        raise ChannelError(
            "The channel answered with a web page, as a proxy does when it blocks a post. Check "
            f"the proxy under [network], and the URL in {channel_variable(channel)}. A webhook of "
            "your own must answer with JSON, plain text or nothing."
        )


@contextmanager
def _answers() -> Iterator[tuple[list[bytes], list[str]]]:
    """Collect the start of each HTTP answer meanwhile, and each error. Apprise keeps neither."""
    from requests import PreparedRequest, Response, Session

    send, found, errors = Session.send, [], []

    def noting(session: Session, request: PreparedRequest, **options: Any) -> Response:
        try:
            response = send(session, request, **options)
        except OSError as error:
            errors.append(str(error))
            raise
        found.append(response.content[:_LONGEST_POST])
        return response

    Session.send = noting  # type: ignore[method-assign,assignment]
    try:
        yield found, errors
    finally:
        Session.send = send  # type: ignore[method-assign]


def _fitted(letter: Letter, service: NotifyBase, language: Language, gap: str) -> tuple[str, str]:
    """The title, and as many of the first lines as fit, with the number of those left out."""
    title, *lines = map(_inert, [letter.subject, *letter.text.splitlines()])
    if len(title) > service.title_maxlen:
        title, lines = "", [title, *lines]
    room = min(service.body_maxlen, _LONGEST_POST) - len(title)
    left_out = words.in_language(words.phrases("short_form"), language)["left_out"]
    size, kept = _measure(service), len(lines)
    body = gap.join(lines)
    while kept and size(body) > room:
        kept -= 1
        body = gap.join([*lines[:kept], left_out.format(count=len(lines) - kept)])
    return title, body or title


def _measure(service: NotifyBase) -> Callable[[str], int]:
    """The length of a text once the service has escaped it."""
    from apprise import NotifyFormat
    from apprise.conversion import text_to_html

    if service.resolve_format(NotifyFormat.TEXT) == NotifyFormat.HTML:
        return lambda text: len(text_to_html(text))
    return lambda text: len(text.replace("&", "&amp;"))


def _inert(line: str) -> str:
    return _MARKUP.sub(lambda found: chr(ord(found[0]) + _FULL_WIDTH), " ".join(line.split()))


def _explained(channel: str, log: list[str], errors: list[str]) -> ChannelError:
    """Say why a post failed. The log and the errors quote the URL, so only the kind is told."""
    variable = channel_variable(channel)
    if found := re.search(r"error=(\d{3})", "\n".join(one for one in log if "Failed" in one)):
        status = int(found[1])
        remedy = f"Check the URL in {variable}."
        if status == 429 or status >= 500:
            remedy = "The service is busy or down."
        elif status < 400:
            remedy += " A redirect, such as a proxy's to its login page, is not followed."
        return ChannelError(f"The channel answered HTTP {status}. {remedy}", status in _OF_ONE_POST)
    if refusal := certificates.refusal("\n".join(errors)):
        return ChannelError(f"The channel's {refusal}")
    return ChannelError(
        f"The channel did not take the post. Check the URL in {variable}, and the proxy under "
        "[network]."
    )
