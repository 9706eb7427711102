"""From an alert to a decision: the cases, the reviews that close them, and what was known."""

__all__: list[str] = []
