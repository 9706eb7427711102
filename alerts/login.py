"""Logging in to a mail server, with a password or with an OAuth token (XOAUTH2)."""

import smtplib
from base64 import b64encode
from dataclasses import dataclass

from alerts import certificates
from alerts.settings import OAuthSettings, SmtpSettings

# RFC 4954: a first response that would make the command longer must wait for the server's prompt.
_LONGEST_COMMAND = 510
_PROMPT, _LOGGED_IN = 334, 235
_TOKEN_REMEDIES = {
    "invalid_client": "Check smtp.oauth.client_id, and that BMVRISK_SMTP_CLIENT_SECRET is the "
    "secret's value and has not expired.",
    "invalid_grant": "BMVRISK_SMTP_REFRESH_TOKEN has expired or was revoked. Get a new one.",
    "invalid_scope": "Check smtp.oauth.scope.",
    "unsupported_grant_type": "Google needs BMVRISK_SMTP_REFRESH_TOKEN, and Microsoft none.",
}


class LoginError(Exception):
    """There is nothing to log in with. The message gives the remedy."""


@dataclass(repr=False)
class Credentials:
    """The secrets of the mail server. `access_token` is fetched once, when it is first needed."""

    password: str | None = None
    client_secret: str | None = None
    refresh_token: str | None = None
    access_token: str | None = None

    def blot(self, text: str) -> str:
        """A server's words on one line, less any secret that it echoed."""
        for secret in filter(None, vars(self).values()):
            text = text.replace(secret, "***")
        return " ".join(text.split())


def log_in(server: smtplib.SMTP, smtp: SmtpSettings, credentials: Credentials) -> None:
    """A relay that offers no login is used without one, unless the settings ask for OAuth."""
    user, password = smtp.username or smtp.sender, credentials.password
    offered = server.esmtp_features.get("auth", "").upper().split()
    if smtp.oauth:
        if "XOAUTH2" not in offered:
            raise LoginError(
                "it offers no OAuth login. Check smtp.host and smtp.security, or remove "
                "[smtp.oauth]."
            )
        token = credentials.access_token or _fetch_token(smtp.oauth, credentials, smtp.timeout)
        credentials.access_token = token
        _authenticate(server, "XOAUTH2", f"user={user}\x01auth=Bearer {token}\x01\x01")
    elif password and offered:
        if (user + password).isascii():  # smtplib knows more mechanisms, but only in ASCII.
            server.login(user, password)
        elif "PLAIN" in offered:
            _authenticate(server, "PLAIN", f"\0{user}\0{password}")
        else:
            _authenticate(server, "LOGIN", user, password)


def _authenticate(server: smtplib.SMTP, mechanism: str, *answers: str) -> None:
    lines = [b64encode(one.encode(errors="surrogateescape")).decode() for one in answers]
    command = f"AUTH {mechanism}"
    if len(lines) == 1 and len(command) + len(lines[0]) < _LONGEST_COMMAND:
        command += f" {lines.pop()}"
    code, reply = server.docmd(command)
    # Google refuses a token with one more prompt, and gives its reason after an empty answer.
    for line in [*lines, ""]:
        if code == _PROMPT:
            code, reply = server.docmd(line)
    if code != _LOGGED_IN:
        raise smtplib.SMTPAuthenticationError(code, reply)


def _fetch_token(oauth: OAuthSettings, credentials: Credentials, seconds: float) -> str:
    """By the refresh token if there is one, and otherwise by the client's credentials."""
    import requests

    if not credentials.client_secret:
        raise LoginError("[smtp.oauth] needs BMVRISK_SMTP_CLIENT_SECRET. Set it, as in .env.")
    form = {
        "grant_type": "refresh_token" if credentials.refresh_token else "client_credentials",
        "client_id": oauth.client_id,
        "client_secret": credentials.client_secret,
        "refresh_token": credentials.refresh_token,
        "scope": oauth.scope,
    }
    try:
        # A redirect would take the secret to another address.
        reply = requests.post(oauth.token_url, form, timeout=seconds, allow_redirects=False)
    except (OSError, ValueError) as error:
        if refusal := certificates.refusal(error):
            raise LoginError(f"the token server's {refusal}") from None
        raise LoginError(
            f"the token server was not reached ({type(error).__name__}). Check "
            "smtp.oauth.token_url, and the proxy under [network]."
        ) from None
    try:
        answer = dict(reply.json())
    except ValueError, TypeError:
        answer = {}
    if reply.status_code == 200 and isinstance(token := answer.get("access_token"), str) and token:
        return token
    kind = str(answer.get("error", "no token"))
    said = credentials.blot(f"{kind} {answer.get('error_description', '')}")[:300].rstrip(".")
    remedy = _TOKEN_REMEDIES.get(kind, "Check the token_url, client_id and scope of [smtp.oauth].")
    if reply.status_code == 429 or reply.status_code >= 500:
        remedy = "It is busy or down."
    raise LoginError(f"the token server answered HTTP {reply.status_code}, {said}. {remedy}")
