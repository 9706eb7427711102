"""Mail stays queued for those who lack it, and goes out later."""

import pytest

from tests.alerts.market import EVE, LAST, SETTINGS, night
from tests.homes import body
from tests.mail_server import MailServer

ANA, BETO, OPS = "ana@example.com", "beto@example.com", "ops@example.com"
PASSWORD = "c0rrect-h0rse$HOME"


def set_up(user, server, trusted=True, to=(ANA, BETO), more=""):
    smtp = server.toml(user.home.root / "ca.pem" if trusted else None)
    user.set(f'{SETTINGS}{smtp}[[watchlist]]\nname = "book"\nto = {list(to)}\n{more}')


def statuses(user):
    return dict(user.rows("SELECT recipient, status FROM deliveries WHERE kind = 'digest'"))


@pytest.mark.filterwarnings("ignore:Requiring AUTH", "ignore:Session.login_data")
@pytest.mark.parametrize("security", ["starttls", "tls"])
def test_certificate_then_password_then_delivery(analyst, security):
    dotenv = analyst.home.root / ".env"
    with MailServer(security, PASSWORD) as server:
        set_up(analyst, server, trusted=False)
        dotenv.write_text("BMVRISK_SMTP_PASSWORD=wr0ng-h0rse\n")
        assert "certificate is not trusted" in night(analyst, EVE, code=3).stderr
        set_up(analyst, server)
        assert "535" in analyst("notify", code=3).stderr
        assert (statuses(analyst), server.received) == ({ANA: "pending", BETO: "pending"}, [])
        dotenv.write_text(f"BMVRISK_SMTP_PASSWORD={PASSWORD}\r\n", encoding="utf-16")
        analyst("notify")
        analyst("notify")
    [(recipients, mail)] = server.received
    assert recipients == [ANA, BETO]
    assert set(analyst.rows("SELECT message_id, status, attempts FROM deliveries")) == {
        (mail["Message-ID"], "sent", 3)
    }
    for file in analyst.home.state.rglob("*"):
        assert not file.is_file() or b"h0rse" not in file.read_bytes(), file


def test_a_server_that_was_down_gets_every_digest_in_order(analyst):
    server = MailServer()
    set_up(analyst, server)
    assert "stays queued" in night(analyst, EVE, code=3).stderr
    night(analyst, LAST, code=3)
    with server:
        analyst("notify")
    assert [mail["Subject"][:8] for mail in server.to(ANA)] == ["Baseline", "CRASH be"]
    assert not analyst.outbox()


def test_one_refused_recipient_alone_gets_it_later_and_the_operator_hears(analyst):
    with MailServer() as server:
        set_up(analyst, server, more=f'[operator]\nto = "{OPS}"')
        server.refuse = {BETO}
        assert "550" in night(analyst, EVE, code=3).stderr
        analyst("notify", code=3)
        assert statuses(analyst) == {ANA: "sent", BETO: "pending"}
        server.refuse = set()
        analyst("notify")
    [first], [second], [notice] = server.to(ANA), server.to(BETO), server.to(OPS)
    assert first["Message-ID"] == second["Message-ID"]
    assert BETO in body(notice)


def test_a_corrected_address_gets_the_mail_that_was_waiting(analyst):
    with MailServer() as server:
        server.refuse = {"bto@example.com"}
        set_up(analyst, server, to=(ANA, "bto@example.com"))
        night(analyst, EVE, code=3)
        set_up(analyst, server)
        analyst("notify")
    assert [recipients for recipients, _ in server.received] == [[ANA], [BETO]]
    assert statuses(analyst)["bto@example.com"] == "cancelled"


def test_renaming_a_watchlist_does_not_lose_its_waiting_mail(analyst):
    server = MailServer()
    set_up(analyst, server)
    night(analyst, EVE, code=3)
    analyst.set(analyst.home.settings.read_text().replace('"book"', '"loans"'))
    with server:
        analyst("notify")
    assert [mail["Subject"][-6:] for mail in server.to(ANA)] == ["[book]"]
