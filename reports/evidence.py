"""What stands under a grade and its PD: each kind of evidence, how they combine, and a move."""

from models.scale import DISTRESSED, STAGE_2, by_model
from reports import figures, words
from reports.dossier import PdMove, Row, is_liquid
from reports.words import Language

# A floor from here up is above the 2.93% of its class.
_CLASS_RAISED = 0.02935


def evidence_lines(row: Row, language: Language) -> list[str]:
    """Sentences for a row of the ranking. There are none where it has no evidence."""
    lead = [override_line(row, language)] if row["override"] else []
    return lead + _of_model(by_model(row), language)


def override_line(row: Row, language: Language) -> str:
    """An override beside the model's own answer. It is empty with none in force."""
    if not row["override"]:
        return ""
    text = words.catalogue(language)["evidence"]
    until = words.day(row["override_until"], language)
    keys = (
        "override" if row["grade"] == row["override"] else "override_outranked",
        "model_none" if row["model_grade"] == "NR" else "model_gives",
    )
    return " ".join(text[key] for key in keys).format(
        letter=row["override"],
        day=until,
        grade=row["model_grade"],
        pd=words.probability(row["model_pd_1y"]),
    )


def _of_model(row: Row, language: Language) -> list[str]:
    text = words.catalogue(language)["evidence"]
    share, lines = _share_key(row), _on_bank(row, language)
    if share:
        pd = words.probability(row["pd_from_share"])
        lines.append(text[share].format(letter=row["bucket"], pd=pd))
    if row["pd_from_statements"] is not None:
        alone = not share and row["basis"] == "statements" and not row["override"]
        lines.append(
            text["statements_only" if alone else "statements"].format(
                day=words.day(row["statement_period_end"], language),
                letter=row["grade_from_statements"],
                pd=words.probability(row["pd_from_statements"]),
            )
        )
        lines += [text["level"]] if row["level_shift"] else []
    if joined := _combination(row, share) if lines and not row["override"] else None:
        weight, letter = row["statement_weight"], row["grade_from_statements"]
        lines.append(text[joined].format(weight=weight, letter=letter))
    if row["agency_rating"]:
        role = "floor" if row["rating_is_floor"] else "estimate"
        lines.append(
            text[f"rating_{role}" if row["basis"] == "rating" else "rating_beside"].format(
                agency=row["agency"],
                rating=row["agency_rating"],
                day=words.day(row["rated_on"], language),
                pd=words.probability(row["pd_from_rating"]),
            )
        )
    if pd_class := row["pd_from_class"]:
        key = "class_floor" if pd_class < _CLASS_RAISED else "class_raised"
        key = key if row["basis"] == "class" else "class_beside"
        lines.append(text[key].format(pd=words.probability(pd_class)))
    if row["basis"] == "arrears":
        lines.append(text["arrears"])
    return lines


def inputs_line(row: Row, language: Language) -> str:
    """The figures from which a row's DD was worked out."""
    return words.catalogue(language)["evidence"]["inputs"].format(
        day=words.day(row["date"], language),
        equity=figures.millions(row["equity_value_mxn"]),
        point=figures.millions(row["default_point_mxn"]),
        vol=figures.percent(row["asset_vol"]),
        rate=figures.percent(row["risk_free_rate"], 2),
    )


def national_equivalent(row: Row, language: Language) -> str:
    """The span of national ratings that stands for a row's grade."""
    return words.catalogue(language)["evidence"]["to"].join(
        row["national_equivalent"].split(" to ")
    )


def arrears_text(row: Row, language: Language) -> str:
    """A row of `arrears` in words. It is confidential."""
    text = words.catalogue(language)["arrears"]
    day = words.day(row["snapshot"], language)
    if not row["step"]:
        return text["ended" if row["owes"] else "gone"].format(day=day)
    shown = {
        "days": row["days_past_due"],
        "stage": (row["stage"] or 0) > 1,
        "flagged": row["defaulted"],
    }
    facts = ", ".join(text[fact].format_map(row) for fact in shown if shown[fact])
    key = "stage_2" if row["step"] == STAGE_2 else "in_arrears"
    return text[key].format(day=day, facts=facts)


def pd_move_line(move: PdMove | None, language: Language) -> str:
    """A move of the PD with its parts, which add up as printed. It is empty if none shows."""
    if move is None:
        return ""
    text = words.catalogue(language)["evidence"]
    (largest, _), *others = sorted(move.parts.items(), key=lambda part: -abs(part[1]))
    points = {name: round(100 * part, 2) for name, part in others}
    whole = round(100 * move.after, 2) - round(100 * move.before, 2)
    if not round(whole, 2):
        return ""
    points = {largest: whole - sum(points.values())} | points
    return text["model_move" if move.overridden else "move"].format(
        before=words.probability(move.before),
        day=words.day(move.since, language),
        after=words.probability(move.after),
        parts=", ".join(
            f"{text[f'part_{name}']} {words.change(part)}" for name, part in points.items() if part
        ),
    )


def _on_bank(row: Row, language: Language) -> list[str]:
    if row["pd_from_regulator"] is None:
        return []
    is_weak = "weak" in row["bank_signs"]
    said = {
        "regulator_weak" if is_weak else "regulator": True,
        "regulator_no_fix": not (is_weak or row["bank_usd_mxn"]),
        "regulator_limits": not is_weak,
        "regulator_share": is_liquid(row),
    }
    month, pd = words.month(row["bank_period_end"], language), row["pd_from_regulator"]
    return [
        words.catalogue(language)["evidence"][key].format(
            bank=row["bank"], month=month, pd=words.probability(pd)
        )
        for key in said
        if said[key]
    ]


def _share_key(row: Row) -> str | None:
    """The sentence on the share. One that hardly trades is spoken of only where it counts."""
    if row["pd_from_share"] is None:
        return None
    if is_liquid(row):
        return "share"
    if row["bucket"] in DISTRESSED:
        return "held"
    return (
        "idle"
        if row["pd_from_share"] > (row["pd_from_statements"] or row["pd_from_rating"] or 1)
        else None
    )


def _combination(row: Row, share: str | None) -> str | None:
    if row["basis"] == "default":
        return "outranked"
    if row["pd_from_statements"] is None or row["basis"] in ("rating", "arrears", "regulator"):
        return None
    if not share:
        return None if row["grade"] == row["grade_from_statements"] else "margin"
    if share != "share":
        return "higher"
    if row["pd_from_statements"] <= row["pd_from_share"]:
        return "not_lowered"
    return "raised" if row["statement_weight"] else "unweighted"
