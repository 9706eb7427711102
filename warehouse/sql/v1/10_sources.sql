-- The listed issuers, and the IPC index. Amend it with `bmvrisk import issuers`.
CREATE TABLE issuers (
    issuer VARCHAR NOT NULL, -- The issuer's key on the BMV, such as CEMEX or PE&OLES.
    name VARCHAR, -- The issuer's legal name.
    ticker VARCHAR, -- Yahoo's symbol for the traded line.
    sector VARCHAR, -- The issuer's sector. Some in the shipped list are model-labelled.
    kind VARCHAR NOT NULL, -- corporate, financial, fibra or index. Model-labelled in the shipped list.
    shares_per_unit DOUBLE NOT NULL, -- Filed shares in one traded unit: 3 for a CEMEX CPO.
    count_includes_treasury BOOLEAN NOT NULL, -- True if the filed count includes repurchased shares.
    former_keys VARCHAR, -- Earlier keys, separated by spaces.
    former_tickers VARCHAR, -- Earlier symbols, separated by spaces.
    active BOOLEAN NOT NULL, -- False for an issuer that is no longer fetched, or watched by "all".
    source VARCHAR NOT NULL, -- shipped, or import once a user has added or amended the row.
    loaded_at TIMESTAMP NOT NULL -- When the row arrived, in UTC.
);

-- Daily closes. An imported row outranks a fetched one.
CREATE TABLE prices (
    issuer VARCHAR NOT NULL,
    date DATE NOT NULL, -- The trading day, in Mexico City.
    close DOUBLE NOT NULL, -- Pesos per traded unit (points for the IPC), not adjusted for dividends.
    volume DOUBLE, -- Units traded.
    split_basis DATE NOT NULL, -- The close is restated for splits up to this day. Fetched closes are as traded.
    source VARCHAR NOT NULL, -- yahoo or import.
    loaded_at TIMESTAMP NOT NULL
);

-- Splits, reverse splits and stock dividends.
CREATE TABLE splits (
    issuer VARCHAR NOT NULL,
    date DATE NOT NULL, -- The first day of trading in the new units.
    ratio DOUBLE NOT NULL, -- New units per old unit: 2 for a two-for-one split.
    source VARCHAR NOT NULL, -- yahoo or import.
    loaded_at TIMESTAMP NOT NULL
);

-- Interest rates and the FIX.
CREATE TABLE rates (
    series VARCHAR NOT NULL, -- The series, such as cetes_364, tiie_28, bono_m_10y or usd_mxn.
    date DATE NOT NULL, -- The day on which the value applies.
    value DOUBLE NOT NULL, -- As quoted: percent a year, or pesos per dollar for usd_mxn.
    source VARCHAR NOT NULL, -- banxico or import.
    loaded_at TIMESTAMP NOT NULL
);

-- Every version of every balance sheet.
CREATE TABLE statements (
    statement_id BIGINT NOT NULL, -- The number of a version in statements.
    issuer VARCHAR NOT NULL,
    period_end DATE NOT NULL, -- The date of the balance sheet.
    published DATE NOT NULL, -- The day of publication. The statement counts from the next day.
    published_assumed BOOLEAN NOT NULL, -- True if the day was unknown and the usual deadline stands in.
    quarter VARCHAR, -- 1 to 4, or 4D for the audited fourth quarter.
    currency VARCHAR NOT NULL, -- MXN or USD: the unit of the statement's amounts.
    total_assets DOUBLE, -- In whole units of the statement's currency.
    current_liabilities DOUBLE, -- In the statement's currency. Banks have none.
    total_liabilities DOUBLE NOT NULL, -- In the statement's currency.
    equity DOUBLE, -- Book equity with minority interests, in the statement's currency.
    cash DOUBLE, -- Cash and equivalents, in the statement's currency.
    short_term_debt DOUBLE, -- Current bank loans, bonds and other debt with a cost, in the statement's currency.
    long_term_debt DOUBLE, -- The same three lines, non-current, in the statement's currency.
    current_leases DOUBLE, -- Current lease liabilities, in the statement's currency.
    noncurrent_leases DOUBLE, -- Non-current lease liabilities, in the statement's currency.
    operating_income DOUBLE, -- Over income_months, in the statement's currency.
    interest_expense DOUBLE, -- Over income_months, in the statement's currency.
    net_income DOUBLE, -- Over income_months, in the statement's currency.
    income_months DOUBLE, -- The months, up to period_end, that the income lines cover.
    shares DOUBLE, -- Shares outstanding as filed, all series together.
    shares_repurchased DOUBLE, -- Repurchased shares as filed.
    traded_units DOUBLE, -- As given; or shares, less repurchased ones where the issuer counts them in, over shares_per_unit.
    units_derived BOOLEAN NOT NULL, -- True if traded_units comes from shares, and so follows the issuers table.
    split_basis DATE, -- The count is restated for splits up to this day. Given traded units take that of the prices, and are NULL here until there are some.
    document VARCHAR, -- The filing that was read. NULL for a vendor's or a user's table.
    source VARCHAR NOT NULL, -- bmv, biva, yahoo or import.
    loaded_at TIMESTAMP NOT NULL
);

-- Income by single quarter, for issuers whose statements came without it.
CREATE TABLE income (
    issuer VARCHAR NOT NULL,
    period_end DATE NOT NULL, -- The quarter's last day.
    operating_income DOUBLE, -- For the quarter, in pesos.
    interest_expense DOUBLE, -- For the quarter, in pesos.
    net_income DOUBLE, -- For the quarter, in pesos.
    source VARCHAR NOT NULL, -- import.
    loaded_at TIMESTAMP NOT NULL
);

-- Agency ratings, for `bmvrisk validate`. They enter no score.
CREATE TABLE ratings (
    issuer VARCHAR NOT NULL,
    date DATE NOT NULL, -- The day of the rating.
    agency VARCHAR NOT NULL, -- The rating agency.
    rating VARCHAR NOT NULL, -- The rating as the agency writes it.
    source VARCHAR NOT NULL, -- import.
    loaded_at TIMESTAMP NOT NULL
);

-- Default events, for `bmvrisk validate` and `bmvrisk fit`.
CREATE TABLE defaults (
    issuer VARCHAR NOT NULL,
    date DATE NOT NULL, -- The day of the event, or the first day of its month.
    date_precision VARCHAR, -- day, or month where only the month is known.
    event VARCHAR, -- What happened.
    source VARCHAR NOT NULL, -- import.
    loaded_at TIMESTAMP NOT NULL
);

-- Rows of issuers that an amendment replaced.
CREATE TABLE issuers_replaced AS SELECT *,
    loaded_at AS replaced_at -- When the row was replaced, in UTC. Equal to loaded_at if an imported row already outranked it.
FROM issuers;

-- Rows of prices that were restated or outranked.
CREATE TABLE prices_replaced AS SELECT *, loaded_at AS replaced_at FROM prices;

-- Rows of splits that were restated or outranked.
CREATE TABLE splits_replaced AS SELECT *, loaded_at AS replaced_at FROM splits;

-- Rows of rates that were restated or outranked.
CREATE TABLE rates_replaced AS SELECT *, loaded_at AS replaced_at FROM rates;

-- Rows of income that a later import replaced.
CREATE TABLE income_replaced AS SELECT *, loaded_at AS replaced_at FROM income;

-- Rows of ratings that a later import replaced.
CREATE TABLE ratings_replaced AS SELECT *, loaded_at AS replaced_at FROM ratings;

-- Rows of defaults that a later import replaced.
CREATE TABLE defaults_replaced AS SELECT *, loaded_at AS replaced_at FROM defaults;

-- Each imported file that changed something.
CREATE TABLE imports (
    import_id BIGINT NOT NULL, -- The number that `bmvrisk undo` takes.
    loaded_at TIMESTAMP NOT NULL, -- When the file was imported, in UTC. Its rows carry the same time.
    kind VARCHAR NOT NULL, -- What the file held: prices, rates, statements and so on.
    file VARCHAR NOT NULL, -- The file's name.
    rows_added BIGINT NOT NULL, -- Rows that were new.
    rows_changed BIGINT NOT NULL, -- Rows that replaced another value.
    undone_at TIMESTAMP -- When the import was undone, in UTC.
);
