"""The two ways in which outside data goes wrong."""

from pathlib import Path


class InputError(Exception):
    """A file cannot be used. The message names the file, the place and the remedy."""


class SourceError(Exception):
    """A service failed. The message says what was expected, what came, and where it was saved."""

    def __init__(self, expected: str, got: str, saved: Path | None = None) -> None:
        super().__init__(expected, got, saved)
        self.expected = expected
        self.got = got
        self.saved = saved

    def __str__(self) -> str:
        where = f" The reply is saved in {self.saved}" if self.saved else ""
        return f"Expected {self.expected}, but got {self.got}.{where}"
