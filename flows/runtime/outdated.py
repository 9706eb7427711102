"""What every command that reads the scores says when they are out of date."""

from warehouse.connection import Database
from warehouse.reads import issuer as issuer_reads
from warehouse.tables import as_reported, model_fits


def notices(db: Database) -> list[str]:
    used = as_reported.scored_with(db)
    reasons = {
        "Imported data has changed since these scores were made.": (
            issuer_reads.imports_since_scoring(db)
        ),
        "These grades are by the method of an earlier release.": used and "method" not in used,
        "These PDs are not yet at the level that was fitted.": (
            used and used.get("level", 0) != model_fits.level_shift(db)
        ),
    }
    return [f"{reason} Run `bmvrisk score`." for reason, holds in reasons.items() if holds]
