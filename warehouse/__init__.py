"""DuckDB: the schema and its migrations, writes, point-in-time reads, and publishing."""

from warehouse.connection import WarehouseError

__all__ = ["WarehouseError"]
