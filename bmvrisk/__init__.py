"""The command line: thin commands, one module per group."""

__all__: list[str] = []
