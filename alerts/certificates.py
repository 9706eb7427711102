"""Saying why a server's certificate was refused."""

import re

# It stops before a host's name, which may be part of a secret address.
_CAUSE = re.compile(r"certificate verify failed: (\w[\w /-]*\w)")
# An unknown authority, or one that fails only the strict checks, which `ca_file` lifts.
_OF_THE_AUTHORITY = re.compile(
    r"issuer certificate|self.signed|not marked critical|Key Identifier|include key usage"
)


def refusal(error: object, setting: str = "network.ca_file") -> str | None:
    """The cause and remedy, if an error or its text tells of a certificate that was refused."""
    if not (found := _CAUSE.search(str(error))):
        return None
    cause, remedy = found[1], "Show this to whoever runs the server or the proxy."
    if _OF_THE_AUTHORITY.search(cause):
        remedy = f"Add the authority that signed it, and any intermediate one, to {setting}."
    elif "mismatch" in cause:
        remedy = "It is another host's, so check the address."
    return f"certificate is not trusted ({cause}). {remedy}"
