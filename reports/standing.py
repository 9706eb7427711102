"""How a row of the ranking reads: its grade's basis, and why the other source gives no grade."""

import re

from models.scale import IDLE_FLAGS, RATING_LIFE, TROUBLED, by_model
from reports import words
from reports.dossier import GRAVE_FLAGS, Row, is_liquid
from reports.words import Phrase

BASES = words.phrases("bases")

_DEFAULT_RATING = re.compile(r"(^|mx|HR ?)[SR]?D\b")
_MAIN_SETTINGS = (
    *("default_point", "drift", "window", "statement_weight", "margin", "level", "method"),
)
_NO_MARKET = words.STATUSES | words.phrases("idle_shares")


def basis(row: Row) -> str:
    """A key of BASES. A B or CCC with no basis is held from the share's last trades."""
    return row["basis"] or ("none" if row["grade"] == "NR" else "held")


def worse_view(row: Row) -> Row:
    """The row, or the model's view of it where that has the higher PD. An override hides nothing
    that is ordered or chosen by this."""
    return max(row, by_model(row), key=lambda one: one["pd_1y"] or 0)


def grade_text(row: Row) -> str:
    """The grade, and the model's where that differs, as the terminal gives them."""
    return row["grade"] + f" (model {row['model_grade']})" * (row["grade"] != row["model_grade"])


def answer(row: Row) -> str:
    """The grade, the PD and their basis, as the terminal gives them."""
    if row["grade"] == "NR":
        return "no grade"
    pd = words.probability(row["pd_1y"])
    said = f"grade {row['grade']}, one-year PD {pd}, basis {basis(row)}"
    model = by_model(row)
    return said if model["pd_1y"] == row["pd_1y"] else f"{said} (model {model['grade']})"


def main_settings(used: Row) -> str:
    """Those of a scoring's settings that move most grades. `risk_as_reported` has them all."""
    return ", ".join(f"{name} = {used[name]}" for name in _MAIN_SETTINGS if name in used)


def other_name(row: Row) -> str:
    """What stands beside an issuer's label: its name, or its key if the label is the name."""
    return (row["name"] or "") if row["label"] == row["issuer"] else row["issuer"]


def is_unlisted_bank(row: Row) -> bool:
    return bool(row["bank"]) and not row["has_shares"]


def agency_sees_default(row: Row) -> bool:
    """Whether an agency rates as defaulted an issuer that is not D here."""
    return row["grade"] != "D" and bool(_DEFAULT_RATING.search(row["agency_rating"] or ""))


def rating_lapse(rating: Row, now: Row) -> str | None:
    """Why an agency's latest rating does not count, as a key of `issuer_page`."""
    if rating["is_withdrawn"]:
        return "rating_withdrawn"
    return "rating_too_old" if now["as_of"] >= rating["date"] + RATING_LIFE else None


def market_status(row: Row) -> str:
    """ok, or why the share gives no grade: a status, stale_price or thin_trading."""
    if row["dd"] is None or is_liquid(row):
        return words.why_no_dd(row)
    return next(flag for flag in IDLE_FLAGS if flag in row["flags"])


def why_no_market(row: Row) -> Phrase:
    return _NO_MARKET[market_status(row)]


def why_no_statements(row: Row) -> Phrase:
    """A home that 0.1.0 scored has no status until it is scored again."""
    return words.STATEMENT_STATUSES[row["statement_status"] or "not_scored"]


def shows_indicative(row: Row) -> bool:
    """The indicative DD is a last resort, for an issuer that its statements cannot grade."""
    return row["indicative_dd"] is not None and basis(by_model(row)) in ("none", "held")


def is_doubted(row: Row) -> bool:
    """Whether a reassuring grade from the market rests on doubtful inputs."""
    reassuring = row["basis"] == "market" and row["grade"] not in TROUBLED
    return reassuring and not set(row["flags"]).isdisjoint(GRAVE_FLAGS)


def is_weak(row: Row, weak_pd: float) -> bool:
    """Whether the statements' bankruptcy score is over the limit of `weak_statements`."""
    return (row["pd_statements"] or 0) > weak_pd


def dd_text(row: Row) -> str:
    """In brackets where the share hardly trades."""
    shown = words.number(row["dd"])
    return shown if row["dd"] is None or is_liquid(row) else f"({shown})"
