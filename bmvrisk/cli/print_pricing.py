"""How the pricing commands print. Tables are for people; CSV and JSON hold plain fractions."""

import textwrap
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

import typer

from bmvrisk.cli.options import Format
from bmvrisk.cli.output import complain, note, print_records, print_rows, say, say_wrapped
from reports import words
from reports.figures import basis_points, percent
from reports.standing import answer

if TYPE_CHECKING:
    from bmvrisk.analysis.pricing.calc import PricedTable
    from bmvrisk.analysis.pricing.fitting import FitResult, TenorFit
    from bmvrisk.analysis.pricing.loan import Quote
    from bmvrisk.analysis.pricing.what_if import WhatIfResult
    from models.spreads.settings import PricingSettings

_MOST_FAILURES = 8


def print_priced(priced: PricedTable, form: Format) -> None:
    print_rows(priced.columns, priced.rows, form)
    _notes(priced.notes)
    for failure in priced.failures[:_MOST_FAILURES]:
        complain(failure)
    if priced.failures:
        note(f"Rows left with no answer: {len(priced.failures):,}.")
        raise typer.Exit(3 if priced.solved else 1)


def print_fitted(model: str, fitted: FitResult, form: Format) -> None:
    first = fitted.parts[0]
    if form is not Format.table:
        shared = {"model": model, "fit_id": fitted.fit_id}
        records = [
            shared | {"tenor": part.tenor, "firms": part.firms} | part.parameters | part.measures
            for part in fitted.parts
        ]
        names = list(dict.fromkeys(name for record in records for name in record))
        print_rows(names, [[record.get(name) for name in names] for record in records], form)
    else:
        say(f"{model}, fitted to {first.firms:,} firms in {fitted.source}\n")
        by_tenor = _print_spread_fit if first.tenor is None else _print_logistic
        (_print_level if model == "level" else by_tenor)(fitted.parts)
        say()
    kept = f"Kept as fit {fitted.fit_id}." if fitted.fit_id else "Dry run: nothing was kept."
    _notes([*fitted.notes, kept])


def print_quote(quote: Quote, form: Format) -> None:
    standing, first = quote.standing, quote.rows[0]
    _print_cautions(quote.cautions, form)
    if form is Format.table:
        dd = "" if standing["dd"] is None else f"; DD {words.number(standing['dd'])}"
        say_wrapped(f"{standing['issuer']} on {standing['as_of']}: {answer(standing)}{dd}.")
        if first["spread_over_tiie"] is None:
            say("It has no price.\n")
        else:
            _print_price(first, quote.settings)
        if first["model"]:
            _print_models(quote.rows)
    else:
        print_records(quote.rows, list(first), form)
    _notes([*quote.problems, *quote.notes])
    if quote.outcome.failed:
        raise typer.Exit(3)


def print_stressed(stressed: WhatIfResult, form: Format) -> None:
    _print_cautions(stressed.cautions, form)
    if form is Format.table:
        changes = [
            f"{name} {change * 1e4:+g} bp" if name == "rate" else f"{name} {change * 100:+g}%"
            for name, change in stressed.shock.changes.items()
        ]
        say(f"As of {stressed.as_of}, with {', '.join(changes) or 'no change'}\n")
        (_print_one_stressed if len(stressed.rows) == 1 else _print_many_stressed)(stressed.rows)
    else:
        print_records(stressed.rows, list(stressed.rows[0]), form)
    _notes(stressed.notes)


def _print_one_stressed(rows: list[dict[str, Any]]) -> None:
    (row,) = rows
    has_dd = row["dd_before"] is not None
    names = list(_STRESSED) if has_dd else ["grade", "pd_1y"]
    lines = [[_STRESSED[name][0], *_sides(row, name)] for name in names]
    for name, label in words.phrases("ratios").items():
        before, after = row.get(f"{name}_before"), row.get(f"{name}_after")
        if before != after:
            lines.append([label.en, percent(before), percent(after)])
    print_rows([row["issuer"], "before", "after"], lines, Format.table)
    say()
    if has_dd:
        flags = f" Flags: {' '.join(row['flags'])}." if row["flags"] else ""
        say(f"Threshold: {row['threshold']:g}. Last price: {row['date']}.{flags}")


def _print_many_stressed(rows: list[dict[str, Any]]) -> None:
    from bmvrisk.analysis.pricing.what_if import is_stressed

    names = [name for name in _STRESSED if name not in ("bucket", "spread")]
    lines = [
        [
            row["issuer"],
            *(" to ".join(_sides(row, name)).replace("– to –", "–") for name in names),
            row["flags"],
        ]
        for row in filter(is_stressed, rows)
    ]
    print_rows(["issuer", *(_STRESSED[name][0] for name in names), "flags"], lines, Format.table)
    if others := [
        row["issuer"] + ("" if row["pd_1y_before"] is None else " ({}, {})".format(*_before(row)))
        for row in rows[len(lines) :]
    ]:
        say("\n" + textwrap.fill(f"Not stressed: {', '.join(others)}", 100))
    say()


def _print_price(row: dict[str, Any], settings: PricingSettings) -> None:
    term = f"{row['horizon']:g} year{'s' * (row['horizon'] != 1)}"
    spread = row["spread_over_tiie"]
    say(f"\nPrice for {term}: TIIE {'−' if spread < 0 else '+'} {abs(spread) * 1e4:,.0f} bp")
    if row["all_in_rate"] is not None:
        tiie = f"{row['tiie_series']} at {row['tiie']:.2%} on {row['tiie_date']}"
        say(f"All in: {row['all_in_rate']:.2%}, with {tiie}")
    floored = ", from pricing.pd_floor" * (row["pd_1y"] < settings.pd_floor)
    loss = f"PD {words.probability(row['pd_to_maturity'])} to maturity{floored}"
    capital = (
        f"risk weight {row['risk_weight']:.1%} × capital ratio {settings.capital_ratio:.1%} × "
        f"{settings.cost_of_equity_over_tiie:.1%} over TIIE"
    )
    parts = [
        ("expected loss", row["expected_loss_spread"], f"{loss}; LGD {row['lgd']:.1%}"),
        ("cost of capital", row["capital_spread"], capital),
        ("operating cost", row["operating_spread"], "pricing.operating_cost"),
        ("funding margin", row["funding_spread"], "pricing.funding_margin"),
    ]
    lines = [[name, f"{part * 1e4:,.1f}", source] for name, part, source in parts]
    say()
    print_rows(["part", "bp a year", "from"], lines, Format.table)
    say()


def _print_models(rows: list[dict[str, Any]]) -> None:
    say(
        f"Each model's own view, at horizon {rows[0]['horizon']:g} and a risk-free rate of "
        f"{rows[0]['rate']:.2%}:\n"
    )
    lines = [
        [
            *(row["model"], basis_points(row["spread"])),
            *(basis_points(row["rmse_left_out"]), words.probability(row["pd"]), row["note"]),
        ]
        for row in rows
    ]
    print_rows(["model", "spread, bp", "error, bp", "pd", "note"], lines, Format.table)
    say()


def _print_cautions(cautions: list[str], form: Format) -> None:
    """They head a table, so that it is not passed on without them."""
    if not cautions:
        return
    lines = [*cautions, "The risk may be far higher than it looks here."]
    if form is Format.table:
        wrapped = (textwrap.fill(f"! {line}", 100, subsequent_indent="  ") for line in lines)
        say("\n".join(wrapped) + "\n")
    else:
        _notes(lines)


def _print_spread_fit(parts: list[TenorFit]) -> None:
    (part,) = parts
    print_rows(["parameter", "value"], list(part.parameters.items()), Format.table)
    say()
    shown: dict[str, tuple[str, Callable[[Any], str]]] = {
        "rows": ("rows", str),
        "g": ("G", _thousandths),
        "rmse": ("RMSE, bp", basis_points),
        "mae": ("MAE, bp", basis_points),
    }
    views = ("in_sample", "left_out", "mean_left_out")
    rows = [
        [label, *(write(part.measures.get(f"{name}_{view}")) for view in views)]
        for name, (label, write) in shown.items()
    ]
    print_rows(["", "in sample", "firm left out", "mean of the others"], rows, Format.table)


def _print_level(parts: list[TenorFit]) -> None:
    (part,) = parts
    rows = [[name.replace("_", " "), words.probability(pd)] for name, pd in part.measures.items()]
    shift = ["shift in log odds", words.change(part.parameters["shift"])]
    print_rows(["figure", "value"], [shift, *rows], Format.table)


def _print_logistic(parts: list[TenorFit]) -> None:
    header = ["tenor", *parts[0].parameters, "rows", "defaulted firms"]
    rows = [
        [
            *(part.tenor, *part.parameters.values()),
            *(part.measures["rows"], part.measures["defaulted_firms"]),
            *(_thousandths(part.measures.get(f"auc_{view}")) for view in ("in_sample", "left_out")),
        ]
        for part in parts
    ]
    print_rows([*header, "AUC in sample", "AUC, firm left out"], rows, Format.table)


def _notes(notes: Iterable[str]) -> None:
    for text in dict.fromkeys(notes):
        note(text)


def _thousandths(value: float | None) -> str:
    return "–" if value is None else f"{value:.3f}"


def _before(row: dict[str, Any]) -> tuple[str, str]:
    return row["grade_before"], words.probability(row["pd_1y_before"])


def _sides(row: dict[str, Any], name: str) -> list[str]:
    figures = row[f"{name}_before"], row[f"{name}_after"]
    return ["–" if figure is None else _STRESSED[name][1](figure) for figure in figures]


_STRESSED: dict[str, tuple[str, Callable[[Any], str]]] = {
    "grade": ("grade", str),
    "pd_1y": ("pd_1y", words.probability),
    "dd": ("dd", words.number),
    "bucket": ("the share alone", str),
    "spread": ("spread, bp", basis_points),
    "spread_calibrated": ("spread_calibrated, bp", basis_points),
    "fall_to_breach": ("price fall to breach", lambda fall: f"{fall:.1%}" if fall else "breached"),
}
