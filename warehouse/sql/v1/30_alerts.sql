-- Every alert of every watchlist. Never rewritten.
CREATE TABLE alerts (
    issuer VARCHAR NOT NULL,
    date DATE NOT NULL, -- The day on which it happened; the as-of date if revised data brought it.
    kind VARCHAR NOT NULL, -- threshold_breach, threshold_recovery, downgrade, upgrade, sharp_drop, stale_price, stale_statement, share_jump, debt_jump, equity_revised or not_scored.
    watchlist VARCHAR NOT NULL, -- The watchlist's name in the settings.
    dd DOUBLE,
    from_bucket VARCHAR, -- The bucket before.
    to_bucket VARCHAR, -- The bucket after.
    historical BOOLEAN NOT NULL, -- True if it was found in the past when the issuer was first scored, and not mailed.
    from_date DATE, -- The day from which the move is measured.
    from_dd DOUBLE, -- DD on that day, as it was known then, in standard deviations.
    threshold DOUBLE NOT NULL, -- The watchlist's threshold at the time, in standard deviations.
    as_of DATE NOT NULL,
    message_id VARCHAR -- The Message-ID of the mail that carries it.
);

-- Each mail, per recipient.
CREATE TABLE deliveries (
    message_id VARCHAR NOT NULL, -- The mail's Message-ID, the same on every attempt.
    kind VARCHAR NOT NULL, -- digest, weekly or operator.
    watchlist VARCHAR,
    as_of DATE NOT NULL,
    recipient VARCHAR NOT NULL, -- An address, or outbox for a watchlist that has none.
    subject VARCHAR, -- The mail's subject, once it has been written.
    status VARCHAR NOT NULL, -- pending, sent, outbox (written to that folder), or cancelled (the address left the settings).
    attempts INTEGER NOT NULL, -- The number of times that delivery was tried.
    sent_at TIMESTAMP, -- When it was delivered, in UTC.
    error VARCHAR -- Why the last attempt failed.
);

-- The mail queue. A mail takes more alerts until it is written, and its content goes once it is delivered.
CREATE TABLE internal.messages (
    number BIGINT NOT NULL, -- The order in the queue.
    message_id VARCHAR NOT NULL,
    kind VARCHAR NOT NULL, -- As in deliveries.
    watchlist VARCHAR,
    as_of DATE NOT NULL,
    baseline VARCHAR[] NOT NULL, -- Issuers new to the watchlist.
    topic VARCHAR, -- The failures that it reports, so that a repeated run does not report them again.
    written BOOLEAN NOT NULL, -- True once the content is fixed.
    content BLOB -- The mail, as it is sent.
);

-- What each watchlist has been told of each issuer.
CREATE TABLE internal.alert_state (
    watchlist VARCHAR NOT NULL,
    issuer VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    date DATE, -- The last day with a price that was looked at.
    dd DOUBLE,
    ever_scored BOOLEAN NOT NULL, -- False until the issuer has had a DD.
    bucket INTEGER NOT NULL, -- 0 for CCC up to 6 for AAA, and -1 for NR.
    in_breach BOOLEAN NOT NULL, -- True from a breach until its recovery.
    conditions VARCHAR[] NOT NULL, -- The kinds of alert whose condition still holds.
    falling BOOLEAN NOT NULL, -- True while the fall of the last sharp_drop goes on.
    threshold DOUBLE, -- The threshold that in_breach refers to.
    equity_value_mxn DOUBLE,
    dropped_on DATE -- The day of the last sharp_drop.
);
