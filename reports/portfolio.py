"""The tables of `bmvrisk portfolio` put into words, once for both the terminal and the page."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from reports import pages
from reports.figures import percent
from reports.pages import Bilingual
from reports.words import phrases, probability

Row = Mapping[str, Any]
Rows = Sequence[Row]
Cell = Bilingual | str

PHRASES = phrases("portfolio")
_REMEDIES = pages.texts(phrases("book_remedies"))
_SECTORS = pages.texts(phrases("sectors"))

# A smaller book is shown in pesos.
_MILLIONS_FROM = 1e7
_NAMED, _LARGEST_CHANGES = 4, 10
_UNKNOWN = "–"
_SHOCKS = ("price", "debt", "vol", "rate", "income", "peso")
_PARTS = ("exposure", "credit", "peso", "coverage")


class Named(str):
    """A cell with what a borrower is called, which also knows its `issuer`."""

    issuer: str


class Grade(str):
    """A cell that a page shows in the grade's colour."""

    is_grade = True


@dataclass(frozen=True)
class Caution:
    """`names` are the borrowers or books that it is about, the largest first."""

    key: str
    names: Sequence[str] = ()
    amount: float = 0.0
    day: date | None = None

    @property
    def text(self) -> Bilingual:
        named, more = ", ".join(self.names[:_NAMED]).replace("`", "'"), len(self.names) - _NAMED
        return _say(
            f"caution_{self.key}",
            names=_say("and_more", names=named, count=more) if more > 0 else named,
            amount=f"{self.amount:,.0f}",
            day=self.day and pages.day(self.day),
        )


@dataclass(frozen=True)
class Section:
    """One table. `lead` comes before its rows and `notes` after them. It may have the columns of
    another that it is `like`."""

    key: str
    rows: list[list[Cell]]
    lead: list[Bilingual] = field(default_factory=list)
    notes: list[Bilingual] = field(default_factory=list)
    like: str | None = None

    @property
    def title(self) -> Bilingual:
        return _say(self.key)

    @property
    def columns(self) -> list[Bilingual]:
        return pages.headings(PHRASES[f"{self.like or self.key}_columns"])


@dataclass(frozen=True)
class Account:
    """Describes a book's tables. A table lists at `most` so many borrowers, and no more than ten
    if it is of changes. With None it lists them all."""

    day: date
    books: Sequence[str]
    exposure: float
    label: Callable[[str], str]
    most: int | None = None

    @property
    def scope(self) -> Bilingual:
        unit = _say("in_millions" if self.exposure >= _MILLIONS_FROM else "in_pesos")
        return _say("scope", books=", ".join(self.books), day=pages.day(self.day), unit=unit)

    def section(self, table: str, rows: Rows) -> Section:
        describe: Callable[[Rows], Section] = getattr(self, f"_{table}")
        return describe(rows)

    def _named(self, row: Row) -> Named:
        cell = Named(self.label(row["issuer"]))
        cell.issuer = row["issuer"]
        return cell

    def money(self, pesos: float | None, sign: str = "") -> str:
        if pesos is None:
            return _UNKNOWN
        scale, places = (1e6, 2) if self.exposure >= _MILLIONS_FROM else (1, 0)
        if shown := round(pesos / scale, places):
            return f"{shown:{sign},.{places}f}".replace("-", "−")
        return f"<{10**-places:g}" if pesos and not sign else "0"

    def _amounts(self, row: Row, *names: str, sign: str = "") -> list[Cell]:
        return [self.money(row[f"{name}_mxn"], sign) for name in names]

    @property
    def _most_changes(self) -> int | None:
        return self.most and min(self.most, _LARGEST_CHANGES)

    def tiles(self, totals: Row, names: Sequence[str]) -> list[list[Cell]]:
        """Some of the totals, each after its name."""
        confidence = f"{100 * totals['confidence']:.6g}%"
        return [
            [_say(f"total_{name}", confidence=confidence), *self._amounts(totals, name)]
            for name in names
            if totals[f"{name}_mxn"] or name not in ("unassessed", "defaulted")
        ]

    def override_notes(self, totals: Row) -> list[Bilingual]:
        if not totals["overrides"]:
            return []
        change = totals["override_change_mxn"]
        without = self.money((totals["expected_loss_mxn"] or 0) - change)
        amounts = {"change": self.money(change, "+"), "without": without}
        return [_say("overrides_note", count=totals["overrides"], **amounts)]

    def names(self, key: str, rows: Rows, notes: Sequence[Bilingual] = ()) -> Section:
        """Some rows of `borrowers`, in their order."""
        cells: list[list[Cell]] = [
            [
                *(self._named(row), Grade(row["grade"]), _pd_source(row)),
                probability(row["pd_1y"]),
                *self._risks(row),
            ]
            for row in rows
        ]
        return Section(key, cells, notes=[*notes], like="borrowers")

    def _totals(self, rows: Rows) -> Section:
        (row,) = rows
        names = ["exposure", "unassessed", "defaulted", "expected_loss", "lifetime_expected_loss"]
        cells = self.tiles(row, (*names, "var", "expected_shortfall"))
        notes = self.override_notes(row)
        if row["hhi"]:
            shares = {name: percent(row[f"{name}_share"]) for name in ("largest", "top_10")}
            counts = {name: f"{row[name]:,}" for name in ("loans", "borrowers")}
            notes.append(_say("concentration", like=f"{1 / row['hhi']:,.0f}", **shares, **counts))
        given = row["correlation"]
        correlation = _say("basel") if given is None else f"{given:g}"
        rate = probability(row["expected_loss_rate"])
        notes.append(_say("totals_note", rate=rate, correlation=correlation))
        return Section("totals", cells, notes=notes)

    def _unassessed(self, rows: Rows) -> Section:
        cells: list[list[Cell]] = [
            [
                self._named(row),
                self.money(row["unassessed_mxn"] or None),
                f"{row['unconverted_usd']:,.0f}" if row["unconverted_usd"] else _UNKNOWN,
                _say(f"reason_{row['reason']}"),
            ]
            for row in rows[: self.most]
        ]
        remedies = [
            _say("remedy", reason=_say(f"reason_{reason}"), remedy=_REMEDIES[reason])
            for reason in dict.fromkeys(row["reason"] for row in rows)
        ]
        rest = _rest("unassessed", len(rows) - len(cells))
        return Section("unassessed", cells, notes=[*rest, *remedies])

    def _borrowers(self, rows: Rows) -> Section:
        rows = sorted(rows, key=lambda row: -(row["expected_shortfall_mxn"] or 0))
        shown = rows[: self.most]
        notes = [*_rest("borrowers", len(rows) - len(shown)), _say("borrowers_note")]
        return self.names("borrowers", shown, notes)

    def _grades(self, rows: Rows) -> Section:
        cells = [[Grade(row["grade"]), f"{row['borrowers']:,}", *self._risks(row)] for row in rows]
        return Section("grades", cells)

    def _sectors(self, rows: Rows) -> Section:
        cells = [
            [_sector(row["sector"]), f"{row['borrowers']:,}", *self._risks(row)] for row in rows
        ]
        return Section("sectors", cells)

    def _groups(self, rows: Rows) -> Section:
        cells = [
            [row["group"], Grade(row["worst_grade"]), f"{row['borrowers']:,}", *self._risks(row)]
            for row in rows[: self.most]
        ]
        notes = [*_rest("groups", len(rows) - len(cells)), _say("groups_note")]
        return Section("groups", cells, notes=notes)

    def _risks(self, row: Row) -> list[Cell]:
        return [
            *(self.money(row["exposure_mxn"]), percent(row["exposure_share"])),
            *(self.money(row["expected_loss_mxn"]), percent(row["shortfall_share"])),
        ]

    def _books(self, rows: Rows) -> Section:
        cells = [
            [
                *(row["book"], str(row["snapshot"]), f"{row['loans']:,}"),
                *self._amounts(row, "exposure", "unassessed", "expected_loss"),
            ]
            for row in rows
        ]
        return Section("books", cells)

    def _moves(self, rows: Rows) -> Section:
        if not rows:
            return Section("moves", [])
        overridden = any(row["from_override_mxn"] for row in rows)
        parts = ["change", *(f"from_{part}" for part in (*_PARTS, *["override"] * overridden))]
        names = [f"{name}_mxn" for name in (*parts, "expected_loss_before", "expected_loss")]
        whole = {name: sum(row[name] or 0 for row in rows) for name in names}
        moved = sorted(
            (row for row in rows if row["change_mxn"] or row["from_override_mxn"]),
            key=_largest_change,
        )
        cells: list[list[Cell]] = [
            [
                _say("whole") if row is whole else self._named(row),
                *self._amounts(row, *parts, sign="+"),
            ]
            for row in (whole, *moved[: self._most_changes])
        ]
        before, now = self._amounts(whole, "expected_loss_before", "expected_loss")
        lead = _say("moves_lead", day=pages.day(rows[0]["since"]), before=before, now=now)
        rest = _rest("moves", len(moved) + 1 - len(cells))
        like = "overridden_moves" if overridden else None
        return Section("moves", cells, [lead], [*rest, _say("moves_note")], like)

    def _stress(self, rows: Rows) -> Section:
        cells = [
            [
                _say(f"scenario_{row['scenario']}"),
                *self._amounts(row, "exposure", "expected_loss"),
                self.money(row["change_mxn"], "+"),
                *self._amounts(row, "var", "peers", "unstressed"),
            ]
            for row in rows
        ]
        notes = [_say("stress_note")]
        if any(row["peso"] and row["dollar_debt"] is None for row in rows):
            notes.append(_say("stress_peso"))
        return Section("stress", cells, [_scenario(row) for row in rows], notes)

    def _stress_borrowers(self, rows: Rows) -> Section:
        names = dict.fromkeys(row["scenario"] for row in rows)
        each = [[row for row in rows if row["scenario"] == name] for name in names]
        cells: list[list[Cell]] = [
            [
                *(self._named(row), _say(f"scenario_{row['scenario']}")),
                _say(f"basis_{row['stress_basis']}"),
                *(probability(row["pd_1y_before"]), probability(row["pd_1y"])),
                *(self.money(row["expected_loss_mxn"]), self.money(row["change_mxn"], "+")),
            ]
            for own in each
            for row in own[: self._most_changes and self._most_changes // len(each)]
        ]
        rest = _rest("stress_borrowers", len(rows) - len(cells))
        return Section("stress_borrowers", cells, notes=rest)


def _pd_source(row: Row) -> Bilingual:
    if row["pd_basis"] == "override":
        return _say("basis_override", grade=row["model_grade"])
    if row["pd_basis"] == "arrears" and row["days_past_due"]:
        return _say("basis_days", days=f"{row['days_past_due']:,.0f}")
    return _say(f"basis_{row['pd_basis'] or 'unassessed'}")


def _sector(name: str | None) -> Cell:
    return _SECTORS.get(name, name) if name else _say("no_sector")


def _rest(table: str, count: int) -> list[Bilingual]:
    return [_say("rest", count=f"{count:,}", table=table)] if count else []


def _largest_change(row: Row) -> float:
    return -max(abs(row["change_mxn"]), abs(row["from_override_mxn"]))


def shock_words(shock: Row) -> Bilingual:
    """The changes that a shock makes, in a list."""
    changes = [
        _say(f"shock_{name}", change=f"{shock[name]:+.1%}".replace("-", "−").replace(".0%", "%"))
        for name in _SHOCKS
        if shock.get(name)
    ] or [_say("shock_none")]
    return Bilingual(*(", ".join(getattr(one, tag) for one in changes) for tag in ("en", "es")))


def _scenario(row: Row) -> Bilingual:
    listed = shock_words(row)
    if row["start"] is None:
        return _say("shock_is", changes=listed)
    return _say(
        "replay_is", start=pages.day(row["start"]), end=pages.day(row["end"]), changes=listed
    )


def _say(key: str, **values: Any) -> Bilingual:
    return pages.plain_sentence(PHRASES[key], **values)
