"""One proxy and one set of authorities for every client, and what would travel in clear.

Apprise can be told of a proxy only through the environment, so that is how all are told.
"""

import os
import ssl
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import replace
from ipaddress import ip_address
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from alerts import channels
from connectors.settings import NetworkSettings
from flows.runtime.errors import UsageError
from flows.runtime.home import Home
from flows.runtime.proxies import PROXIES, ProxyAddress
from flows.runtime.settings import Settings, channel_url, named_proxies, secret, variables

_BUNDLES = ("REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE", "SSL_CERT_FILE")


@contextmanager
def using_network(home: Home, network: NetworkSettings) -> Iterator[None]:
    """Meanwhile the environment has the settings' proxy and authorities, or else those of .env."""
    wanted = _proxy_variables(home, network) | _bundle_variables(home, network)
    before = {name: os.environ.get(name) for name in wanted}
    os.environ.update(wanted)
    try:
        with _without_strict_checks(wanted[_BUNDLES[0]]) if network.ca_file else nullcontext():
            yield
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value


@contextmanager
def _without_strict_checks(bundle: str) -> Iterator[None]:
    """Meanwhile any client that loads `bundle` skips the checks of form that Python 3.13 added.

    Many private authorities fail them. The chain, the dates and the host's name are still checked.
    Apprise takes no TLS context, so the flag is cleared where every client loads its authorities.
    """
    load = ssl.SSLContext.load_verify_locations

    def loading(context: ssl.SSLContext, cafile: Any = None, *more: Any, **options: Any) -> None:
        load(context, cafile, *more, **options)
        if cafile == bundle:
            context.verify_flags &= ~ssl.VERIFY_X509_STRICT

    ssl.SSLContext.load_verify_locations = loading  # type: ignore[method-assign,assignment]
    try:
        yield
    finally:
        ssl.SSLContext.load_verify_locations = load  # type: ignore[method-assign]


def proxy_in_use(home: Home, network: NetworkSettings) -> str | None:
    """The proxy of https addresses, without its login."""
    found = _proxies(home, network)
    proxy = found.get("https_proxy") or found.get("all_proxy")
    return proxy.place if proxy else None


def sent_in_clear(home: Home, settings: Settings) -> list[str]:
    """A warning for each secret that would reach another machine unencrypted."""
    smtp, found = settings.smtp, []
    if smtp and smtp.security == "none" and (smtp.oauth or secret(home, "smtp_password")):
        what = "The mail's token" if smtp.oauth else "The mail's password"
        found.append((what, smtp.host, 'Set smtp.security to "starttls" or "tls"'))
    addresses = {
        "smtp.oauth.token_url": ("The client secret", smtp and smtp.oauth and smtp.oauth.token_url),
        "sources.banxico_url": (
            "Banxico's token",
            secret(home, "banxico_token") and settings.sources.banxico_url,
        ),
        "operator.heartbeat_url": ("The heartbeat's address", settings.operator.heartbeat_url),
    }
    for setting, (what, url) in addresses.items():
        if url and url.startswith("http://"):
            found.append((what, _host(url), f"Use https:// in {setting}"))
    for proxy in _proxies(home, settings.network).values():
        if proxy.login and proxy.scheme != "https":
            remedy = "Use an https:// proxy, or have it admit this machine without a login"
            found.append(("The proxy's password", _host(proxy.place), remedy))
    for channel in settings.channels:
        with suppress(channels.ChannelError):  # Delivery reports it.
            if host := channels.host_in_clear(
                channels.service_of(channel, channel_url(home, channel))
            ):
                remedy = "Use the scheme with TLS, such as jsons://"
                found.append((f"The URL of the channel {channel}", host, remedy))
    return [
        f"{what} goes to {host} in clear. {remedy}."
        for what, host, remedy in dict.fromkeys(found)
        if not _is_this_machine(host)
    ]


def _proxies(home: Home, network: NetworkSettings) -> dict[str, ProxyAddress]:
    """By variable. One named with no login takes that given elsewhere for its host and port."""
    given = variables(home)
    found = {name.lower(): given[name] for name in PROXIES if name in given}
    if network.proxy:
        found = {"https_proxy": network.proxy, "http_proxy": network.proxy}
    logins = {one.place: one.login for one in named_proxies(home) if one.login}
    return {
        name: replace(one, login=one.login or logins.get(one.place, ""))
        for name, one in zip(found, map(ProxyAddress.of, found.values()), strict=True)
    }


def _proxy_variables(home: Home, network: NetworkSettings) -> dict[str, str]:
    """In lower case, which every client reads, and reads first."""
    if not (found := {name: one.url for name, one in _proxies(home, network).items()}):
        return {}
    listed = [*variables(home).get("NO_PROXY", "").split(","), *network.no_proxy, "127.0.0.1"]
    # Browsers write a domain as *.example.com, which no client here understands.
    direct = [one.strip().replace("*.", ".") for one in listed]
    # Prefect reached its server before these were set, and must go on in the same way.
    if not any(name.upper() in PROXIES for name in os.environ):
        direct.append(_host(os.environ.get("PREFECT_API_URL", "")))
    return found | {"no_proxy": "*" if "*" in direct else ",".join(filter(None, direct))}


def _bundle_variables(home: Home, network: NetworkSettings) -> dict[str, str]:
    if network.ca_file:
        return {_BUNDLES[0]: str(_with_public_authorities(home, network.ca_file))}
    for given in (os.environ, variables(home)):
        for name in _BUNDLES:
            if bundle := given.get(name):
                folder = Path.cwd() if given is os.environ else home.root
                return {_BUNDLES[0]: str(folder / Path(bundle).expanduser())}
    return {}


def _with_public_authorities(home: Home, ca_file: Path) -> Path:
    """A proxy seldom opens every site's TLS, so the private authority is added to the rest."""
    import certifi

    private = home.root / ca_file.expanduser()
    try:
        ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).load_verify_locations(private)
    except OSError as error:
        raise UsageError(
            f"network.ca_file {private} cannot be read as certificates ({error.strerror}). It must "
            "be in PEM form, which Windows exports as Base-64 encoded X.509."
        ) from None
    both = private.read_bytes() + b"\n" + Path(certifi.where()).read_bytes()
    bundle = home.state / "authorities.pem"
    try:
        if not bundle.exists() or bundle.read_bytes() != both:
            home.state.mkdir(parents=True, exist_ok=True)
            partial = bundle.with_suffix(f".{os.getpid()}.partial")
            partial.write_bytes(both)
            partial.replace(bundle)
    except OSError:  # On a full disk the crash must still be mailed.
        return private
    return bundle


def _host(url: str) -> str:
    with suppress(ValueError):
        return urlsplit(url if "://" in url else f"//{url}").hostname or ""
    return ""


def _is_this_machine(host: str) -> bool:
    with suppress(ValueError):
        return ip_address(host.strip("[]")).is_loopback
    return host.lower() == "localhost"
