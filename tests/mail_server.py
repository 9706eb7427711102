"""A real SMTP server on loopback, which can ask for TLS and a login, and refuse addresses."""

import socket
from base64 import b64decode

import trustme
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import SMTP, AuthResult

from tests.homes import read_mail
from tests.standins.proxy import server_context


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class _LongLines(Controller):
    """Microsoft's tokens are longer than the line that aiosmtpd usually reads."""

    def factory(self):
        server = type("Server", (SMTP,), {"line_length_limit": 12288})
        return server(self.handler, **self.SMTP_kwargs)


class MailServer:
    """`received` has (recipients, mail). It can be entered again after it has stopped."""

    def __init__(self, security="none", password=None, size=None, tokens=None):
        """`size` is the limit that it announces. `judge(stage, size)` may give another reply.

        With `tokens`, a TokenServer, it takes by XOAUTH2 the tokens that this has issued.
        """
        self.tokens, self.not_offered = tokens, [] if tokens else ["XOAUTH2"]
        self.size, self.judge = size, lambda stage, size: None
        self.security, self.password, self.port = security, password, free_port()
        self.received, self.refuse = [], set()
        self.authority, self.context = trustme.CA(), None

    def toml(self, ca_file=None):
        """The `[smtp]` table. With `ca_file`, the server's authority is saved there and trusted."""
        table = f'[smtp]\nhost = "127.0.0.1"\nport = {self.port}\nsecurity = "{self.security}"\n'
        if ca_file:
            self.authority.cert_pem.write_to_path(ca_file)
            table += f'ca_file = "{ca_file}"\n'
        return table + 'sender = "bmvrisk@example.com"\n'

    def to(self, address):
        return [mail for recipients, mail in self.received if address in recipients]

    def __enter__(self):
        context = self.context or server_context(self.authority, "127.0.0.1")
        options = {
            "none": {},
            "tls": {"ssl_context": context},
            "starttls": {"tls_context": context, "require_starttls": True},
        }[self.security]
        options["data_size_limit"] = self.size
        options["auth_exclude_mechanism"] = self.not_offered
        if self.password or self.tokens:
            options |= {
                "authenticator": self._login,
                "auth_required": True,
                "auth_require_tls": self.security == "starttls",
            }
        controller = _LongLines if self.tokens else Controller
        self._controller = controller(self, "127.0.0.1", self.port, ready_timeout=60, **options)
        self._controller.start()
        return self

    def __exit__(self, *error):
        self._controller.stop()

    def _login(self, server, session, envelope, mechanism, given):
        return AuthResult(success=given.password.decode() == self.password, handled=False)

    async def auth_XOAUTH2(self, server, arguments):
        given = b64decode(arguments[1]) if arguments[1:] else await server.challenge_auth("")
        for token in self.tokens.issued:
            if given == f"user=bmvrisk@example.com\1auth=Bearer {token}\1\1".encode():
                return AuthResult(success=True)
        await server.challenge_auth('{"status":"401","schemes":"bearer"}')  # As Google does.
        return AuthResult(success=False, handled=False)

    async def handle_MAIL(self, server, session, envelope, address, options):
        envelope.mail_from = address
        size = next((int(one[5:]) for one in options if one.startswith("SIZE=")), 0)
        return self.judge("MAIL", size) or "250 OK"

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address in self.refuse:
            return "550 No such user"
        if reply := self.judge("RCPT", 0):
            return reply
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        if reply := self.judge("DATA", len(envelope.content)):
            if reply == "hang up":
                server.transport.abort()
            return reply
        self.received.append((envelope.rcpt_tos, read_mail(envelope.content)))
        return "250 OK"
