"""The `[alerts]`, `[[watchlist]]`, `[smtp]` and `[operator]` tables of the settings file."""

import re
from pathlib import Path
from typing import Annotated, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

Weekday = Literal["monday", "tuesday", "wednesday", "thursday", "friday"]

_ADDRESS = re.compile(r"[\w.!#$%&'*+/=?^`{|}~-]+@[\w.-]+", re.ASCII)


def _address(text: str) -> str:
    if not _ADDRESS.fullmatch(text.strip()):
        raise ValueError("must be one plain address, such as risk@example.com")
    return text.strip()


def _channel(name: str) -> str:
    if not re.fullmatch(r"[\w-]+", name, re.ASCII):
        raise ValueError('must be a plain name, such as "credit" for BMVRISK_CHANNEL_CREDIT')
    return name.lower()


def channel_variable(channel: str) -> str:
    """The variable that holds a channel's URL."""
    return f"BMVRISK_CHANNEL_{channel.upper().replace('-', '_')}"


def _listed(value: object) -> object:
    return [value] if isinstance(value, str) else value


Address = Annotated[str, AfterValidator(_address)]
Addresses = Annotated[
    tuple[Address, ...],
    BeforeValidator(_listed),
    AfterValidator(lambda to: tuple(dict.fromkeys(to))),
]
Channels = Annotated[
    tuple[Annotated[str, AfterValidator(_channel)], ...],
    BeforeValidator(_listed),
    AfterValidator(lambda names: tuple(dict.fromkeys(names))),
]


class _Table(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class AlertSettings(_Table):
    threshold: float = Field(default=2.5, description="A DD below this is a breach.")
    margin: float = Field(
        default=0.25, ge=0, description="How far DD must pass an edge to change bucket or recover."
    )
    weak_statements_pd: float = Field(
        default=0.01, gt=0, le=1, description="A PD from statements above this fraction is weak."
    )
    review_days: int = Field(
        default=7, ge=0, le=365, description="A case that is open for more days is overdue."
    )


class Watchlist(_Table):
    name: str = Field(
        pattern=r"^[^\x00-\x1f]+$", examples=["loan book"], description="Shown in its mail."
    )
    issuers: Annotated[tuple[str, ...], BeforeValidator(_listed)] = Field(
        default=("all",), min_length=1, examples=[["CEMEX", "ALSEA"]], description='Keys, or "all".'
    )
    book: str | None = Field(
        default=None,
        pattern=r"^\s*\S",
        examples=["main"],
        description="Follow this loan book's borrowers, and show amounts in the mail.",
    )
    to: Addresses = Field(
        default=(),
        examples=[["risk@example.com"]],
        description="With none, mail goes to the outbox.",
    )
    channels: Channels = Field(
        default=(),
        examples=[["credit"]],
        description="Also post a short form to the Apprise URL in BMVRISK_CHANNEL_CREDIT.",
    )
    threshold: float | None = Field(
        default=None, examples=[3.0], description="In place of the one under [alerts]."
    )
    language: Literal["en", "es"] = Field(default="en", description='"en" or "es".')
    weekly: Weekday | None = Field(
        default=None,
        examples=["friday"],
        description="The day of a summary that is sent even when nothing moved.",
    )

    @property
    def book_key(self) -> str | None:
        """The book's name without what makes no difference to it."""
        return self.book and " ".join(self.book.lower().split())

    @property
    def watches_all(self) -> bool:
        return [issuer.lower() for issuer in self.named_issuers] == ["all"]

    @property
    def named_issuers(self) -> tuple[str, ...]:
        """A book takes the place of the usual "all", and is added to issuers that are named."""
        return () if self.book and "issuers" not in self.model_fields_set else self.issuers


class OAuthSettings(_Table):
    token_url: str = Field(
        pattern=r"^https?://",
        examples=["https://login.microsoftonline.com/TENANT/oauth2/v2.0/token"],
        description="With this table, the login is an OAuth token from here, and not a password.",
    )
    client_id: str = Field(
        min_length=1,
        examples=["00000000-0000-0000-0000-000000000000"],
        description="The application's ID. Its secret is BMVRISK_SMTP_CLIENT_SECRET.",
    )
    scope: str | None = Field(
        default=None,
        examples=["https://outlook.office365.com/.default"],
        description="What the token is for.",
    )


class SmtpSettings(_Table):
    host: str = Field(min_length=1, examples=["mail.example.com"], description="The mail server.")
    port: int | None = Field(
        default=None,
        ge=1,
        le=65535,
        examples=[587],
        description="By default 587, 465 or 25, by security.",
    )
    security: Literal["starttls", "tls", "none"] = Field(
        default="starttls", description='"starttls", "tls" or "none".'
    )
    sender: Address = Field(examples=["bmvrisk@example.com"], description="The From address.")
    username: str | None = Field(
        default=None,
        examples=["bmvrisk"],
        description="The login, if not the sender. The password is BMVRISK_SMTP_PASSWORD.",
    )
    ca_file: Path | None = Field(
        default=None,
        examples=["/etc/ssl/certs/our-authority.pem"],
        description="The certificate of a private authority that signed the server's.",
    )
    timeout: float = Field(default=60, gt=0, description="Seconds to wait for the server.")
    oauth: OAuthSettings | None = None


class OperatorSettings(_Table):
    to: Addresses = Field(
        default=(),
        examples=[["operations@example.com"]],
        description="Who is told when a source, a delivery or a run fails.",
    )
    language: Literal["en", "es"] = Field(default="en", description='"en" or "es".')
    heartbeat_url: str | None = Field(
        default=None,
        pattern=r"^https?://",
        examples=["https://monitor.example.com/ping/bmvrisk"],
        description="Called after each good run, for a monitor that notices silence.",
        repr=False,
    )
