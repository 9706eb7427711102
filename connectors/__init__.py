"""Outside data in, checked frames out: Yahoo, Banxico, BMV, BIVA, filings and users' files."""

from connectors.errors import InputError, SourceError

__all__ = ["InputError", "SourceError"]
