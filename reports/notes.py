"""The notes beside an issuer's row. `status`, the mail, the pages and the workbook share them."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from enum import IntEnum

from models.scale import DISTRESSED, OLDEST_BULLETIN, by_model, rests_on_share
from reports import bank_words, standing, words
from reports.dossier import GRAVE_FLAGS, Row, is_liquid
from reports.words import Language, Phrase

_TEXT = words.phrases("notes")
# These cast doubt on the newest move of DD, whatever the grade rests on.
_ON_THE_MOVE = ("unconfirmed_fall", "unsettled_split", "large_dividend")
_PLAIN_FLAGS = ("financial", "unconfirmed_rise")
# The issuer files, but its newest statement cannot be scored, so its share alone gives the PD.
_UNUSABLE = ("no_income", "no_assets", "out_of_scale")
# A share that gives no signal for one of these reasons is no cause for alarm in itself.
_USUAL = ("no_shares", "no_prices", "thin_trading")


class Gravity(IntEnum):
    """Pages and the workbook have every note, `status` those from PLAIN, and mail the GRAVE."""

    MINOR = 0
    PLAIN = 1
    GRAVE = 2


@dataclass(frozen=True)
class Note:
    """`key` is a flag, a status, or else a key of the catalogues' `notes`."""

    key: str
    gravity: Gravity
    text: Phrase

    @property
    def is_grave(self) -> bool:
        return self.gravity == Gravity.GRAVE

    def said(self, language: Language) -> str:
        return getattr(self.text, language)


def notes(row: Row, weak_pd: float) -> list[Note]:
    """The notes on a row of the ranking: on an override, and then on the model's evidence."""
    own = by_model(row)
    outside = (*_on_override(row), *_on_default(own), *_on_lender(own), *_on_rating(own))
    return [*outside, *_on_share(own), *_on_statements(own, weak_pd), *_on_flags(own)]


def _on_override(row: Row) -> Iterator[Note]:
    if row["override"]:
        key = "override" if row["grade"] == row["override"] else "override_outranked"
        model_pd = words.probability(row["model_pd_1y"])
        given = {"letter": row["override"], "grade": row["model_grade"], "pd": model_pd}
        yield _note(key, Gravity.GRAVE, row["override_until"], **given)


def _on_default(row: Row) -> Iterator[Note]:
    if when := row["last_default"]:
        key = "old_default" if row["old_default"] else "default"
        yield _note(key, Gravity.GRAVE, day=when)


def _on_lender(row: Row) -> Iterator[Note]:
    for kind, text in bank_words.TEXTS.items():
        if text(row, "en"):
            yield Note(kind, Gravity.GRAVE, Phrase(text(row, "en"), text(row, "es")))
    if row["basis"] == "regulator" and "missing" not in row["bank_signs"]:
        is_old = row["as_of"] - row["bank_period_end"] > OLDEST_BULLETIN
        yield _note("bulletin", Gravity(1 + is_old), day=row["bank_period_end"])
    if row["basis"] == "regulator" and is_liquid(row) and row["bucket"] in DISTRESSED:
        yield _note("share_worse", Gravity.GRAVE, letter=row["bucket"])
    if row["basis"] == "class":
        yield _note("class", Gravity.PLAIN)


def _on_rating(row: Row) -> Iterator[Note]:
    if row["agency_rating"]:
        key = "agency_default" if standing.agency_sees_default(row) else "rating"
        gravity = Gravity(1 + (row["basis"] == "rating" or key == "agency_default"))
        yield _note(
            key, gravity, row["rated_on"], agency=row["agency"], rating=row["agency_rating"]
        )


def _on_share(row: Row) -> Iterator[Note]:
    matters = rests_on_share(row["basis"])
    if (status := standing.market_status(row)) != "ok" and not standing.is_unlisted_bank(row):
        is_grave = matters or status not in _USUAL
        yield Note(status, Gravity(1 + is_grave), standing.why_no_market(row))
    if row["date"] not in (None, row["as_of"]):
        yield _note("last_price", Gravity.GRAVE if matters else Gravity.MINOR, day=row["date"])
    if standing.shows_indicative(row):
        yield _note("indicative", Gravity.PLAIN, dd=words.number(row["indicative_dd"]))


def _on_statements(row: Row, weak_pd: float) -> Iterator[Note]:
    key = row["statement_status"] or "not_scored"
    if row["basis"] is None:
        yield Note(key, Gravity.MINOR, standing.why_no_statements(row))
    if row["basis"] == "market" and key in _UNUSABLE:
        yield Note(key, Gravity.PLAIN, standing.why_no_statements(row))
    if row["basis"] == "statements":
        is_old = "stale_statement" in row["flags"]
        yield _note("statement", Gravity(1 + is_old), day=row["statement_period_end"])
        if row["statement_fit"] == "short":
            yield _note("short_fit", Gravity.PLAIN)
        if row["statement_status"] == "no_fix":
            yield _note("no_fix", Gravity.GRAVE)
    hidden = row["basis"] == "market" and row["grade_from_statements"] != row["grade"]
    if hidden and (row["pd_from_statements"] or 0) > max(weak_pd, row["pd_1y"]):
        yield _note("statements_worse", Gravity.GRAVE, letter=row["grade_from_statements"])
    if standing.is_weak(row, weak_pd):
        yield _note("weak_statements", Gravity.GRAVE)


def _on_flags(row: Row) -> Iterator[Note]:
    implied = ("thin_trading", "stale_price") if row["status"] == "no_trading" else ()
    for flag in row["flags"]:
        told = flag in _ON_THE_MOVE or rests_on_share(row["basis"])
        if told and flag not in (standing.market_status(row), *implied):
            is_grave = flag in (*GRAVE_FLAGS, *_ON_THE_MOVE)
            gravity = Gravity.GRAVE if is_grave else Gravity(flag in _PLAIN_FLAGS)
            yield Note(flag, gravity, words.FLAGS[flag])


def _note(key: str, gravity: Gravity, day: date | None = None, **values: str) -> Note:
    def said(language: Language) -> str:
        when = {"day": words.day(day, language), "month": words.month(day, language)} if day else {}
        return getattr(_TEXT[key], language).format(**when, **values)

    return Note(key, gravity, Phrase(said("en"), said("es")))
