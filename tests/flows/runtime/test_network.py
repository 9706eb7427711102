"""One proxy and one authority serve everything that travels by HTTP."""

import json
import os

import pytest
import requests

from flows.runtime.crash_mail import report_crash
from flows.runtime.network import sent_in_clear, using_network
from flows.runtime.settings import load_settings, without_secrets
from tests.fixtures.world import OPERATOR, RISK
from tests.mail_server import MailServer
from tests.standins import StandIn, faults
from tests.standins.channel import Channel
from tests.standins.proxy import Proxy, lax_authority
from tests.standins.tokens import TokenServer

pytestmark = pytest.mark.filterwarnings("ignore:Requiring AUTH", "ignore:Session.login_data")
SOURCES = ("yahoo", "banxico", "bmv", "biva")


@pytest.fixture(autouse=True)
def no_bundle_of_this_machine(monkeypatch):
    for name in ("REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE", "SSL_CERT_FILE"):
        monkeypatch.delenv(name, raising=False)


def doctor(user, *flags, code=0):
    found = json.loads(user("doctor", "--format", "json", *flags, code=code).stdout)
    return {check["name"]: f"{check['result']} {check['detail']}" for check in found}


def test_a_night_behind_a_proxy_with_oauth_a_channel_and_a_heartbeat(world):
    root, before = world.home.root, dict(os.environ)
    proxy = Proxy(authority=lax_authority())
    with proxy, TokenServer() as tokens, Channel() as channel, StandIn() as monitor:
        monitor.fail(faults.page("OK"))
        world.mail = MailServer("starttls", tokens=tokens)
        world.mail.authority = proxy.authority
        world.configure(
            tokens.toml(proxy.front(tokens)) + proxy.toml(root / "bank.pem"),
            f'heartbeat_url = "{proxy.front(monitor)}/ping"',
            **proxy.sources(world.net),
        )
        settings = world.home.settings.read_text()
        settings = settings.replace('"loans"', '"loans"\nchannels = "credit"')
        world.user.set(settings)
        webhook = channel.webhook(proxy.front(channel))
        (root / ".env").write_text(f"{tokens.dotenv()}BMVRISK_CHANNEL_CREDIT={webhook}")
        with world.mail:
            night = world.night()
            assert night.failure is None, night
            assert "CAIDA" in world.mail.to(RISK)[0]["Subject"] and monitor.seen("/ping")
            found = doctor(world.user, "--send-test")
            assert all(found[name].startswith("ok") for name in (*SOURCES, "mail", "network"))
            assert [post["message"][:5] for post in channel.posts] == ["CAIDA", "bmvri"]
            world.user.set(settings + "[model\n")
            (world.home.state / "contacts.json").unlink()
            report_crash(world.home, "The settings are broken.")
            assert "crashed" in world.mail.to(OPERATOR)[-1]["Subject"]
    changed = {name for name, _ in set(os.environ.items()) ^ set(before.items())}
    assert not {name for name in changed if "proxy" in name or "BUNDLE" in name}


def test_a_login_and_an_authority_from_dotenv_and_the_remedy_without_each(world):
    dotenv = world.home.root / ".env"
    with Proxy("ana:pr0xy@pass") as proxy:
        proxy.authority.cert_pem.write_to_path(world.home.root / "bank.pem")
        world.configure(**proxy.sources(world.net))
        logged_in = "HTTPS_PROXY=" + proxy.url.replace("//", "//ana:pr0xy%40pass@")
        for text, code, expected in [
            (f"https_proxy={proxy.url}", 3, "the proxy asks for a login"),
            (logged_in, 3, "to network.ca_file"),
            (f"{logged_in}\nSSL_CERT_FILE=bank.pem\nNO_PROXY=localhost", 3, "failed connection"),
            (f"{logged_in}\nSSL_CERT_FILE=bank.pem", 0, "ok "),
        ]:
            dotenv.write_text(text)
            found = doctor(world.user, code=code)
            assert [name for name in SOURCES if expected not in found[name]] == [], found
            assert "pr0xy" not in str(found)


@pytest.mark.parametrize("named_in", ["settings", "environment"])
def test_the_login_in_dotenv_serves_a_proxy_that_is_named_elsewhere(user, monkeypatch, named_in):
    with Proxy("BANK\\ana:pr0xy#p/a@ss") as proxy, StandIn() as site:
        site.fail(faults.page("OK"))
        table = proxy.toml(user.home.root / "bank.pem") + 'no_proxy = ["*.bank.invalid"]'
        if named_in == "environment":
            table = table.replace("proxy =", "# proxy =", 1)
            monkeypatch.setenv("https_proxy", proxy.url)
        user.set(table)
        address = proxy.url.replace("http://", f"{proxy.login}@")
        (user.home.root / ".env").write_text(f"HTTPS_PROXY={address}")
        with using_network(user.home, load_settings(user.home).network):
            assert requests.get(proxy.front(site), timeout=30).text == "OK"
            assert not requests.utils.get_environ_proxies("https://hooks.bank.invalid")
            in_use = os.environ["https_proxy"]
    assert "pr0xy" not in without_secrets(user.home, f"{address} {in_use}")


def test_a_secret_bound_for_another_machine_in_clear_draws_a_warning(user):
    """Nothing is queued, so nothing is sent."""
    settings = """
        [smtp]
        host = "HOST"
        security = "none"
        sender = "a@example.com"
        [operator]
        heartbeat_url = "http://HOST/s3cret"
        [sources]
        banxico_url = "http://HOST"
        [[watchlist]]
        name = "book"
        channels = ["plain", "safe", "unset"]
    """
    dotenv = """
        BMVRISK_SMTP_PASSWORD=s3cret
        BMVRISK_BANXICO_TOKEN=s3cret
        BMVRISK_CHANNEL_PLAIN=json://HOST/s3cret
        BMVRISK_CHANNEL_SAFE=jsons://HOST/s3cret
        HTTPS_PROXY=http://ana:s3cret@HOST:8080
    """
    for host, count in [("localhost", 0), ("127.0.0.1", 0), ("other.invalid", 5)]:
        user.set(settings.replace("HOST", host))
        (user.home.root / ".env").write_text(dotenv.replace("HOST", host))
        warnings = sent_in_clear(user.home, load_settings(user.home))
        assert len(warnings) == count and "s3cret" not in str(warnings)
    assert "The mail's password goes to other.invalid in clear" in user("notify").stderr


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[network]\nproxy = "http://ana:s3cret@localhost:1"', "move it to HTTPS_PROXY"),
        ('[network]\nca_file = "bmvrisk.toml"', "must be in PEM form"),
        ('[[watchlist]]\nname = "a"\nchannels = "json://localhost/s3cret"', "a plain name"),
        ('[smtp.oauth]\nclient_secret = "s3cret"', "BMVRISK_SMTP_CLIENT_SECRET"),
    ],
)
def test_a_wrong_setting_is_named_and_its_secret_is_not(user, text, message):
    user.set(text)
    error = user("notify", code=2).stderr
    assert message in error and "s3cret" not in error
