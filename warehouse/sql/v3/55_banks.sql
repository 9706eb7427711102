-- Each commercial bank's figures in CNBV's monthly bulletin, as first published. An imported row outranks a fetched one.
CREATE TABLE bank_figures (
    issuer VARCHAR NOT NULL, -- The bank's key, which outlasts a change of name. For a listed group that is mostly its bank, the group's.
    bank VARCHAR NOT NULL, -- The bank's name.
    period_end DATE NOT NULL, -- The last day of the bulletin's month.
    published DATE NOT NULL, -- The first day on which the bulletin counts: 60 days after period_end, unless it is known to have been out sooner.
    total_assets DOUBLE NOT NULL, -- In pesos. These are the bank's own figures, and never its group's.
    total_liabilities DOUBLE, -- Assets less equity, in pesos.
    equity DOUBLE, -- In pesos.
    loans DOUBLE, -- Gross loans, in pesos.
    funding DOUBLE, -- Deposits and other funding (captación total), in pesos.
    net_income_ytd DOUBLE, -- Net income since January, in pesos.
    roa_12m DOUBLE, -- Twelve months' net income over average assets, as a fraction. NULL in a bank's first year.
    imor DOUBLE, -- Bad loans over loans, as a fraction: past-due loans to 2021, and stage 3 loans since.
    coverage DOUBLE, -- Reserves over bad loans, as a fraction.
    icap DOUBLE, -- Capital over risk-weighted assets, as a fraction.
    icap_date DATE, -- The day of icap, which is usually a month before period_end.
    category VARCHAR, -- The regulator's category by capital, from I down to V, as printed.
    assets_month_before DOUBLE, -- The assets of the month before, as this bulletin prints them, in pesos.
    source VARCHAR NOT NULL, -- cnbv or import.
    loaded_at TIMESTAMP NOT NULL
);

-- Rows of bank_figures that a later load replaced.
CREATE TABLE bank_figures_replaced AS SELECT *, loaded_at AS replaced_at FROM bank_figures;

-- Each of CNBV's bulletins that is held, with the figures of all the commercial banks together.
CREATE TABLE bulletins (
    period_end DATE NOT NULL, -- The last day of the bulletin's month.
    published DATE NOT NULL, -- The first day on which it counts, as in bank_figures.
    total_assets DOUBLE, -- The system's assets, in pesos.
    roa_12m DOUBLE, -- The system's return on assets over twelve months, as a fraction.
    imor DOUBLE, -- The system's bad loans over loans, as a fraction.
    icap DOUBLE, -- The system's capital over risk-weighted assets, as a fraction.
    source VARCHAR NOT NULL, -- cnbv or import.
    loaded_at TIMESTAMP NOT NULL
);

-- Rows of bulletins that a later load replaced.
CREATE TABLE bulletins_replaced AS SELECT *, loaded_at AS replaced_at FROM bulletins;

-- What the bulletins say of each bank, as the last scoring found it, with a row for each bulletin and one for the day on which its figures grow too old. A row holds until the next.
CREATE TABLE bank_scores (
    issuer VARCHAR NOT NULL, -- The bank, or a borrower of your own that has the bank's name.
    date DATE NOT NULL, -- The first day on which the row holds.
    figures_of VARCHAR NOT NULL, -- The bank's key in bank_figures.
    bank VARCHAR NOT NULL, -- The bank's name.
    period_end DATE NOT NULL, -- The month of its newest figures.
    bank_notch DOUBLE, -- The rating notch that its size, leverage and return imply, held from 8 (BBB+) to 15 (B).
    pd_from_regulator DOUBLE, -- The one-year PD that a bank's figures in CNBV's bulletin imply, as a fraction.
    bank_signs VARCHAR[] NOT NULL, -- What is amiss with a bank: weak (thin capital, with a loss or many bad loans), category (other than I), missing (from the bulletin), no_icap or too_old.
    usd_mxn DOUBLE, -- The FIX that turned its assets into dollars. NULL where none is held, and 20 is assumed.
    icap DOUBLE, -- A bank's capital over risk-weighted assets, as last given, as a fraction.
    imor DOUBLE, -- A bank's bad loans over loans, as last given, as a fraction.
    net_income_ytd DOUBLE, -- A bank's net income since January, as last given, in pesos.
    category VARCHAR -- A bank's category by capital, as last given.
);

ALTER TABLE grade_history ADD COLUMN pd_from_class DOUBLE; -- For a lender that is no bank, the least PD of its class, as a fraction.

ALTER TABLE alerts ADD COLUMN bank STRUCT(bank_signs VARCHAR[], bank_period_end DATE, icap DOUBLE, imor DOUBLE, net_income_ytd DOUBLE, category VARCHAR); -- For an alert on a bank, its figures then, as in bank_scores.

COMMENT ON COLUMN issuers.active IS 'False for an issuer that is not fetched, or watched by "all". A bank that only the bulletins name starts so.';
COMMENT ON COLUMN issuers.source IS 'shipped, cnbv for a bank that a bulletin added, or import once a user has added or amended the row.';
COMMENT ON COLUMN identifiers.source IS 'import, or cnbv for a name by which a loan calls a bank.';
COMMENT ON COLUMN runs.step IS 'all for the whole run; otherwise a source (yahoo, banxico, bmv, biva, yahoo_statements, cnbv) or a step.';
