"""Printing what `bmvrisk show` found."""

import json
from collections.abc import Iterator, Mapping, Sequence

from bmvrisk.analysis.issuer import EXPLANATION, UNITS, IssuerSummary, explanation
from bmvrisk.cli.options import Format
from bmvrisk.cli.output import note, print_records, print_rows, say, say_wrapped
from reports import alert_words, bank_words, figures, standing, words
from reports.dossier import Attribution, Row, is_liquid
from reports.evidence import arrears_text, evidence_lines, inputs_line, pd_move_line
from reports.layout import COMMON, REMEDIES, STATEMENT_REMEDIES, day_of_default
from warehouse.reads.issuer import RATIOS

_TEXT = words.phrases("issuer_page")
_MOST_PERIODS = 5
_MOST_ALERTS = 8
_MOST_SET_ASIDE = 5
_MOST_REVIEWS = 3


def print_summary(account: IssuerSummary, form: Format) -> None:
    split = account.split
    for text in account.notes:
        note(text)
    if form is not Format.table:
        print_records(explanation(account), EXPLANATION, form)
        return
    now = account.now
    say_wrapped(" · ".join(filter(None, (now["issuer"], now["name"], now["sector"]))))
    say_wrapped(*_view(account))
    under = (*evidence_lines(now, "en"), pd_move_line(account.pd_move, "en"))
    say_wrapped(*_answer(account), "", *filter(None, under))
    if not standing.is_unlisted_bank(now):
        say_wrapped(*([""] if any(under) else ()), *_market(account), *_statement_score(now))
    if account.bank:
        _print_bank(account.bank[-_MOST_PERIODS:])
    if split:
        _print_split(split)
    if account.ratios:
        _print_ratios(account.ratios[-_MOST_PERIODS:])
    if account.statement or not account.bank:
        say_wrapped("", *_statement(account.statement, now))
    if account.view != "latest" and account.reported:
        say_wrapped("", *_record(account.reported))
    if account.reviews:
        say_wrapped("", "Latest reviews", *map(_review, account.reviews[::-1][:_MOST_REVIEWS]))
    if account.set_aside:
        say_wrapped("", *_set_aside(account.set_aside))
    say("\nLatest alerts" if account.alerts else "\nNo alert has been raised.")
    if latest := alert_words.events(account.alerts)[::-1][:_MOST_ALERTS]:
        rows = [[one[0]["date"], _event(one), words.number(one[0]["dd"])] for one in latest]
        print_rows(["date", "alert", "dd"], rows, form)
        if any(one[0]["historical"] for one in latest):
            say("* Found in the past, and not mailed.")


def _view(account: IssuerSummary) -> Iterator[str]:
    day, said = account.now["as_of"], account.reported
    if account.view == "reported":
        yield f"This is what was reported for {day}."
    elif account.view == "restated":
        yield COMMON["hindsight"].en.format(day=day) + (
            "" if said else f" {COMMON['hindsight_none'].en}"
        )


def _record(said: Row) -> Iterator[str]:
    """What a run reported, from which inputs, by which release and with which settings."""
    answer = standing.answer(said) if said["grade"] else f"bucket {said['bucket']}"
    yield (
        f"Reported for {said['as_of']} by bmvrisk {said['version'] or '0.2.0 or earlier'}, in run "
        f"{said['run_id']} at {said['reported_at']:%Y-%m-%d %H:%M} UTC: {answer}."
    )
    if said["dd"] is not None:
        yield inputs_line(said, "en")
    used = standing.main_settings(json.loads(said["settings"]))
    yield f"Settings: {used}. The table risk_as_reported has them all."


def _review(one: Row) -> str:
    extra = {"override": one["override"], "until": one["until"]}
    terms = "".join(f", {name} {given}" for name, given in extra.items() if given)
    then = standing.grade_text(one)
    said = f"- {one['date']}, {one['reviewer']}: {one['decision']}{terms}, at {then}."
    return f"{said} {one['note'] or ''}"


def _event(event: Sequence[Mapping]) -> str:
    text = alert_words.event_text(event, "en") + " *" * event[0]["historical"]
    return ". ".join(filter(None, (text, alert_words.ratios_that_moved(event, "en"))))


def _answer(account: IssuerSummary) -> Iterator[str]:
    now = account.now
    if now["grade"] == "NR":
        yield f"As of {now['as_of']}: no grade. Its risk is unknown, not low."
    else:
        dd = "" if now["dd"] is None else f"; DD {standing.dd_text(now)}"
        yield f"As of {now['as_of']}: {standing.answer(now)}{dd}."
    if now["grade"] not in ("NR", "D"):
        pds = ", ".join(words.probability(now[f"pd_{years}y"]) for years in range(1, 6))
        yield f"PD within one to five years: {pds}."
    for event in account.defaults:
        yield f"Default, {day_of_default(event).en}" + (
            f": {event['event']}" if event["event"] else ""
        )
    if now["old_default"]:
        yield _TEXT["old_default"].en
    if now["basis"] == "default":
        yield _TEXT["in_default"].en
    for kind, text in bank_words.TEXTS.items():
        if said := text(now, "en"):
            yield f"{words.KINDS[kind].en}: {said}."
    if account.arrears:
        yield f"{arrears_text(account.arrears, 'en')}."
    yield from _ratings(account)


def _ratings(account: IssuerSummary) -> Iterator[str]:
    now = account.now
    if now["national_equivalent"]:
        equivalent, assumption = _TEXT["national_equivalent"].en, _TEXT["assumption"].en
        yield f"{equivalent}: {now['national_equivalent']} ({assumption})."
    for one in account.ratings:
        lapse = standing.rating_lapse(one, now)
        said = f"{one['agency']}, {one['scale']} scale: {one['rating']} on {one['date']}"
        yield f"{said} ({_TEXT[lapse].en})." if lapse else f"{said}."
    if standing.agency_sees_default(now):
        yield _TEXT["agency_default"].en.format(agency=now["agency"], rating=now["agency_rating"])


def _market(account: IssuerSummary) -> Iterator[str]:
    now = account.now
    if now["dd"] is None:
        yield f"Market: no DD ({words.why_no_dd(now)}). {standing.why_no_market(now).en}."
        awaited = account.awaited_statement
        if now["status"] == "no_statement" and awaited and not account.statement:
            yield (
                f"The statement of {awaited['period_end']} is held, and counts from the first "
                f"price after its publication on {awaited['published']}."
            )
        elif now["active"] and now["has_shares"]:
            yield REMEDIES[now["status"]].en
    elif is_liquid(now):
        yield f"Market: DD {words.number(now['dd'])}."
    else:
        yield (
            f"Market: its DD of {words.number(now['dd'])} is not reliable. The share hardly "
            "trades or its prices have stopped, so it may look safer than it is."
        )
    if standing.shows_indicative(now):
        yield (
            f"Indicative DD {words.number(now['indicative_dd'])}, "
            "from its own leverage and the volatility of liquid peers."
        )
    if account.last_liquid and account.last_liquid[0] != now["date"]:
        day, dd = account.last_liquid
        yield f"Last reliable DD: {words.number(dd)} on {day}."
    if now["date"] and now["date"] != now["as_of"]:
        yield _TEXT["old_price"].en.format(day=now["date"])
    if now["flags"]:
        yield "Flags: " + "; ".join(f"{one} ({words.FLAGS[one][0]})" for one in now["flags"])


def _statement_score(now: Row) -> Iterator[str]:
    if now["statement_status"] != "ok" and now["model_basis"] not in ("regulator", "class"):
        what = "no PD" if now["pd_from_statements"] is None else "their size is not weighed"
        yield f"Statements: {what}. {standing.why_no_statements(now).en}."
        remedy = STATEMENT_REMEDIES.get(now["statement_status"])
        if remedy and now["model_basis"] in (None, "statements"):
            yield remedy.en
    if now["statement_fit"] == "short":
        yield _TEXT["short_fit_note"].en


def _print_ratios(periods: Sequence[Row]) -> None:
    rows = [
        [
            _TEXT[f"ratio_{name}"].en,
            *(figures.ratio(name, one[name]) for one in periods),
            figures.ratio(name, periods[-1][f"sector_{name}"]),
        ]
        for name in RATIOS
    ]
    say()
    print_rows(
        ["ratio", *(str(one["period_end"]) for one in periods), "sector"], rows, Format.table
    )


def _print_bank(months: Sequence[Row]) -> None:
    rows = [
        [
            _TEXT[f"bank_{name}"].en,
            *(figures.percent(one[name], 2) for one in months),
            figures.percent(months[-1][f"system_{name}"], 2),
        ]
        for name in ("icap", "imor", "roa_12m")
    ]
    say()
    headings = [months[-1]["bank"], *(f"{one['period_end']:%Y-%m}" for one in months), "all banks"]
    print_rows(headings, rows, Format.table)


def _set_aside(findings: Sequence[Row]) -> Iterator[str]:
    yield "Set aside by the price screen"
    yield from (f"- {finding['explanation']}" for finding in findings[:_MOST_SET_ASIDE])
    if len(findings) > _MOST_SET_ASIDE:
        yield f"The view set_aside has {len(findings) - _MOST_SET_ASIDE} more."


def _print_split(split: Attribution) -> None:
    if split.since == split.until:
        say(f"\nThere is no score after {split.since}, so there is no change to explain.")
        return
    whole = words.change(split.dd_after - split.dd_before)
    say(f"\nWhy DD moved by {whole}")
    rows = [
        [
            words.CAUSES[part.cause][0],
            *(figures.cause_value(part.cause, value) for value in (part.before, part.after)),
            words.change(effect),
            "not used: a statement is in pesos"
            if part.after is None
            else UNITS[part.cause][1].format(split.currency),
        ]
        for part, effect in split.rounded()
    ]
    rows.append(["DD", words.number(split.dd_before), words.number(split.dd_after), whole, ""])
    print_rows(["cause", str(split.since), str(split.until), "dd_change", ""], rows, Format.table)


def _statement(sheet: Row | None, now: Row) -> Iterator[str]:
    if sheet is None:
        yield "No statement published before this day is held."
        return
    used = sheet["statement_id"] in (now["statement_id"], now["scored_statement_id"])
    role = "Statement" if used else "Newest published statement"
    yield (
        f"{role}: {sheet['period_end']}, published {sheet['published']}"
        f"{' (assumed)' if sheet['published_assumed'] else ''}; source {sheet['source']}"
        + (f", {sheet['document']}" if sheet["document"] else "")
    )
    assets, current, total, units = (
        figures.millions(sheet[line])
        for line in ("total_assets", "current_liabilities", "total_liabilities", "traded_units")
    )
    yield (
        f"In millions: assets {assets} {sheet['currency']}; liabilities {total}, of which current "
        f"{current}" + (f"; traded units {units}" if sheet["traded_units"] else "")
    )
