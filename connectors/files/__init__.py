"""The one reader of users' files: bytes to cells, cells to a table, a table to checked rows."""
