"""Every client trusts the authority in `ca_file`, checks the rest, and says why it refuses."""

import time
from datetime import UTC, datetime

import pytest
import trustme

from alerts import channels, mail
from alerts.login import Credentials, LoginError, _fetch_token
from alerts.settings import OAuthSettings, SmtpSettings
from connectors.archive import Archive
from connectors.http import SiteVisit
from connectors.settings import NetworkSettings, SourceSettings
from connectors.yahoo.session import _Session
from flows.runtime.network import using_network
from tests.mail_server import MailServer
from tests.standins import StandIn, faults
from tests.standins.proxy import Proxy, lax_authority, server_context

LAX, INTERMEDIATE = lax_authority(), trustme.CA().create_child_ca()
HOSTS = ("localhost", "127.0.0.1")
EXPIRED = {"not_after": datetime(2020, 1, 1, tzinfo=UTC)}


@pytest.fixture(autouse=True)
def no_bundle_of_this_machine(monkeypatch):
    for name in ("REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE", "SSL_CERT_FILE"):
        monkeypatch.delenv(name, raising=False)


def fault_of(call, *arguments):
    try:
        call(*arguments)
    except (mail.MailError, LoginError, channels.ChannelError, OSError) as error:
        return str(error)
    return ""


def of_site(home, url):
    site = SiteVisit("site", url, SourceSettings(retries=0), Archive(home.archive))
    return site.get(url).fault or ""


def of_yahoo(url):
    with _Session(url) as session:
        session.deadline = time.monotonic() + 30
        return fault_of(session.request, "GET", url)


def of_mail(server, ca_file=None):
    smtp = SmtpSettings(host="127.0.0.1", port=server.port, sender="a@example.com", ca_file=ca_file)
    return fault_of(lambda: mail.connect(smtp, Credentials()).close())


def refusals(home, context, ca_file):
    """What each client says of servers that have this TLS, which is nothing if it trusts them."""
    server = MailServer("starttls")
    with Proxy() as proxy, StandIn() as site:
        proxy.context = server.context = context
        site.fail(faults.page('{"access_token": "t0ken"}'))
        url = proxy.front(site)
        oauth = OAuthSettings(token_url=url, client_id="x")
        webhook = url.replace("https", "jsons") + "/s3cret"
        with server:
            with using_network(home, NetworkSettings(proxy=proxy.url, ca_file=ca_file)):
                said = {
                    "site": of_site(home, url),
                    "yahoo": of_yahoo(url),
                    "token": fault_of(_fetch_token, oauth, Credentials(None, "s3cret"), 30),
                    "channel": fault_of(channels.post, "a", webhook, mail.Letter("News", "Text")),
                    "mail": of_mail(server),
                }
            return said | {"smtp.ca_file": of_mail(server, ca_file)}


@pytest.mark.parametrize(
    ("named", "context", "cause", "add_it"),
    [
        (LAX, server_context(LAX, *HOSTS), None, False),
        (INTERMEDIATE, server_context(INTERMEDIATE, *HOSTS), None, False),
        (LAX, server_context(LAX, "other.invalid"), "match", False),
        (LAX, server_context(LAX, *HOSTS, **EXPIRED), "expired", False),
        (LAX, server_context(lax_authority(), *HOSTS), "issuer certificate", True),
    ],
    ids=["not critical", "omitted intermediate", "wrong host", "expired", "unknown authority"],
)
def test_every_client_with_an_authority_named(user, tmp_path, named, context, cause, add_it):
    named.cert_pem.write_to_path(tmp_path / "ca.pem")
    for client, said in refusals(user.home, context, tmp_path / "ca.pem").items():
        assert cause in said if cause else not said, (client, said)
        assert ("ca_file" in said) == add_it and "s3cret" not in said, (client, said)


def test_nothing_is_relaxed_without_ca_file_nor_after_it(user, tmp_path, monkeypatch):
    LAX.cert_pem.write_to_path(tmp_path / "ca.pem")
    with using_network(user.home, NetworkSettings(ca_file=tmp_path / "ca.pem")):
        pass
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(user.home.state / "authorities.pem"))
    said = refusals(user.home, server_context(LAX, *HOSTS), None)
    del said["yahoo"]  # Its library has no strict mode.
    assert all("not marked critical" in one and "ca_file" in one for one in said.values()), said


@pytest.mark.filterwarnings("ignore:Make sure you are using https over https proxy")
def test_the_authority_also_serves_a_proxy_that_is_reached_by_https(user, tmp_path):
    """Its refusal of the host shows that the client got through its TLS."""
    LAX.cert_pem.write_to_path(tmp_path / "ca.pem")
    with Proxy(authority=LAX, tls=True) as proxy, StandIn() as site:
        url = site.url.replace("http://127.0.0.1", "https://localhost")
        with using_network(
            user.home, NetworkSettings(proxy=proxy.url, ca_file=tmp_path / "ca.pem")
        ):
            assert "403" in of_site(user.home, url) and "403" in of_yahoo(url)
