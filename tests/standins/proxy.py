"""A bank's proxy, which opens TLS under its own authority and passes requests to stand-ins.

    with StandIns() as net, Proxy() as proxy:
        settings = net.toml(**proxy.sources(net)) + proxy.toml(home / "bank.pem")
        heartbeat = proxy.front(monitor) + "/ping"

`front` gives an https address at which the stand-in itself speaks no TLS, so a client that goes
round the proxy, or does not trust its authority, fails. It reaches only the stand-ins it fronts.
"""

import base64
import select
import socket
import ssl
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit

import trustme
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization


def lax_authority():
    """An authority whose basicConstraints is not marked critical, as inspection proxies have."""
    sound = trustme.CA()
    old = x509.load_pem_x509_certificate(sound.cert_pem.bytes())
    key = serialization.load_pem_private_key(sound.private_key_pem.bytes(), None)
    dates = old.not_valid_before_utc, old.not_valid_after_utc
    new = x509.CertificateBuilder(old.issuer, old.subject, key.public_key(), 1, *dates)
    for extension in old.extensions:
        new = new.add_extension(extension.value, critical=False)
    pem = new.sign(key, hashes.SHA256()).public_bytes(serialization.Encoding.PEM)
    return trustme.CA.from_pem(pem, sound.private_key_pem.bytes())


def server_context(authority, *hosts, **options):
    """A server's TLS, which sends its own certificate and no intermediate one."""
    leaf = authority.issue_cert(*hosts, **options)
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    trustme.LeafCert(
        leaf.private_key_pem.bytes(), leaf.cert_chain_pems[0].bytes(), []
    ).configure_cert(context)
    return context


class Proxy:
    """With `login`, as "name:password", it answers 407 to anyone who does not give it.

    With `tls`, it is itself reached by https.
    """

    def __init__(self, login=None, authority=None, tls=False):
        self.login, self.authority = login, authority or trustme.CA()
        self.fronted = set()
        self.context = server_context(self.authority, "localhost")
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Tunnel)
        self._server.proxy = self
        self.url = f"{'https' if tls else 'http'}://127.0.0.1:{self._server.server_port}"
        if tls:
            own = server_context(self.authority, "127.0.0.1")
            self._server.socket = own.wrap_socket(self._server.socket, server_side=True)
        threading.Thread(target=self._server.serve_forever, args=(0.05,), daemon=True).start()

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self._server.shutdown()
        self._server.server_close()

    def front(self, standin):
        place = f"localhost:{urlsplit(standin.url).port}"
        self.fronted.add(place)
        return f"https://{place}"

    def sources(self, net):
        """The settings that put all four sources behind it."""
        names = ("yahoo", "banxico", "bmv", "biva")
        return {f"{name}_url": self.front(getattr(net, name)) for name in names}

    def toml(self, ca_file):
        """The `[network]` table. Its authority's certificate is saved in `ca_file`."""
        self.authority.cert_pem.write_to_path(ca_file)
        return f'[network]\nproxy = "{self.url}"\nca_file = "{ca_file}"\n'


class _Tunnel(BaseHTTPRequestHandler):
    def do_CONNECT(self):
        proxy = self.server.proxy
        login = proxy.login and "Basic " + base64.b64encode(proxy.login.encode()).decode()
        if login and self.headers.get("Proxy-Authorization") != login:
            return self.send_error(407)
        if self.path not in proxy.fronted:
            return self.send_error(403)
        self.send_response(200)
        self.end_headers()
        with (
            suppress(OSError),
            proxy.context.wrap_socket(self.connection, server_side=True) as client,
            socket.create_connection(("127.0.0.1", int(self.path.partition(":")[2]))) as server,
        ):
            _relay(client, server)
        return None

    def log_message(self, *arguments):
        pass


def _relay(client, server):
    while True:
        source = client if client.pending() else select.select([client, server], [], [])[0][0]
        if not (data := source.recv(1 << 16)):
            return
        (server if source is client else client).sendall(data)
