-- Every imported version of every loan, with one spelling for each book, and the borrower as it is known today.
CREATE OR REPLACE VIEW internal.loan_versions AS
WITH names AS (
    SELECT upper(written) AS written, arg_min(issuer, place) AS issuer FROM (
        SELECT issuer, issuer AS written, 1 AS place FROM issuers
        UNION ALL SELECT issuer, unnest([ticker, replace(ticker, '.MX', '')]), 2 FROM issuers
        UNION ALL SELECT issuer, unnest(string_split(former_keys, ' ')), 3 FROM issuers
        UNION ALL SELECT min(issuer), min(name), 4 FROM issuers GROUP BY upper(name) HAVING count(*) = 1
        UNION ALL SELECT issuer, value, 5 FROM identifiers WHERE kind = 'name'
    ) GROUP BY 1
), borrowers AS (
    -- Loans follow their numbers, and a borrower that was unknown at its import is found once it is added. Until then, one RFC has one name.
    SELECT w.issuer AS written, rfc, client, coalesce(
        r.issuer, c.issuer, i.issuer, n.issuer, k.issuer,
        CASE WHEN rfc IS NULL THEN w.issuer ELSE arg_min(w.issuer, (first_loaded, w.issuer)) OVER (PARTITION BY rfc) END
    ) AS issuer
    FROM (SELECT issuer, rfc, client, min(loaded_at) AS first_loaded FROM exposure_versions GROUP BY ALL) w
    LEFT JOIN issuers i ON i.issuer = w.issuer
    LEFT JOIN (FROM identifiers WHERE kind = 'rfc') r ON r.value = rfc
    LEFT JOIN (FROM identifiers WHERE kind = 'client') c ON c.value = client
    LEFT JOIN (SELECT *, issuer IN (SELECT issuer FROM identifiers WHERE kind = 'rfc') AS has_rfc FROM names) n
        ON n.written = upper(w.issuer) AND NOT (has_rfc AND rfc IS NOT NULL)
    LEFT JOIN issuers k ON k.issuer = client
), books AS (
    SELECT lower(book) AS folded, arg_min(book, loaded_at) AS book FROM exposure_versions GROUP BY 1
)
SELECT b.book, date, date_assumed, n.issuer, loan, amount, currency, maturity, lgd, pd, source, loaded_at,
    days_past_due, stage, defaulted, nullif(v."group", '') AS "group"
FROM exposure_versions v JOIN books b ON b.folded = lower(v.book)
JOIN borrowers n ON n.written = v.issuer AND n.rfc IS NOT DISTINCT FROM v.rfc AND n.client IS NOT DISTINCT FROM v.client;

-- Each snapshot that stands. One that was undated, or under six days old at its import, counts at once, without waiting for the scores to reach its day.
CREATE OR REPLACE VIEW internal.snapshots AS
-- date: The day of the snapshot.
-- undated: True if the file had no date.
-- has_groups: True if its file had a column of groups.
-- at_once: True if it counts from the last day scored, should that be before its own.
WITH every AS (
    SELECT lower(book) AS folded, date, loaded_at, any_value(book) AS book, bool_or(date_assumed) AS undated,
        count("group") > 0 AS has_groups
    FROM exposure_versions GROUP BY ALL
)
SELECT arg_min(book, loaded_at) OVER (PARTITION BY folded) AS book, date, loaded_at, undated, has_groups,
    undated OR date >= loaded_at::DATE - 5 AS at_once
FROM every QUALIFY loaded_at = max(loaded_at) OVER (PARTITION BY folded, date);

-- Every snapshot of every loan book, a row for each loan. Of two imports for one book and day, the later stands.
CREATE OR REPLACE VIEW exposures AS
-- issuer: The borrower's key in issuers, or the file's name for it in capitals if it is not there.
-- date: The day of the snapshot, which is the whole book on that day.
-- currency: MXN or USD.
-- pd: The lender's own one-year probability of default, as a fraction.
-- source: import.
FROM internal.loan_versions SEMI JOIN internal.snapshots USING (book, date, loaded_at);

-- The day of each book's snapshot in force on a day, and that of the last by then to have groups.
CREATE OR REPLACE MACRO internal.in_force(day) AS TABLE
WITH snapshots AS (
    SELECT *, date <= day::DATE OR at_once AND day::DATE >= (SELECT max(as_of) FROM data_as_of)
        OR undated AND date = min(date) OVER (PARTITION BY book) AS counts
    FROM internal.snapshots
)
SELECT book, max(date) AS date, max(date) FILTER (has_groups) AS grouped_on FROM snapshots WHERE counts GROUP BY book;

-- Each member of an economic group on a day, by the loan book or else by issuers: SELECT * FROM groups(DATE '2020-03-31').
CREATE OR REPLACE MACRO groups(day) AS TABLE
WITH said AS (
    SELECT issuer, min("group") AS "group", true AS from_book
    FROM exposures e JOIN internal.in_force(day) f ON f.book = e.book AND f.grouped_on = e.date
    WHERE "group" IS NOT NULL GROUP BY issuer
    UNION ALL SELECT issuer, "group", false FROM issuers WHERE "group" IS NOT NULL
), members AS (
    FROM said QUALIFY row_number() OVER (PARTITION BY issuer ORDER BY from_book DESC) = 1
)
SELECT issuer, min("group") OVER (PARTITION BY lower(strip_accents(internal.without_legal_form("group")))) AS "group", from_book FROM members;

-- The loans of every book as it stood on a day, with exposure_mxn at that day's FIX: SELECT * FROM loans(DATE '2020-03-31').
CREATE OR REPLACE MACRO loans(day) AS TABLE
WITH in_force AS (
    SELECT book, date FROM internal.in_force(day)
), fix AS (
    SELECT arg_max(value, date) AS usd_mxn, max(date) AS fix_date
    FROM rates WHERE series = 'usd_mxn' AND date <= day::DATE
)
SELECT e.* EXCLUDE (source, loaded_at, days_past_due, stage, defaulted, "group"), usd_mxn, fix_date,
    amount * CASE WHEN currency = 'USD' THEN usd_mxn ELSE 1 END AS exposure_mxn,
    days_past_due, stage, defaulted, "group"
FROM exposures e JOIN in_force USING (book, date), fix;
