ALTER TABLE alerts ADD COLUMN good BOOLEAN; -- True for good news, such as an upgrade, a cure or the withdrawal of a warning.
ALTER TABLE alerts ADD COLUMN from_grade VARCHAR; -- The grade before. NULL in an alert on DD from release 0.2.0 or earlier.
ALTER TABLE alerts ADD COLUMN grade VARCHAR; -- The grade on the alert's day. NULL in an alert on DD from release 0.2.0 or earlier.
ALTER TABLE alerts ADD COLUMN from_pd_1y DOUBLE; -- The PD that the watchlist was last told, as a fraction.
ALTER TABLE alerts ADD COLUMN pd_1y DOUBLE; -- The PD on the alert's day, as a fraction.
ALTER TABLE alerts ADD COLUMN event_date VARCHAR; -- For a default or a cure, when it happened: 2023-04-17, or 2023-04 where only the month is known.
ALTER TABLE alerts ADD COLUMN withdraws VARCHAR[]; -- For withdrawn, the kinds of the alerts that no longer hold.

COMMENT ON COLUMN alerts.kind IS 'On DD and its bucket: threshold_breach, threshold_recovery, downgrade, upgrade or sharp_drop. On the grade: grade_downgrade, grade_upgrade, pd_rise, grade_lost, weak_statements, default or cure. On the loan book: arrears or arrears_eased. On ratings: rating_downgrade, rating_withdrawn or rating_expired. On banks: bank_warning or bank_missing. On the data: stale_price, stale_statement, share_jump, debt_jump, unsettled_split, large_dividend, equity_revised, not_scored or withdrawn.';
COMMENT ON COLUMN alerts.ratios IS 'For an alert on the grade that statements brought, the columns of statement_scores that moved the PD, the strongest first.';

UPDATE alerts SET good = kind IN ('withdrawn', 'threshold_recovery', 'upgrade', 'grade_upgrade');
UPDATE alerts SET from_grade = from_bucket, grade = to_bucket
WHERE kind IN ('default', 'weak_statements') OR starts_with(kind, 'grade_');
UPDATE alerts SET event_date = (
    SELECT arg_max(left(d.date::VARCHAR, if(date_precision = 'month', 7, 10)), d.date)
    FROM defaults d WHERE d.issuer = alerts.issuer AND d.date <= alerts.date
) WHERE kind = 'default';

-- The issuers whose data an undo has taken back since they were last scored.
CREATE TABLE internal.undone (
    issuer VARCHAR NOT NULL,
    loaded_at TIMESTAMP NOT NULL -- When the import that was undone had been made, in UTC.
);

-- For a digest that tells of a change of method, each issuer's answer by the old and by the new, on the day and the data of the last run.
CREATE TABLE internal.method_moves (
    message_id VARCHAR NOT NULL,
    issuer VARCHAR NOT NULL,
    from_grade VARCHAR NOT NULL,
    grade VARCHAR NOT NULL,
    from_pd_1y DOUBLE,
    pd_1y DOUBLE,
    as_of DATE NOT NULL,
    date DATE, -- The day of the issuer's newest price by then.
    dd DOUBLE,
    basis VARCHAR,
    pd_from_share DOUBLE,
    pd_from_statements DOUBLE
);
