-- What each run did: one row for the run as a whole, and one for each source and step.
CREATE TABLE runs (
    run_id BIGINT NOT NULL, -- The number that a run's rows share.
    command VARCHAR NOT NULL, -- run, fetch, score, notify or another command.
    step VARCHAR NOT NULL, -- all for the whole run; otherwise a source (yahoo, banxico, bmv, biva, yahoo_statements) or a step.
    as_of DATE NOT NULL,
    started_at TIMESTAMP NOT NULL, -- In UTC.
    finished_at TIMESTAMP, -- In UTC. NULL while it runs, or if it was killed.
    status VARCHAR NOT NULL, -- ok, failed, running or interrupted; for a whole run also partial (a source or a delivery failed).
    message VARCHAR -- What was done, in a line.
);

-- Each failure and warning of each run.
CREATE TABLE run_problems (
    run_id BIGINT NOT NULL,
    step VARCHAR NOT NULL, -- The source or step, as in runs.
    severity VARCHAR NOT NULL, -- failure or warning.
    subject VARCHAR NOT NULL, -- The ticker, document, series or address concerned.
    message VARCHAR NOT NULL -- What was expected and what came.
);
