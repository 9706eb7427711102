ALTER TABLE risk_as_reported ADD COLUMN model_grade VARCHAR;
ALTER TABLE risk_as_reported ADD COLUMN model_pd_1y DOUBLE;
ALTER TABLE risk_as_reported ADD COLUMN model_basis VARCHAR;
ALTER TABLE risk_as_reported ADD COLUMN usd_mxn DOUBLE;
ALTER TABLE risk_as_reported ADD COLUMN indicative_dd DOUBLE;
ALTER TABLE risk_as_reported ADD COLUMN version VARCHAR; -- The release of bmvrisk that scored. NULL for 0.2.0 or earlier.
ALTER TABLE risk_as_reported ADD COLUMN scoring BIGINT; -- The number of the scoring, which rises with each that reports or raises anything. NULL for 0.2.0 or earlier.

-- The rest of what was known of each issuer when a run reported it, such as its statement and what it owed. A part has a new row only when it changes. Never rewritten.
CREATE TABLE internal.facts_as_reported (
    run_id BIGINT NOT NULL,
    as_of DATE NOT NULL,
    issuer VARCHAR NOT NULL, -- The issuer's key, or empty for what holds for all.
    part VARCHAR NOT NULL, -- Which facts these are.
    facts VARCHAR NOT NULL -- The facts, as JSON.
);
