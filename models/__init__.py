"""The maths, on arrays: no I/O, no Prefect, no DuckDB."""

__all__: list[str] = []
