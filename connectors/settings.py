"""The `[sources]` and `[network]` tables of the settings file."""

import re
from datetime import date
from pathlib import Path

from pydantic import BaseModel, ConfigDict, Field, HttpUrl, ValidationInfo, field_validator

# People paste the address of the page that they know; the connectors want the site's root.
_PAGES = {
    "bmv_url": r"/(es/emisoras|en/issuers)(/.*)?$",
    "biva_url": r"/emisoras(/.*)?$",
    "cnbv_url": r"/PortafolioInformacion(/.*)?$",
    "banxico_url": r"/(SieAPIRest|SieInternet)(/.*)?$",
}


class NetworkSettings(BaseModel):
    """The way out of the user's network, for everything that travels by HTTP."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    proxy: str | None = Field(
        default=None,
        examples=["http://proxy.example.com:8080"],
        description="In place of HTTPS_PROXY and HTTP_PROXY, from the environment or .env.",
    )
    no_proxy: tuple[str, ...] = Field(
        default=(),
        examples=[["monitor.example.com"]],
        description="Hosts and domains to reach directly, beside those in NO_PROXY.",
    )
    ca_file: Path | None = Field(
        default=None,
        examples=["/etc/ssl/certs/our-authority.pem"],
        description="The certificate of a private authority, trusted beside the public ones.",
    )

    @field_validator("proxy")
    @classmethod
    def _without_login(cls, value: str | None) -> str | None:
        if value is None:  # As in the contacts that are kept for a crash.
            return None
        if "@" in value:
            raise ValueError("holds a login, which is a secret: move it to HTTPS_PROXY in .env")
        if not re.fullmatch(r"(https?://)?[\w.:\[\]-]+/?", value := value.strip()):
            raise ValueError("must be a host and port, such as http://proxy.example.com:8080")
        return value if "://" in value else f"http://{value}"


class SourceSettings(BaseModel):
    """Where the sources are, and how patiently they are asked."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    bmv_url: str = Field(
        default="https://www.bmv.com.mx", description="The root of BMV's site, or of a mirror."
    )
    biva_url: str = Field(
        default="https://www.biva.mx", description="The root of BIVA's site, or of a mirror."
    )
    banxico_url: str = Field(
        default="https://www.banxico.org.mx",
        description="The root of Banxico's site, which serves both the API and the CSV export.",
    )
    cnbv_url: str = Field(
        default="https://portafolioinfo.cnbv.gob.mx",
        description="The root of CNBV's site, or of a mirror. With a mirror of BMV, CNBV is asked "
        "only if this is set too.",
    )
    bulletins: bool = Field(
        default=True, description="Fetch CNBV's monthly bulletin, from which banks are graded."
    )
    yahoo_url: str | None = Field(
        default=None,
        description="A mirror that serves Yahoo's https://HOST/PATH at this address + /HOST/PATH.",
    )
    pause: float = Field(default=1.0, ge=0, description="Seconds between requests to one source.")
    timeout: float = Field(
        default=120.0, gt=0, description="Seconds that one download may take, from start to end."
    )
    retries: int = Field(
        default=3, ge=0, le=20, description="Further tries after a time-out, HTTP 429 or HTTP 5xx."
    )
    backoff: float = Field(
        default=2.0, ge=0, description="Seconds before the first retry; doubled for each later one."
    )
    time_limit: float = Field(
        default=3600.0,
        gt=0,
        description="Seconds that one source may take in one run; the next run does the rest.",
    )
    history_time_limit: float = Field(
        default=1800.0,
        ge=0,
        description="Seconds for older filings and bulletins, after the mail; 0 for none.",
    )
    history_start: date = Field(
        default=date(2015, 1, 1), description="How far back the first fetch goes."
    )
    shipped_issuers: bool = Field(
        default=True,
        description="Watch the issuers that ship with bmvrisk; false keeps to those you import.",
    )

    @property
    def why_not_cnbv(self) -> str | None:
        """Why CNBV is not asked, if it is not. A home that keeps to mirrors may have no way out."""
        if not self.bulletins:
            return "sources.bulletins is false"
        is_mirrored = self.bmv_url != SourceSettings.model_fields["bmv_url"].default
        if is_mirrored and "cnbv_url" not in self.model_fields_set:
            return "sources.bmv_url names a mirror, and sources.cnbv_url is not set"
        return None

    @field_validator("bmv_url", "biva_url", "banxico_url", "cnbv_url", "yahoo_url")
    @classmethod
    def _site_root(cls, value: str | None, info: ValidationInfo) -> str | None:
        if value is None:
            return None
        try:
            url = HttpUrl(value.strip())
        except ValueError:
            raise ValueError("must be an address that starts with https:// or http://") from None
        if url.username or url.password:
            raise ValueError("must hold no user name or password, since addresses are logged")
        root = re.split(r"[?#]", str(url))[0]
        return re.sub(_PAGES.get(info.field_name or "", "$"), "", root).rstrip("/")
