"""The alert rules, the digests, and mail delivery."""

__all__: list[str] = []
