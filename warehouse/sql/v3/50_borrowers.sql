-- What else a borrower is known by. An RFC or a client number stands for one borrower.
CREATE TABLE identifiers (
    kind VARCHAR NOT NULL, -- rfc, client (the lender's own number, without leading zeros) or name.
    value VARCHAR NOT NULL, -- The RFC, number or name, in capitals.
    issuer VARCHAR NOT NULL,
    source VARCHAR NOT NULL, -- import.
    loaded_at TIMESTAMP NOT NULL
);

-- Rows of identifiers that a later import replaced.
CREATE TABLE identifiers_replaced AS SELECT *, loaded_at AS replaced_at FROM identifiers;

ALTER TABLE issuers ADD COLUMN "group" VARCHAR; -- The economic group, whose members default together. In a query, write the name in double quotes.
ALTER TABLE issuers_replaced ADD COLUMN "group" VARCHAR;

ALTER TABLE exposure_versions ADD COLUMN days_past_due INTEGER; -- The days for which a payment has been overdue. NULL where the file does not say.
ALTER TABLE exposure_versions ADD COLUMN stage INTEGER; -- The lender's stage of credit risk: 1, 2 or 3. NULL where the file does not say.
ALTER TABLE exposure_versions ADD COLUMN defaulted BOOLEAN; -- The lender's own flag of default. NULL where the file does not say.
ALTER TABLE exposure_versions ADD COLUMN "group" VARCHAR; -- The economic group. Empty for none, and NULL if the file had no such column.
ALTER TABLE exposure_versions ADD COLUMN rfc VARCHAR; -- The borrower's RFC, where the file gives one.
ALTER TABLE exposure_versions ADD COLUMN client VARCHAR; -- The borrower's client number, where the file gives one.

-- Each borrower's arrears over all the books, as the last scoring found them, from its first step down. A row holds until the next.
CREATE TABLE arrears (
    issuer VARCHAR NOT NULL, -- The borrower, as in exposures.
    date DATE NOT NULL, -- The first day on which the row holds.
    snapshot DATE NOT NULL, -- The day of the snapshot that brought it.
    step INTEGER NOT NULL, -- 0 for none, 1 for stage 2, 2 for late, and 3 for in default.
    days_past_due INTEGER, -- The most days past due of any of its loans, as last given.
    stage INTEGER, -- The highest stage of any of its loans, as last given.
    defaulted BOOLEAN, -- Whether any of its loans was flagged as defaulted, as last given.
    owes BOOLEAN NOT NULL -- False once it owes nothing, whether it repaid or was written off.
);

-- Ratings that their agency withdrew.
CREATE TABLE rating_withdrawals (
    issuer VARCHAR NOT NULL,
    date DATE NOT NULL, -- The first day without the rating.
    agency VARCHAR NOT NULL,
    scale VARCHAR NOT NULL, -- global, national, or both where the file does not say.
    source VARCHAR NOT NULL, -- import.
    loaded_at TIMESTAMP NOT NULL
);

-- Rows of rating_withdrawals that a later import replaced.
CREATE TABLE rating_withdrawals_replaced AS SELECT *, loaded_at AS replaced_at FROM rating_withdrawals;

ALTER TABLE grade_history ADD COLUMN agency VARCHAR; -- The agency whose rating is the worst in force.
ALTER TABLE grade_history ADD COLUMN agency_rating VARCHAR; -- That rating, as the agency writes it.
ALTER TABLE grade_history ADD COLUMN rated_on DATE; -- The day of that rating.
ALTER TABLE grade_history ADD COLUMN pd_from_rating DOUBLE; -- The one-year PD that that rating alone implies, as a fraction.
ALTER TABLE grade_history ADD COLUMN rating_is_floor BOOLEAN; -- True if that rating is B+ or worse on the global scale, or is that of a lender that is no bank, so that pd_1y is at least its PD.
ALTER TABLE grade_history ADD COLUMN national_equivalent VARCHAR; -- The national-scale ratings that stand for grade, by the setting national_scale, which is an assumption.

ALTER TABLE alerts ADD COLUMN ratings STRUCT(agency VARCHAR, before VARCHAR, after VARCHAR)[]; -- For an alert on ratings, each that was cut, was withdrawn or grew too old.
ALTER TABLE alerts ADD COLUMN confidential BOOLEAN; -- True for news of stage 2 alone, which goes only where amounts may.

COMMENT ON TABLE national_ratings IS 'Agency ratings on Mexico''s national scale, which cannot be compared with the global ones in ratings.';
COMMENT ON COLUMN grade_history.basis IS 'What decided the PD: override, regulator, market, statements, rating, class, arrears or default. NULL with no grade, or for a B or CCC held from the share alone.';
COMMENT ON COLUMN expected_loss.pd_basis IS 'Where pd_1y is from: the basis of the grade, held or lender.';
