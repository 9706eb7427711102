"""The report's page of the loan book."""

from collections.abc import Sequence

from reports.dossier import ReportContext
from reports.layout import page
from reports.pages import Bilingual
from reports.portfolio import PHRASES, Caution, Rows, Section

_BARS = 10
# The narrow tables stand in pairs, the first of them beside the bars.
_ORDER = ("moves", "borrowers", "grades", "sectors", "groups", "unassessed", "books", "stress")


def portfolio_page(
    context: ReportContext,
    scope: Bilingual,
    cautions: Sequence[Caution],
    sections: Sequence[Section],
    borrowers: Rows,
) -> str:
    by_key = {section.key: section for section in sections}
    at_risk = (row for row in borrowers if row["shortfall_share"])
    heaviest = sorted(at_risk, key=lambda row: -row["shortfall_share"])[:_BARS]
    shares = (row[name] for row in heaviest for name in ("exposure_share", "shortfall_share"))
    return page(
        "portfolio.html",
        context,
        PHRASES,
        title=Bilingual(*PHRASES["title"]),
        scope=scope,
        cautions=[caution.text for caution in cautions],
        totals=by_key.pop("totals"),
        sections=[*(by_key.pop(key) for key in _ORDER if key in by_key), *by_key.values()],
        heaviest=heaviest,
        longest_bar=max(shares, default=1),
    )
