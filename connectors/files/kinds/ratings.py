"""Agencies' long-term ratings, on the global scale and on Mexico's national one.

A national rating ranks a firm among Mexican ones only, so it looks several notches too safe
beside a global one. The two are stored apart.
"""

import re

import numpy as np
import pandas as pd

from connectors.errors import InputError
from connectors.files.cells.checks import check_dates, drop, refuse, unique
from connectors.files.cells.dates import flag_date
from connectors.files.cells.layout import spread
from connectors.files.cells.table import Table
from connectors.files.cells.words import DATE, ISSUER, key, names, plain
from connectors.files.kinds.naming import with_issuers
from connectors.issuers import Directory

_RATING = names("rating, calificacion, credit rating, calificacion crediticia")
_AGENCY = names(
    "agency, agencia, rating agency, rating agency name, agency name, calificadora,"
    "agencia calificadora"
)
_DATE = (*DATE, *names("rating date, fecha de calificacion, rating action date"))
_SCALE = names("scale, escala, rating scale, escala de calificacion, tipo de escala, ambito, scope")
_KIND = names("term, plazo, rating type, tipo de calificacion, tipo")
_ACTION = names("action, accion, rating action, accion de calificacion")
RATING_COLUMNS = (*ISSUER, *_RATING, *_AGENCY, *_DATE, *_SCALE, "moodys", "s&p", "fitch")

# One spelling for each, or a second file would count the same agency twice.
_AGENCIES = {
    "Moody's Local": r"moody ?s local",
    "Moody's": r"moody ?s",
    "S&P": r"s ?p|standard (and )?poor ?s",
    "Fitch": r"fitch",
    "HR Ratings": r"hr",
    "Verum": r"(pcr )?verum",
}
_LOCAL_AGENCIES = ("Moody's Local", "HR Ratings", "Verum")
_SCALES = {
    "national": r"na[ct]ional|local(?! (currency|moneda))|caval",
    "global": r"global|interna[ct]ional",
}
_FILLER = r"ratings?|calificacion|credit\w*|escala|scale|long term|largo plazo|lt|lp|de|en|foreign"
_RATING_WORDS = re.compile(rf"\b({'|'.join([*_AGENCIES.values(), *_SCALES.values(), _FILLER])})\b")

_LETTERS = r"AAA|(AA|A|BBB|BB|B|CCC)[+-]?|CC|C|CCC/C|[SR]?D|Aaa|(Aa|A|Baa|Ba|B|Caa)[123]?|Ca|Caa-C"
_MARK = re.compile(
    rf"(?P<before>(?i:mx|HR) ?)?(?P<letters>{_LETTERS}|C[+-])"
    r"(?P<after> ?(?i:\.mx|\(mex\)(vra)?|/M))?( ?\((?P<note>E|G|sf)\))?"
)
_OUTLOOK = re.compile(
    r"[ /,(]+((perspectiva|outlook) )?(e?stable|(posi|nega)tiv[aeo]|pos|neg)(\)?|/.*)$| ?\*[+-]?$",
    re.IGNORECASE,
)
# Several notches over the sovereign, where no Mexican firm has stood.
_TOO_GOOD = "AA|Aa"
_WITHDRAWN = r"(mx ?|hr )?(nr|wr|wd|withdrawn|retirad[ao]|retiro)( mex| mx)?"
# To lift a watch or an outlook is not to withdraw the rating.
_WITHDRAWS = re.compile(r"(?!.*(observ|revisi|review|watch|perspect|outlook)).*(retir|withdr).*")
_SHORT_TERM = r"\b(?:short|corto|cp|st)\b"
_KEYS = ["issuer", "date", "agency"]


def read_ratings(table: Table, directory: Directory) -> dict[str, pd.DataFrame]:
    base = pd.DataFrame({"row": np.arange(len(table)), "date": _dates(table)})
    at_scale, at_kind = table.find(_SCALE), table.find(_KIND)
    base["scale"] = _sections(table) if at_scale is None else table.labels(at_scale)
    base["kind"] = "" if at_kind is None else table.text(at_kind)
    actions = [""] * len(table) if (at := table.find(_ACTION)) is None else table.text(at)
    base["is_withdrawn"] = [bool(_WITHDRAWS.fullmatch(plain(action))) for action in actions]
    parts = [
        base.assign(agency=agency, rating=table.labels(column), header=_over(table, column))
        for column, agency in _rating_columns(table)
    ]
    frame = with_issuers(table, pd.concat(parts, ignore_index=True), directory, skip_unlisted=True)
    frame["source"] = frame["agency"].fillna("")
    frame["agency"] = frame["agency"].map(lambda name: _agency(name) or name, "ignore")
    is_gone = frame["rating"].map(plain, "ignore").str.fullmatch(_WITHDRAWN, na=False)
    withdrawals = _withdrawals(table, frame[is_gone | frame["is_withdrawn"]])
    frame = frame[~(is_gone | (frame["is_withdrawn"] & frame["rating"].isna()))]
    frame = drop(table, frame, frame["rating"].isna(), "not rated")
    frame["rating"] = frame["rating"].str.normalize("NFKC").str.rstrip(".")
    frame["rating"] = frame["rating"].replace({"[−–]": "-", _OUTLOOK: ""}, regex=True)
    usual = _usual_scale(table, frame["rating"])
    frame["scale"] = [_scale_of(one, usual) for one in frame.to_dict("records")]
    for reason in frame["scale"][~frame["scale"].isin(list(_SCALES))].unique():
        frame = drop(table, frame, frame["scale"] == reason, reason)

    world, national = (
        frame.loc[frame["scale"] == one, ["row", *_KEYS, "rating"]]
        for one in ("global", "national")
    )
    refuse(table, world[world["agency"].isna()], "the agency is empty. Give --agency.")
    national = drop(table, national, national[_KEYS].isna().any(axis=1), "no date or no agency")
    national["letters"] = national["rating"].str.extract(f"^{_MARK.pattern}$")["letters"]
    several = national.groupby(_KEYS)["letters"].transform("nunique") > 1
    national = drop(table, national, several, "several national ratings by one agency on one day")
    national["rating"] = national.groupby(_KEYS)["rating"].transform("first")
    check_dates(table, pd.concat([world, national]), "date")
    for _, one in world[world["rating"].str.match(_TOO_GOOD)][:1].iterrows():
        table.warnings.append(
            f"{table.row_name(one['row'])}: {one['rating']} is taken as global, which is far "
            "above Mexico's own rating. If it is national, add a 'scale' column that says so."
        )
    return {
        "ratings": unique(table, world, _KEYS),
        "national_ratings": unique(table, national, _KEYS),
        "rating_withdrawals": withdrawals,
    }


def _withdrawals(table: Table, frame: pd.DataFrame) -> pd.DataFrame:
    """One that names no scale ends the agency's ratings on both."""
    is_short = frame["kind"].map(plain).astype("str").str.contains(_SHORT_TERM)
    frame = drop(table, frame, is_short, "a short-term rating's withdrawal")
    frame = drop(table, frame, frame[_KEYS].isna().any(axis=1), "no date or no agency")
    check_dates(table, frame, "date")

    def scale(one: dict) -> str:
        is_marked = re.search(r"mx|mex|/M|HR ", str(one["rating"]))
        stated = (_scale_in(str(one[name])) for name in ("scale", "header", "kind"))
        return next(filter(None, stated), "national" if is_marked else "both")

    frame = frame.assign(scale=[scale(one) for one in frame.to_dict("records")])
    return unique(table, frame[["row", *_KEYS, "scale"]], [*_KEYS, "scale"])


def _sections(table: Table) -> pd.Series:
    """A row that says no more than "Escala nacional" heads the rows below it."""
    first = table.labels(next(at for at, text in enumerate(table.header) if text))
    heads = first.map(lambda text: bool(_scale_in(text)) and _says_only_scale(text), "ignore")
    return first.where(heads.fillna(False).astype(bool)).ffill()


def _over(table: Table, column: int) -> str:
    """A column's label, with a heading such as "Escala nacional" that is merged above it."""
    rows = [row for row in table.asides if not row[0] and any(map(_scale_in, row))]
    return " ".join([*(spread(row)[column] for row in rows), table.label(column)])


def _says_only_scale(text: str) -> bool:
    """Whether the text has no words but an agency's name, a scale and their like."""
    return not _RATING_WORDS.sub("", plain(text)).strip()


def _usual_scale(table: Table, ratings: pd.Series) -> str:
    """The scale of a rating that has no mark. A file's name counts only if none has one."""
    marked = ratings.str.extract(f"^{_MARK.pattern}$")[["before", "after"]].notna().any(axis=None)
    marked |= "national" in map(_scale_in, table.header)
    titles = [
        text for text in table.titles if re.search("escala|scale|calific|rating", plain(text))
    ]
    said = " ".join([*titles, table.sheet, *[table.stem] * (not marked)])
    if _scale_in(said) != "national":
        return "global"
    table.note("Ratings with no scale are national, as the title or the file's name says")
    return "national"


def _scale_of(one: dict, usual: str) -> str:
    """`global` or `national`, or else why the row is skipped."""
    mark = _MARK.fullmatch(one["rating"])
    if not mark or re.search(_SHORT_TERM, plain(one["kind"])):
        return f"{one['rating'][:40]!r} is short-term, or no rating that is known"
    marked = (
        "global" if mark["note"] == "G" else "national" if mark["before"] or mark["after"] else None
    )
    stated = _scale_in(one["header"]) or _scale_in(one["kind"])
    if not stated and not marked and _agency(one["source"]):
        stated = _scale_in(plain(one["source"]).replace("mexico", "nacional"))
    if pd.notna(one["scale"]):
        stated = _scale_in(one["scale"]) or stated
        if not (stated or marked or _says_only_scale(one["scale"])):
            return f"the scale {one['scale'][:40]!r} is neither global nor national"
    if marked and stated and marked != stated:
        return f"{one['rating']!r} is a {marked} rating, but is listed as {stated}"
    return marked or stated or ("national" if one["agency"] in _LOCAL_AGENCIES else usual)


def _scale_in(text: str) -> str | None:
    """The scale, if the text names just one. "S&P Global" and "moneda local" name none."""
    words = re.sub(r"\bs ?p global|moneda (local|nacional)|bolsa \w+", "", plain(text))
    found = [scale for scale, said in _SCALES.items() if re.search(rf"\b({said})(es)?\b", words)]
    return found[0] if len(found) == 1 else None


def _agency(text: str) -> str | None:
    words = plain(text)
    return next(
        (name for name, said in _AGENCIES.items() if re.search(rf"\b({said})\b", words)), None
    )


def _dates(table: Table) -> pd.Series:
    given = table.options.date and pd.Timestamp(flag_date(table.options.date, "--date"))
    column = table.find(_DATE)
    if column is None and not given:
        raise table.lacks(_DATE, "Or give the date of all the ratings with --date.")
    days = pd.Series(None if column is None else table.dates(column), range(len(table)), "M8[s]")
    return days.fillna(given) if given else days


def _rating_columns(table: Table) -> list[tuple[int, str | pd.Series]]:
    """Each column of ratings and its agency. A header may name the agency, the scale or both."""
    given, chosen, at_agency = table.options.agency, table.find(_RATING), table.find(_AGENCY)
    named = {
        at: _agency(text)
        for at, text in enumerate(table.header)
        if (_agency(text) or _scale_in(text)) and _says_only_scale(text)
    }
    if chosen is not None:
        scaled = [at for at in named if not named[at] and "rating" not in table.options.headers]
        named = dict.fromkeys([chosen, *scaled])
    if not named:
        raise table.lacks(_RATING)
    if given and any(
        agency and key(agency) != key(_agency(given) or given) for agency in named.values()
    ):
        raise InputError(f"{table.name}: the header names the agency. Leave --agency out.")
    if at_agency is None and not given and not all(named.values()):
        raise table.lacks(_AGENCY, "Or give the agency of all the ratings with --agency.")
    written = (
        pd.Series(None, range(len(table)), "str") if at_agency is None else table.labels(at_agency)
    )
    return [
        (at, agency or (written.fillna(given) if given else written))
        for at, agency in named.items()
    ]
