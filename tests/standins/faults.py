"""Ways to spoil a reply. Each takes the healthy Response and gives the one to send."""

from dataclasses import replace

from tests.standins.server import Response


def page(body, code=200, headers=None):
    content = body.encode() if isinstance(body, str) else body
    return lambda healthy: Response(content, code, headers or {})


def status(code, headers=None):
    body = "Too Many Requests" if code == 429 else f"<html><title>Error {code}</title></html>"
    return page(body, code, headers)


def redirect(url, code=302):
    return page("", code, {"Location": url})


def _sent(manner):
    return lambda healthy: replace(healthy, manner=manner)


def _first_half(healthy):
    return replace(healthy, body=healthy.body[: len(healthy.body) // 2])


def _new_layout(healthy):
    """The same data after a redesign: blocks for tables, and other names for the fields."""
    body = healthy.body
    for old, new in [
        (b"td>", b"span>"),
        (b'"Fecha"', b'"Dia"'),
        (b'"bmx"', b'"sie"'),
        (b'"content"', b'"items"'),
        (b'"indicators"', b'"series"'),
        (b'"result"', b'"results"'),
    ]:
        body = body.replace(old, new)
    return replace(healthy, body=body)


HANG = _sent("hang")
DRIP = _sent("drip")
DRIP_HEADERS = _sent("drip_headers")
DROP = _sent("drop")
CUT = _sent("cut")
TRUNCATED = _first_half
NEW_LAYOUT = _new_layout
OUTAGE = page(
    "<!DOCTYPE html><html><head><title>Sitio Grupo BMV no disponible</title></head>"
    "<body><p>Vuelva más tarde.</p></body></html>"
)
