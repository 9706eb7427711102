-- Today's best knowledge of each issuer on each day that has a price.
CREATE TABLE risk (
    issuer VARCHAR NOT NULL,
    date DATE NOT NULL, -- The day scored. Nothing dated or published later enters it.
    equity_value_mxn DOUBLE, -- Close times traded units, in pesos.
    default_point_mxn DOUBLE, -- The debt below which asset value means default, in pesos.
    risk_free_rate DOUBLE, -- Continuous, as a fraction a year.
    equity_vol DOUBLE, -- Volatility of the share over the window, as a fraction a year.
    asset_value_mxn DOUBLE, -- The market value of assets that the model implies, in pesos.
    asset_vol DOUBLE, -- Volatility of assets over the window, as a fraction a year.
    drift DOUBLE, -- Assumed growth of assets, as a fraction a year.
    dd DOUBLE, -- Distance to default, in standard deviations.
    pd DOUBLE, -- The model's probability of default, N(-dd), as a fraction.
    pd_calibrated DOUBLE, -- The larger of pd and a curve through S&P's one-year default rates, as a fraction.
    bucket VARCHAR NOT NULL, -- A band of dd from AAA to CCC, or NR. Market-implied, not an agency rating.
    status VARCHAR NOT NULL, -- ok, or why dd is NULL: no_prices, no_statement, no_rate, short_history, no_trading, not_converged.
    flags VARCHAR[] NOT NULL, -- Reasons to doubt the score, such as thin_trading or stale_statement.
    close_mxn DOUBLE, -- The close as traded that day, in pesos.
    split_factor DOUBLE, -- Units that one original unit has become. close_mxn times this is comparable over time.
    usd_mxn DOUBLE, -- The FIX used, in pesos per dollar. NULL for a statement in pesos.
    statement_id BIGINT,
    input_hash UBIGINT NOT NULL -- A digest of the day's inputs, by which a run tells whether the row still holds.
);

-- What each run said of its as-of date. Never rewritten; a repeat that says the same adds nothing.
CREATE TABLE risk_as_reported (
    run_id BIGINT NOT NULL, -- The number of a run in runs.
    as_of DATE NOT NULL, -- The trading day that the run was for.
    reported_at TIMESTAMP NOT NULL, -- When the run scored, in UTC.
    issuer VARCHAR NOT NULL,
    date DATE, -- The day of the issuer's newest price by then.
    equity_value_mxn DOUBLE,
    default_point_mxn DOUBLE,
    risk_free_rate DOUBLE,
    equity_vol DOUBLE,
    asset_value_mxn DOUBLE,
    asset_vol DOUBLE,
    drift DOUBLE,
    dd DOUBLE,
    pd DOUBLE,
    pd_calibrated DOUBLE,
    bucket VARCHAR NOT NULL,
    status VARCHAR NOT NULL,
    flags VARCHAR[] NOT NULL,
    settings VARCHAR NOT NULL -- The model's settings and the margin, as JSON.
);

-- Each comparison model's view of each issuer, by horizon.
CREATE TABLE model_scores (
    issuer VARCHAR NOT NULL,
    date DATE NOT NULL, -- The day scored.
    model VARCHAR NOT NULL, -- The model's name.
    horizon DOUBLE NOT NULL, -- In years.
    dd DOUBLE, -- Distance to default at the horizon, in standard deviations.
    pd DOUBLE, -- Probability of default by the horizon, as a fraction.
    spread DOUBLE, -- Credit spread, as a fraction a year.
    rate DOUBLE, -- The risk-free rate to the horizon: continuous, as a fraction a year.
    fit_id BIGINT,
    note VARCHAR -- Why a figure is NULL, or why it is to be doubted.
);

-- One row: the latest day for which scores were made.
CREATE TABLE data_as_of (
    as_of DATE NOT NULL, -- The day at which risk_latest judges each issuer.
    scored_at TIMESTAMP NOT NULL -- When scores were last made, in UTC.
);

-- Trading days with no price on which an issuer's standing changed.
CREATE TABLE internal.risk_gaps (
    issuer VARCHAR NOT NULL,
    date DATE NOT NULL,
    bucket VARCHAR NOT NULL,
    flags VARCHAR[] NOT NULL
);

-- For days on which a share is thin or frozen: a DD from its own leverage and its peers' volatility. It raises no alert.
CREATE TABLE risk_indicative (
    issuer VARCHAR NOT NULL,
    date DATE NOT NULL,
    indicative_dd DOUBLE NOT NULL, -- Indicative only: DD at the asset volatility of liquid peers, in standard deviations.
    indicative_bucket VARCHAR NOT NULL, -- Indicative only: the band of indicative_dd.
    peer_asset_vol DOUBLE NOT NULL, -- The median asset volatility of the peers that day, as a fraction a year.
    peers INTEGER NOT NULL, -- The number of liquid peers.
    peer_group VARCHAR NOT NULL -- The sector; or financial or non-financial, where it has under three liquid issuers.
);

-- The sectors and kinds that risk_indicative was made with.
CREATE TABLE internal.peer_groups (
    issuer VARCHAR NOT NULL,
    sector VARCHAR,
    kind VARCHAR NOT NULL
);
