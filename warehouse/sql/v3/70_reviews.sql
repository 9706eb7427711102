-- Every review of a borrower, with any override of its grade. Never rewritten: a mistake is corrected by another row. Decisions and notes are confidential.
CREATE TABLE reviews (
    review_id BIGINT NOT NULL, -- The order in which they were recorded.
    issuer VARCHAR NOT NULL,
    date DATE NOT NULL, -- The day of the review. Unless one was given, it is the last day scored that the reviewer saw.
    reviewer VARCHAR NOT NULL, -- Who decided: the name given, or else recorded_by.
    decision VARCHAR NOT NULL, -- keep, watch, reduce or exit.
    note VARCHAR, -- The reviewer's reasons.
    override VARCHAR, -- The grade that the reviewer set, or model where an override was ended. NULL leaves any override as it is.
    until DATE, -- The last day for which the review and its override hold. A case opens on the next.
    grade VARCHAR NOT NULL, -- The grade that the reviewer saw, before any override of the review's own.
    pd_1y DOUBLE, -- The PD then, as a fraction.
    model_grade VARCHAR NOT NULL, -- The grade then, without overrides.
    model_pd_1y DOUBLE, -- The PD then, without overrides, as a fraction.
    scoring BIGINT NOT NULL, -- The last scoring that the reviewer can have seen. What a later one brings stays unanswered.
    discreet BOOLEAN NOT NULL, -- True if it came from a workbook that withheld confidential news, which stays unanswered.
    recorded_at TIMESTAMP NOT NULL, -- When it was really recorded, in UTC.
    recorded_by VARCHAR NOT NULL, -- The system's account that recorded it.
    as_of DATE NOT NULL, -- The last day scored when it was recorded.
    run_id BIGINT NOT NULL, -- The run that recorded it, in runs.
    file VARCHAR -- The name of the file, if it was imported.
);

ALTER TABLE alerts ADD COLUMN scoring BIGINT; -- The number of the scoring that raised it. NULL in an alert from release 0.2.0 or earlier, which opens no case.
ALTER TABLE imports ADD COLUMN imported_by VARCHAR; -- The system's account that made the import. NULL from release 0.2.0 or earlier.
ALTER TABLE imports ADD COLUMN undone_by VARCHAR; -- The system's account that undid it.

ALTER TABLE grade_history ADD COLUMN override VARCHAR; -- The grade that an analyst has set, even where a floor outranks it. NULL with none in force.
ALTER TABLE grade_history ADD COLUMN override_until DATE; -- The last day of that override.
ALTER TABLE grade_history ADD COLUMN model_grade VARCHAR; -- The grade without overrides. Alerts and validation are of this one.
ALTER TABLE grade_history ADD COLUMN model_basis VARCHAR; -- The basis of model_grade.
ALTER TABLE internal.daily_pds ADD COLUMN model_pd_1y DOUBLE; -- The PD without overrides, as a fraction.
ALTER TABLE expected_loss ADD COLUMN override_change_mxn DOUBLE; -- What an override added to expected_loss_mxn, in pesos. It is negative where it took some off.
ALTER TABLE expected_loss ADD COLUMN model_grade VARCHAR;
UPDATE grade_history SET model_grade = grade, model_basis = basis;
UPDATE internal.daily_pds SET model_pd_1y = pd_1y;
