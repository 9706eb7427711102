"""Logging in by password and by OAuth, and the remedy for each refusal."""

import tomllib
from types import SimpleNamespace

import pytest

from alerts import mail
from alerts.login import Credentials, log_in
from alerts.settings import SmtpSettings
from tests.mail_server import MailServer
from tests.standins import faults
from tests.standins.tokens import TokenServer

pytestmark = pytest.mark.filterwarnings("ignore:Requiring AUTH", "ignore:Session.login_data")
ANA = "ana@example.com"


def send(table, credentials):
    """Why the mail did not go, or nothing."""
    smtp = SmtpSettings(**tomllib.loads(table)["smtp"])
    content = mail.compose(mail.Letter("News", "Text"), "<1@bmvrisk.invalid>", smtp, [ANA])
    try:
        return str(mail.send(smtp, credentials, content, [ANA]).get(ANA, ""))
    except mail.MailError as error:
        return str(error)


@pytest.mark.parametrize("refresh_token", [None, "1//r3fresh"], ids=["microsoft", "google"])
def test_one_token_serves_a_runs_mail(tmp_path, refresh_token):
    with TokenServer(refresh_token) as tokens, MailServer("starttls", tokens=tokens) as server:
        table = server.toml(tmp_path / "ca.pem") + tokens.toml()
        credentials = Credentials(None, tokens.client_secret, refresh_token)
        assert send(table, credentials) == send(table, credentials) == ""
        assert len(server.received) == 2 and len(tokens.issued) == 1
        tokens.issued.clear()
        assert "535" in (said := send(table, credentials)) and "smtp.oauth.scope" in said


def test_the_login_is_the_example_in_microsofts_documentation():
    said = []
    server = SimpleNamespace(
        esmtp_features={"auth": "LOGIN XOAUTH2"}, docmd=lambda line: said.append(line) or (235, b"")
    )
    oauth = {"token_url": "https://localhost", "client_id": "x"}
    smtp = SmtpSettings(host="localhost", sender="test@contoso.onmicrosoft.com", oauth=oauth)
    log_in(server, smtp, Credentials(access_token="EwBAAl3BAAUFFpUAo7J3Ve0bjLBWZWCclRC3EoAA"))
    assert said == [
        "AUTH XOAUTH2 dXNlcj10ZXN0QGNvbnRvc28ub25taWNyb3NvZnQuY29tAWF1dGg9QmVhcmVyIEV3QkFBbDNCQUFV"
        "RkZwVUFvN0ozVmUwYmpMQldaV0NjbFJDM0VvQUEBAQ=="
    ]


def test_each_fault_of_the_token_has_its_remedy_and_no_secret(tmp_path):
    with TokenServer("1//r3fresh") as tokens, MailServer("starttls", tokens=tokens) as server:
        table, right = server.toml(tmp_path / "ca.pem") + tokens.toml(), tokens.client_secret
        for credentials, remedy in [
            (Credentials(), "needs BMVRISK_SMTP_CLIENT_SECRET"),
            (Credentials(None, "old-s3cret", "1//r3fresh"), "has not expired"),
            (Credentials(None, right, "old-r3fresh"), "was revoked"),
            (Credentials(None, right), "Google needs BMVRISK_SMTP_REFRESH_TOKEN"),
        ]:
            said = send(table, credentials)
            assert remedy in said and "s3cret" not in said and "r3fresh" not in said
        tokens.fail(faults.status(503), times=1)
        assert "busy or down" in send(table, Credentials(None, right, "1//r3fresh"))
        tokens.fail(faults.redirect(f"{tokens.url}/elsewhere"))
        assert "HTTP 30" in send(table, Credentials(None, right, "1//r3fresh"))
        assert not tokens.seen("elsewhere") and not server.received


@pytest.mark.parametrize("not_offered", ["PLAIN", "LOGIN"])
def test_a_password_need_not_be_ascii(tmp_path, not_offered):
    server = MailServer("starttls", "contraseña")
    server.not_offered.append(not_offered)
    with server:
        table = server.toml(tmp_path / "ca.pem")
        assert "Check smtp.username" in send(table, Credentials("contraseño"))
        assert send(table, Credentials("contraseña")) == ""


def test_a_missing_password_and_missing_encryption_are_named(tmp_path):
    with MailServer("starttls", "s3cret") as server:
        table = server.toml(tmp_path / "ca.pem")
        assert "BMVRISK_SMTP_PASSWORD is not set" in send(table, Credentials())
        said = send(table.replace("starttls", "none"), Credentials("s3cret"))
        assert 'set smtp.security to "starttls"' in said and "password" not in said


@pytest.mark.parametrize(
    ("password", "stage", "reply", "remedy"),
    [
        (None, "RCPT", "554 5.7.1 <a@b>: Relay access denied", "PASSWORD is not set"),
        (None, "RCPT", "554 5.7.1 Client host rejected: Access denied", "PASSWORD is not set"),
        (None, "RCPT", "550 5.1.1 User unknown", "Check the address"),
        (None, "RCPT", "450 4.2.0 Greylisted", "passing fault"),
        (None, "DATA", "554 5.7.1 Looks like spam", "whoever runs the server"),
        ("s3cret", "MAIL", "535 5.7.139 basic authentication is disabled", "Set [smtp.oauth]"),
        ("s3cret", "MAIL", "534 5.7.9 Application-specific password required", "an app password"),
        ("s3cret", "DATA", "554 5.2.252 SendAsDenied", "smtp.sender"),
        (None, "DATA", "430 4.2.0 STOREDRV; mailbox logon failure", "Add-MailboxPermission"),
        (None, "MAIL", "430 4.2.0 MapiExceptionLogonFailed", "cannot open the mailbox"),
    ],
)
def test_a_refusal_gets_its_own_remedy(password, stage, reply, remedy):
    with MailServer() as server:
        server.judge = lambda at, size: reply if at == stage else None
        assert remedy in send(server.toml(), Credentials(password))
