"""From a letter to the bytes of a mail, and from those to a server or the outbox."""

import os
import re
import smtplib
import ssl
import unicodedata
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from email import message_from_bytes
from email.header import Header
from email.message import EmailMessage
from email.policy import SMTP
from email.utils import formatdate
from pathlib import Path

from alerts import certificates
from alerts.login import Credentials, LoginError, log_in
from alerts.settings import SmtpSettings

_PORTS = {"starttls": 587, "tls": 465, "none": 25}
_POLICY = SMTP.clone(cte_type="7bit")
# The enhanced codes of RFC 3463 for a mail that is too large for the mailbox, or for the server.
_TOO_LARGE = re.compile(r"552 |\d+ #?5\.(2\.3|3\.4)\b")
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_ASK = "Show this reply to whoever runs the server."


class MailError(Exception):
    """The server could not be used at all. The message gives the remedy."""


@dataclass(frozen=True)
class Refusal:
    """Why a recipient did not get a mail, and the remedy."""

    reason: str
    too_large: bool = False

    def __str__(self) -> str:
        return self.reason


@dataclass(frozen=True)
class Letter:
    """`images` are PNGs by the Content-ID that the HTML uses. Amounts are `confidential`."""

    subject: str
    text: str
    html: str | None = None
    images: Mapping[str, bytes] = field(default_factory=dict)
    confidential: bool = False


def compose(letter: Letter, message_id: str, smtp: SmtpSettings | None, to: Sequence[str]) -> bytes:
    message = EmailMessage(policy=_POLICY)
    # Outside text must not start a new header, nor be decoded as an encoded word.
    subject = " ".join(_CONTROL.sub(" ", letter.subject).split()).replace("=?", "= ?")
    # The policy would move a subject of 70 to 77 characters to the next line, behind a space.
    message.set_raw("Subject", Header(subject, header_name="Subject").encode())
    message["From"] = f"bmvrisk <{smtp.sender if smtp else 'bmvrisk@localhost'}>"
    message["To"] = ", ".join(to) or "undisclosed-recipients:;"
    message["Date"] = formatdate(localtime=True)
    message["Message-ID"] = message_id
    message["Auto-Submitted"] = "auto-generated"
    if letter.confidential:
        message["Sensitivity"] = "Company-Confidential"
    message.set_content(_CONTROL.sub(" ", letter.text), cte="quoted-printable")
    if letter.html:
        page = EmailMessage(policy=message.policy)
        page.set_content(_CONTROL.sub(" ", letter.html), subtype="html", cte="quoted-printable")
        for place, (name, image) in enumerate(letter.images.items(), start=1):
            page.add_related(
                image,
                "image",
                "png",
                cid=f"<{name}>",
                disposition="inline",
                filename=f"chart{place}.png",
            )
        message.make_alternative()
        message.attach(page)
    return message.as_bytes()


def is_confidential(content: bytes) -> bool:
    return "Sensitivity" in message_from_bytes(content)


def text_only(content: bytes) -> bytes:
    """The same mail without its HTML and charts, which are nearly all of its size."""
    message = message_from_bytes(content, EmailMessage, policy=_POLICY)
    if not message.is_multipart() or not (text := message.get_body(["plain"])):
        return content
    message.clear_content()
    message.set_content(text.get_content(), cte="quoted-printable")
    return message.as_bytes()


def save_to_outbox(outbox: Path, name: str, content: bytes) -> Path:
    """Write a mail to the outbox. The same name again replaces it, so a retry leaves no twin."""
    outbox.mkdir(parents=True, exist_ok=True)
    name = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    path = outbox / (re.sub(r"[^\w-]+", "-", name, flags=re.ASCII).strip("-") + ".eml")
    partial = outbox / ".partial"
    with partial.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    return partial.replace(path)


def send(
    smtp: SmtpSettings, credentials: Credentials, content: bytes, to: Sequence[str]
) -> dict[str, Refusal]:
    """Send a mail, and say why to each recipient who did not get it.

    Only what would stop every mail is raised: a failure to connect, or a refusal of the sender.
    """
    server = connect(smtp, credentials)
    refused: Mapping[str, tuple[int, bytes | str]]
    usual_remedy = "Check the address."
    try:
        limit = server.esmtp_features.get("size", "")
        if limit.isdigit() and 0 < int(limit) < len(content):
            refused = dict.fromkeys(to, (552, f"It takes {int(limit):,} bytes at most"))
        else:
            refused = server.sendmail(smtp.sender, list(to), content)
    except smtplib.SMTPRecipientsRefused as error:
        # A server that hangs up part-way has named only some, but sent to none.
        refused = dict.fromkeys(to, next(iter(error.recipients.values()))) | error.recipients
    except smtplib.SMTPResponseException as error:
        reply = _reply(error.smtp_code, error.smtp_error, credentials)
        # 452 is a lack of room for a mail of this size.
        of_this_mail = _TOO_LARGE.match(reply) or error.smtp_code == 452
        if isinstance(error, smtplib.SMTPSenderRefused) and not of_this_mail:
            raise _explained(error, smtp, credentials) from None
        refused = dict.fromkeys(to, (error.smtp_code, error.smtp_error))
        usual_remedy = _ASK
    except OSError as error:
        cause = str(error).rstrip(".") or type(error).__name__
        return dict.fromkeys(to, Refusal(f"The server broke off during the mail: {cause}."))
    finally:
        with suppress(OSError):
            server.quit()
        server.close()
    replies = {address: _reply(*reply, credentials) for address, reply in refused.items()}
    return {
        address: Refusal(
            f"The server refused the mail: {reply}. "
            + (_remedy(reply, smtp, credentials) or usual_remedy),
            bool(_TOO_LARGE.match(reply)),
        )
        for address, reply in replies.items()
    }


def connect(smtp: SmtpSettings, credentials: Credentials) -> smtplib.SMTP:
    """A session with the server: encrypted and logged in, as the settings ask."""
    port = smtp.port or _PORTS[smtp.security]
    server: smtplib.SMTP | None = None
    try:
        if smtp.security == "tls":
            server = smtplib.SMTP_SSL(smtp.host, port, timeout=smtp.timeout, context=_trust(smtp))
        else:
            server = smtplib.SMTP(smtp.host, port, timeout=smtp.timeout)
        if smtp.security == "starttls":
            server.starttls(context=_trust(smtp))
        server.ehlo_or_helo_if_needed()
        log_in(server, smtp, credentials)
    except (OSError, UnicodeError, LoginError) as error:
        if server:
            server.close()
        raise _explained(error, smtp, credentials) from None
    return server


def _trust(smtp: SmtpSettings) -> ssl.SSLContext:
    """`smtp.ca_file` alone, or else the system's authorities and those of the web's clients."""
    try:
        context = ssl.create_default_context(cafile=smtp.ca_file)
    except OSError as error:
        raise LoginError(
            f"smtp.ca_file {smtp.ca_file} cannot be read ({error.strerror}). Name a PEM file."
        ) from None
    if smtp.ca_file:  # Many private authorities fail these checks of form.
        context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    elif bundle := os.environ.get("REQUESTS_CA_BUNDLE"):
        with suppress(OSError):
            context.load_verify_locations(bundle)
    return context


def _explained(error: Exception, smtp: SmtpSettings, credentials: Credentials) -> MailError:
    cause = str(error).rstrip(".") or type(error).__name__
    remedy = "Check smtp.host, smtp.port and smtp.security, and that the server is up."
    if isinstance(error, smtplib.SMTPResponseException):
        reply = _reply(error.smtp_code, error.smtp_error, credentials)
        if isinstance(error, smtplib.SMTPSenderRefused):
            remedy = "Check smtp.sender."
        cause, remedy = f"it answered {reply}", _remedy(reply, smtp, credentials) or remedy
    elif isinstance(error, UnicodeError):
        cause = "the host has a character that SMTP cannot carry"
    elif isinstance(error, LoginError):
        remedy = ""
    elif refusal := certificates.refusal(error, "smtp.ca_file"):
        cause, remedy = f"its {refusal}".rstrip("."), ""
    place = f"{smtp.host}:{smtp.port or _PORTS[smtp.security]}"
    return MailError(f"Cannot send through {place}: {cause}. {remedy}".rstrip())


def _remedy(reply: str, smtp: SmtpSettings, credentials: Credentials) -> str | None:
    """What a reply calls for, wherever in the session it comes."""

    def says(pattern: str) -> bool:
        return bool(re.search(pattern, reply, re.IGNORECASE))

    if _TOO_LARGE.match(reply):
        return "Have its limit on size raised."
    if smtp.security == "none" and says(r"STARTTLS|^538|encryption required"):
        return 'It asks for encryption: set smtp.security to "starttls".'
    if says(r"SendAsDenied|not owned by user"):
        return "This login may not send as smtp.sender. Have that allowed, or change the sender."
    if says(r"mailbox logon failure|MapiExceptionLogonFailed"):
        return (
            "The application cannot open the mailbox. Check that Add-MailboxPermission gave it "
            "that of smtp.sender. A new grant can take an hour."
        )
    if says(r"^53[045]|(relay|access).* denied|unable to relay|not authenticated"):
        if smtp.oauth:
            return (
                "Check smtp.oauth.scope, that the application may send from this mailbox, and "
                "that the mailbox has SMTP AUTH turned on."
            )
        if not credentials.password:
            return (
                "BMVRISK_SMTP_PASSWORD is not set. Set it, or have the server admit this machine "
                "without a login."
            )
        if says(r"application-specific"):
            return "Put an app password in BMVRISK_SMTP_PASSWORD, or set [smtp.oauth]."
        if says(r"basic authentication is (disabled|not supported)|SmtpClientAuthentication"):
            return "Passwords are turned off there. Set [smtp.oauth], or use a relay."
        if smtp.security == "none" and not says(r"^53[45]"):
            return 'It may take a login only with encryption: set smtp.security to "starttls".'
        if says(r"^53"):
            return "Check smtp.username and the password in BMVRISK_SMTP_PASSWORD."
        return _ASK
    return "The server calls this a passing fault." if reply.startswith("4") else None


def _reply(code: int, reply: bytes | str, credentials: Credentials) -> str:
    text = reply.decode(errors="replace") if isinstance(reply, bytes) else reply
    return f"{code} {credentials.blot(text)}".rstrip(".")
