"""DuckDB: the schema and its migrations, writes, point-in-time reads, and publishing."""

__all__: list[str] = []
