"""Putting the models to one's own firms, loans and scenarios."""

from datetime import date
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from bmvrisk.cli import print_pricing
from bmvrisk.cli.options import Decimal, Encoding, Format, FormatOption, Sheet, date_option, home_of
from bmvrisk.cli.output import note_outdated, progress_bar
from flows.runtime.errors import UsageError

app = typer.Typer()


class Model(StrEnum):
    merton = "merton"
    modified_merton = "modified-merton"
    kmv = "kmv"
    black_cox = "black-cox"
    simple_distance = "simple-distance"
    american = "american"
    bm = "bm"
    plbm = "plbm"
    implied_recovery = "implied-recovery"
    drsk = "drsk"
    regression = "regression"
    statements = "statements"


class FittedModel(StrEnum):
    modified_merton = "modified-merton"
    plbm = "plbm"
    regression = "regression"
    drsk = "drsk"
    level = "level"


def _figure(help: str, *names: str) -> Any:
    return typer.Option(*names, metavar="NUMBER", help=help)


def _change(help: str) -> Any:
    return typer.Option(metavar="CHANGE", help=help)


def _given(**flags: str | None) -> dict[str, str]:
    return {name: text for name, text in flags.items() if text is not None}


File = Annotated[Path | None, typer.Argument(metavar="FILE", help="CSV, xlsx or Parquet.")]
Columns = Annotated[
    list[str] | None,
    typer.Option(
        "--column", metavar="NAME=HEADER", help="Which column holds an input. Repeatable."
    ),
]
Rate = Annotated[str | None, _figure("The risk-free rate, such as 0.08 or 8%.")]
Horizon = Annotated[str | None, _figure("In years. Otherwise 1.")]
PriceChange = Annotated[str | None, _change("In the share price: -30%.")]
DebtChange = Annotated[str | None, _change("In the default point, or in liabilities: +20%.")]
VolChange = Annotated[str | None, _change("In asset volatility: +50% makes 0.2 into 0.3.")]
RateChange = Annotated[str | None, _change("In points of the risk-free rate: +200bp or +2%.")]
PesoChange = Annotated[str | None, _change("In the peso's worth: -20% takes 20 a dollar to 25.")]
DollarDebt = Annotated[
    str | None, _figure("The share of the default point that the peso moves. Otherwise by filings.")
]
Recovery = Annotated[str | None, _figure("The share recovered in default. Otherwise 0.4.")]


@app.command()
def calc(
    context: typer.Context,
    model: Annotated[Model, typer.Argument(metavar="MODEL", help="The model.")],
    file: File = None,
    equity: Annotated[str | None, _figure("The market value of equity.")] = None,
    equity_vol: Annotated[str | None, _figure("Its volatility, such as 0.3 or 30%.")] = None,
    assets: Annotated[str | None, _figure("The value of assets.")] = None,
    asset_vol: Annotated[str | None, _figure("Their volatility.")] = None,
    default_point: Annotated[str | None, _figure("The debt that means default.")] = None,
    liabilities: Annotated[str | None, _figure("All liabilities, for american.")] = None,
    rate: Rate = None,
    drift: Annotated[str | None, _figure("The growth of assets a year.")] = None,
    horizon: Horizon = None,
    pd: Annotated[str | None, _figure("The one-year probability of default.")] = None,
    recovery: Recovery = None,
    spread: Annotated[str | None, _figure("The observed spread, for implied-recovery.")] = None,
    alpha: Annotated[str | None, _figure("Otherwise the fitted one.")] = None,
    c: Annotated[str | None, _figure("For plbm. Otherwise the fitted one.", "--c")] = None,
    dd: Annotated[str | None, _figure("A factor: the distance to default.")] = None,
    flat_days: Annotated[str | None, _figure("A factor: the share of days with no move.")] = None,
    return_on_assets: Annotated[str | None, _figure("A factor: net income over assets.")] = None,
    interest_cover: Annotated[str | None, _figure("A factor: profit over interest.")] = None,
    usd_mxn: Annotated[str | None, _figure("For statements in pesos. Otherwise the FIX.")] = None,
    scale: Annotated[
        str | None, typer.Option(help="Of statements: units, thousands, millions or a number.")
    ] = None,
    currency: Annotated[
        str | None, typer.Option(help="Of statements: MXN or USD, if the file does not say.")
    ] = None,
    sweep: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUES", help="Vary an input: horizon=1,2,5 or drift=0:1:0.1."),
    ] = None,
    columns: Columns = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    form: FormatOption = Format.table,
) -> None:
    """Put a model to a table of firms, or to one firm given by flags.

    \b
    Example: bmvrisk calc merton --equity 300 --equity-vol 0.6 --default-point 900 --rate 8%
    """
    from bmvrisk.analysis.pricing.calc import calculate
    from bmvrisk.analysis.pricing.figures import FigureSource
    from bmvrisk.analysis.pricing.quantities import QUANTITIES
    from connectors.files.options import ReadOptions

    flags = _given(**{name: context.params[name] for name in QUANTITIES})
    options = ReadOptions(
        scale=scale, currency=currency, decimal=decimal, encoding=encoding, sheet=sheet
    )
    given = FigureSource(file, options, flags, columns or ())
    priced = calculate(model.value, given, sweep or (), lambda: home_of(context))
    print_pricing.print_priced(priced, form)


@app.command()
def fit(
    context: typer.Context,
    model: Annotated[FittedModel, typer.Argument(metavar="MODEL", help="The model.")],
    file: File = None,
    factors: Annotated[
        str | None, typer.Option(metavar="LIST", help="For regression or drsk: log_pd,equity_vol.")
    ] = None,
    tenors: Annotated[
        str | None, typer.Option(metavar="LIST", help="For drsk, in years: 1,2,3.")
    ] = None,
    as_of: Annotated[
        date | None, date_option("The day of stored inputs, and the end of the record of defaults.")
    ] = None,
    rate: Rate = None,
    horizon: Horizon = None,
    recovery: Recovery = None,
    default_rate: Annotated[
        str | None, _figure("For level: your private borrowers' long-run yearly rate, as 2.5%.")
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show the fit, and keep nothing.")
    ] = False,
    columns: Columns = None,
    dates: Annotated[
        str | None, typer.Option(metavar="dmy|mdy", help="Day or month first.")
    ] = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    form: FormatOption = Format.table,
) -> None:
    """Fit a model to your spreads, defaults or default rate, and keep it for the nightly run.

    Example: bmvrisk fit plbm loans.csv --column pd=edf_1y --dry-run
    """
    from bmvrisk.analysis.pricing import fitting
    from bmvrisk.analysis.pricing.figures import FigureSource
    from connectors.files.options import ReadOptions

    options = ReadOptions(dates=dates, decimal=decimal, encoding=encoding, sheet=sheet)
    flags = _given(rate=rate, horizon=horizon, recovery=recovery)
    if model is FittedModel.level:
        from bmvrisk.analysis.pricing.level import fit_level

        if file or factors or tenors or flags or columns or options != ReadOptions():
            raise UsageError("level takes no file, and only --default-rate, --as-of and --dry-run.")
        fitted = fit_level(home_of(context), default_rate, as_of, keep=not dry_run)
        print_pricing.print_fitted(model.value, fitted, form)
        return
    if default_rate is not None:
        raise UsageError(f"{model.value} has no use for --default-rate. Leave it out.")
    given = FigureSource(file, options, flags, columns or ())
    choices = fitting.FitOptions(factors, tenors, as_of, keep=not dry_run)
    with progress_bar():
        fitted = fitting.fit(home_of(context), model.value, given, choices)
    print_pricing.print_fitted(model.value, fitted, form)


@app.command("spread")
def loan_spread(
    context: typer.Context,
    issuer: Annotated[str, typer.Argument(metavar="ISSUER", help="The borrower's key or ticker.")],
    horizon: Annotated[str, _figure("Years to maturity, or the loan's mean life.")] = "1",
    recovery: Recovery = None,
    form: FormatOption = Format.table,
) -> None:
    """Price a loan to a graded borrower over TIIE, and show each model's spread.

    Example: bmvrisk spread CEMEX --horizon 3.5
    """
    from bmvrisk.analysis.pricing.loan import quote

    home = home_of(context)
    note_outdated(home)
    print_pricing.print_quote(quote(home, issuer, horizon, recovery), form)


@app.command("what-if")
def what_if(
    context: typer.Context,
    issuers: Annotated[
        list[str] | None, typer.Argument(metavar="ISSUER", help="Keys or tickers.")
    ] = None,
    watchlist: Annotated[
        str | None, typer.Option(metavar="NAME", help="Every issuer on this watchlist.")
    ] = None,
    price: PriceChange = None,
    debt: DebtChange = None,
    vol: VolChange = None,
    rate: RateChange = None,
    peso: PesoChange = None,
    dollar_debt: DollarDebt = None,
    income: Annotated[
        str | None, _change("In operating income: -30% cuts a profit, or deepens a loss.")
    ] = None,
    threshold: Annotated[
        float | None, typer.Option(metavar="DD", help="Otherwise the watchlist's.")
    ] = None,
    form: FormatOption = Format.table,
) -> None:
    """Show the grade, the PD, DD and the spread before and after a change.

    Example: bmvrisk what-if CEMEX --price -30% --debt +20%
    """
    from bmvrisk.analysis.pricing.what_if import what_if

    changes = _given(price=price, debt=debt, vol=vol, rate=rate, peso=peso, dollar_debt=dollar_debt)
    changes |= _given(income=income)
    home = home_of(context)
    note_outdated(home)
    stressed = what_if(home, issuers or (), watchlist, changes, threshold)
    print_pricing.print_stressed(stressed, form)
