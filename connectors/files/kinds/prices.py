"""Daily closes and splits: a row for each issuer and day, or a column for each ticker."""

import re

import numpy as np
import pandas as pd

from connectors.errors import InputError
from connectors.files.cells.checks import check_dates, drop, refuse, unique
from connectors.files.cells.dates import flag_date
from connectors.files.cells.layout import spread
from connectors.files.cells.money import stated_factor
from connectors.files.cells.table import Table
from connectors.files.cells.words import DATE, ISSUER, key, names, plain, without_qualifiers
from connectors.files.kinds import securities
from connectors.files.kinds.closes import check_closes
from connectors.files.kinds.dating import date_columns, days_of
from connectors.files.kinds.identities import find_issuer
from connectors.files.kinds.naming import only_chosen, sole_issuer, with_issuers
from connectors.issuers import Directory
from connectors.series import BANXICO_IDS

_BANXICO_IPC = "sf43716"
CLOSE = names(
    "close, cierre, precio de cierre, precio cierre, close price, closing price, cerrar, ultimo,"
    "last, last price, px last, close last, ultimo precio, trade close, price close, trdprc 1,"
    f"price, precio, precio limpio, {_BANXICO_IPC}"
)
_ADJUSTED = names(
    "adj close, adjusted close, adjusted, cierre ajustado, cierre ajus, precio ajustado,"
    "precio de cierre ajustado"
)
_VOLUME = names("volume, volumen, vol, px volume, volumen operado, trade volume")
_SPLITS = names("stock splits, splits, split")
_RATIO = (*names("ratio, factor, proporcion, split ratio"), *_SPLITS)
_FIELDS = {"close": CLOSE, "adjusted": _ADJUSTED, "volume": _VOLUME, "ratio": _SPLITS}
_FIELD_OF = {key(alias): field for field, aliases in _FIELDS.items() for alias in aliases}
PRICE_COLUMNS = (*ISSUER, *DATE, *CLOSE, *_ADJUSTED, *_VOLUME)
SPLIT_COLUMNS = (*ISSUER, *DATE, *_RATIO)

# One security's columns, by field.
_Fields = dict[str, int]


def read_prices(table: Table, directory: Directory) -> dict[str, pd.DataFrame]:
    _refuse_rates(table)
    tickers = table.tickers if any(table.tickers) else _tickers_above(table, directory)
    table.titles = [text for text in table.titles if text not in tickers]
    securities.check_market(table)
    dated = date_columns(table)
    if any(tickers) and min(dated) > max(table.matches(CLOSE), default=len(tickers)):
        table.warnings.append(
            "The dates come last, but each ticker takes the columns to its right."
        )
    fields = {} if any(tickers) else _find_fields(table)
    if fields.keys() & {"close", "adjusted"}:
        layouts = [fields]
        frame = _rows(table, fields, days_of(table, dated, [_close(fields)])[0])
        frame = securities.shares_only(table, frame, directory)
    else:
        if not any(tickers):
            securities.check_field(table)
        by_issuer = _ticker_columns(table, tickers, directory)
        layouts = [one for _, one in by_issuer]
        days = days_of(table, dated, list(map(_close, layouts)))
        parts = [
            _rows(table, one, its_days).assign(issuer=issuer)
            for (issuer, one), its_days in zip(by_issuer, days, strict=True)
        ]
        frame = only_chosen(table, pd.concat(parts, ignore_index=True), directory)
    securities.check_pesos(table, list(map(_close, layouts)), frame["row"])
    adjusted = _warn_if_adjusted(table, layouts)

    splits = frame[frame["ratio"].notna() & (frame["ratio"] != 0)]
    frame = drop(table, frame.drop(columns="ratio"), frame["close"].isna(), "no close")
    check_dates(table, frame, "date")
    frame = unique(table, _positive(table, frame, adjusted), ["issuer", "date"])
    refuse(table, frame[frame["volume"] < 0], "the volume is negative. Correct it.")
    check_closes(table, frame)
    tables = {"prices": frame.assign(split_basis=_split_basis(table, frame))}
    if len(splits):
        tables["splits"] = _checked_splits(table, splits[["row", "issuer", "date", "ratio"]])
    return tables


def read_splits(table: Table, directory: Directory) -> dict[str, pd.DataFrame]:
    securities.check_market(table)
    dated, column = date_columns(table), table.require(_RATIO)
    days, ratio = days_of(table, dated, [column])[0], _ratios(table, column)
    frame = pd.DataFrame({"row": np.arange(len(table)), "date": days, "ratio": ratio})
    frame = with_issuers(table, frame, directory)
    frame = drop(table, frame, frame["ratio"].isna() | (frame["ratio"] == 0), "no split")
    table.note("A ratio is new shares for each old one")
    return {"splits": _checked_splits(table, frame)}


def _refuse_rates(table: Table) -> None:
    if "usd mxn" in plain(table.stem) and not table.options.issuer:
        raise InputError(
            f"{table.name}: this is an exchange rate, not a share. Run `bmvrisk import rates`."
        )
    headers = {key(name) for name in table.header} - {"", *map(key, DATE)}
    known = headers & {*map(key, BANXICO_IDS), *map(key, BANXICO_IDS.values())}
    # Banxico also publishes the IPC, so --issuer may claim an id that is no known rate.
    coded = {name for name in headers if re.fullmatch(r"s[a-z]\d+", name)} - {_BANXICO_IPC}
    rates = known if table.options.issuer else known | coded
    if headers and headers in (rates, {"series", "value"}):
        raise InputError(
            f"{table.name}: these are rates, not share prices. Run `bmvrisk import rates`."
        )


def _tickers_above(table: Table, directory: Directory) -> list[str]:
    """Bloomberg writes each security over its fields, a row or two above their names."""
    width = len(table.header)
    if len(table.matches(CLOSE)) > 1:
        for row in table.asides:
            if sum(map(bool, row)) > 1 and any(find_issuer(directory, text) for text in row):
                return spread(row)[:width]
    return [""] * width


def _find_fields(table: Table) -> _Fields:
    found = {field: table.find(aliases, field) for field, aliases in _FIELDS.items()}
    if found["close"] is not None and found["adjusted"] is not None:
        table.note("The close is used, not the adjusted close")
    return {field: column for field, column in found.items() if column is not None}


def _ticker_columns(
    table: Table, tickers: list[str], directory: Directory
) -> list[tuple[str, _Fields]]:
    """Each issuer's columns in a wide table. One that is not listed is left out, with a warning."""
    by_ticker: dict[str, _Fields] = {}
    chosen = {at: field for field, labels in _FIELDS.items() for at in table.matches(labels, field)}
    table.asked.update(_FIELDS)
    for column, name in enumerate(table.header):
        if column in table.used or not name:
            continue
        name = without_qualifiers(name)
        usual = _FIELD_OF.get(key(name))
        ticker = tickers[column]
        field = chosen.get(column) or (None if usual in table.options.headers else usual)
        if not ticker and field and any(tickers):
            table.warnings.append(f"No ticker stands over {name!r}, so it is left out.")
            continue
        if not ticker:
            ticker, field = _split_name(name)
        again = field and by_ticker.setdefault(ticker, {}).setdefault(field, column) != column
        if again and find_issuer(directory, ticker):
            raise InputError(f"{table.name}: {ticker!r} has two columns of {field}. Remove one.")
    priced = {name: one for name, one in by_ticker.items() if one.keys() & {"close", "adjusted"}}
    issuers = {ticker: find_issuer(directory, ticker) for ticker in priced}
    if not any(issuers.values()):
        ticker = next(iter(priced), "")
        if len(priced) == 1 and table.options.issuer and (any(tickers) or ticker.isupper()):
            securities.check_listings(table, [ticker], directory)
            return [(sole_issuer(table, directory), priced[ticker])]
        if (ticker and any(tickers)) or ticker.upper().endswith(".MX"):
            raise InputError(f"{table.name}: {directory.not_listed(ticker)}")
        raise table.lacks(CLOSE, "Or give each issuer a column, headed by its key or ticker.")
    if unlisted := [ticker for ticker, issuer in issuers.items() if not issuer]:
        table.warnings.append(
            f"These columns name no listed issuer and are left out: {', '.join(unlisted)}. "
            "To add an issuer, run `bmvrisk import issuers FILE`."
        )
    listed = {ticker: issuer for ticker, issuer in issuers.items() if issuer}
    securities.check_listings(table, list(priced), directory)
    pairs = ", ".join(f"{ticker} as {issuer}" for ticker, issuer in listed.items())
    table.note(f"Issuers from the header: {pairs}")
    return [(issuer, priced[ticker]) for ticker, issuer in listed.items()]


def _split_name(name: str) -> tuple[str, str]:
    """A ticker and a field from `AC.MX`, `Close_AC.MX`, `AC.MX.Close` or `('Close', 'AC.MX')`."""
    cuts = [(name[: cut.start()], name[cut.end() :]) for cut in re.finditer(r"[ _.,]+", name)]
    pairs = [pair for left, right in cuts for pair in ((left, right), (right, left))]
    # The longest field wins, so that "Adj Close" is not taken for "Close".
    for ticker, field in sorted(pairs, key=lambda pair: -len(pair[1])):
        if key(field) in _FIELD_OF:
            return ticker.strip("()'\" "), _FIELD_OF[key(field)]
    return name, "close"


def _close(fields: _Fields) -> int:
    return fields["close"] if "close" in fields else fields["adjusted"]


def _rows(table: Table, fields: _Fields, days: np.ndarray) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "row": np.arange(len(table)),
            "date": days,
            "close": table.numbers(_close(fields)),
            "volume": _volumes(table, fields["volume"]) if "volume" in fields else np.nan,
            "ratio": _ratios(table, fields["ratio"]) if "ratio" in fields else np.nan,
        }
    )


def _volumes(table: Table, column: int) -> np.ndarray:
    """Economatica's `Volumen$` is money, not shares."""
    label = table.label(column)
    return table.numbers(column) * (np.nan if "$" in label else stated_factor(label))


def _ratios(table: Table, column: int) -> np.ndarray:
    """Numbers, or pairs such as `2:1` and `1 for 10`."""
    texts = table.labels(column)
    pairs = texts.dropna().drop_duplicates()
    if not pairs.str.contains(r":|/|for|por|x").any():
        return table.numbers(column)
    ratios = {}
    for row, text in pairs.items():
        match = re.fullmatch(r"([\d]+(?:\.\d+)?)(?: ?(?::|/|for|por|x) ?([1-9]\d*))?", text)
        if not match:
            raise table.error(
                row, f"{table.quote(row, column)} is not a ratio. Write it like 2, 0.1 or 2:1."
            )
        ratios[text] = float(match[1]) / float(match[2] or 1)
    return texts.map(ratios).to_numpy(float)


def _checked_splits(table: Table, frame: pd.DataFrame) -> pd.DataFrame:
    check_dates(table, frame, "date")
    refuse(table, frame[frame["ratio"] < 0], "the split's ratio is negative. Correct it.")
    return unique(table, frame, ["issuer", "date"])


def _warn_if_adjusted(table: Table, layouts: list[_Fields]) -> bool:
    """Whether the closes are known to be adjusted for dividends."""
    harm = "That understates past equity value, so import plain closes where you have them."
    has_both = all(one.keys() >= {"close", "adjusted"} for one in layouts)
    labels = [table.label(_close(one)) for one in layouts]
    words = plain(" ".join([table.stem, *table.titles, *labels]))
    named = re.search(r"(?<!not )(?<!no )(?<!sin )\b(adj|adjusted|ajust|ajustad[oa]s?)\b", words)
    if any("close" not in one for one in layouts) or (named and not has_both):
        table.warnings.append(f"The file has only closes adjusted for dividends. {harm}")
        return True
    if not has_both and (securities.is_yfinance(table) or "Dividends" in table.header):
        table.warnings.append(
            "With no 'Adj Close' column, yfinance's 'Close' is adjusted for dividends. "
            f"{harm} Download with auto_adjust=False."
        )
    return False


def _positive(table: Table, frame: pd.DataFrame, adjusted: bool) -> pd.DataFrame:
    """Adjusting for a large dividend can take old closes below zero, through no fault of typing."""
    faulty = frame["close"] <= 0
    if not (adjusted or table.options.force):
        refuse(
            table,
            frame[faulty],
            "the close of {issuer} is {close:g}, but a price must be above "
            "zero. Correct it, or give --force to leave such rows out.",
        )
    owners = ", ".join(frame["issuer"][faulty].unique())
    return drop(table, frame, faulty, f"a close at or below zero, of {owners}")


def _split_basis(table: Table, frame: pd.DataFrame) -> pd.Series | pd.Timestamp:
    given = table.options.split_basis
    if given == "as-traded":
        table.note("Closes are as traded, not restated for splits")
        return frame["date"]
    if not given:
        table.note(
            "Closes are taken as restated for splits up to each issuer's last date in the file "
            "(--split-basis says otherwise)"
        )
        return frame.groupby("issuer")["date"].transform("max")
    basis = pd.Timestamp(flag_date(given, "--split-basis, unless it is as-traded,"))
    table.note(f"Closes are restated for splits up to {basis:%Y-%m-%d}")
    # A close cannot be on an older basis than its own day's.
    return frame["date"].clip(lower=basis)
