"""What every command that reads the scores says when imports have overtaken them."""

from warehouse import dossiers
from warehouse.connection import Database


def notices(db: Database) -> list[str]:
    if not dossiers.imports_since_scoring(db):
        return []
    return ["Imported data has changed since these scores were made. Run `bmvrisk score`."]
