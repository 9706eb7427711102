"""Outside data in, checked frames out: Yahoo, Banxico, BMV, BIVA, filings and users' files."""

__all__: list[str] = []
