-- Every issuer as it stood on a day, the highest pd_1y first: SELECT * FROM ranking(DATE '2020-03-31').
CREATE OR REPLACE MACRO ranking(day) AS TABLE
WITH newest AS (
    SELECT issuer, max(date) AS date FROM risk WHERE date <= day::DATE GROUP BY issuer
), gaps AS (
    SELECT g.* FROM internal.risk_gaps g JOIN newest n USING (issuer)
    WHERE g.date > n.date AND g.date <= day::DATE
    QUALIFY row_number() OVER (PARTITION BY issuer ORDER BY g.date DESC) = 1
), latest AS (
    SELECT r.* REPLACE (
        coalesce(g.bucket, r.bucket) AS bucket, coalesce(g.flags, r.flags) AS flags,
        coalesce(g.dd, r.dd) AS dd,
        coalesce(g.pd, r.pd) AS pd,
        coalesce(g.pd_calibrated, r.pd_calibrated) AS pd_calibrated,
        coalesce(g.statement_id, r.statement_id) AS statement_id,
        coalesce(g.equity_value_mxn, r.equity_value_mxn) AS equity_value_mxn,
        coalesce(g.default_point_mxn, r.default_point_mxn) AS default_point_mxn,
        coalesce(g.asset_value_mxn, r.asset_value_mxn) AS asset_value_mxn
    ) FROM risk r SEMI JOIN newest USING (issuer, date) LEFT JOIN gaps g ON g.issuer = r.issuer
), changes AS (
    -- This and the next are grouped by issuer, so that a query which needs neither skips them.
    SELECT issuer, max(over_1d) AS dd_change_1d, max(over_20d) AS dd_change_20d, max(over_1y) AS dd_change_1y
    FROM (
        SELECT issuer,
            dd - lag(dd, 1) OVER days AS over_1d,
            dd - lag(dd, 20) OVER days AS over_20d,
            dd - lag(dd, 252) OVER days AS over_1y
        FROM risk r JOIN newest n USING (issuer)
        WHERE r.date BETWEEN n.date - 500 AND n.date
        WINDOW days AS (PARTITION BY issuer ORDER BY r.date)
        QUALIFY r.date = n.date
    ) GROUP BY issuer
), indicative AS (
    SELECT issuer, max(indicative_dd) AS indicative_dd, max(indicative_bucket) AS indicative_bucket
    FROM risk_indicative JOIN newest USING (issuer, date) GROUP BY issuer
), graded AS (
    FROM grade_history WHERE date <= day::DATE
    QUALIFY row_number() OVER (PARTITION BY issuer ORDER BY date DESC) = 1
), banks AS (
    FROM bank_scores WHERE date <= day::DATE
    QUALIFY row_number() OVER (PARTITION BY issuer ORDER BY date DESC) = 1
), pds AS (
    SELECT issuer, arg_max_null(pd_1y, date) AS pd_1y, arg_max_null(pd_from_share, date) AS pd_from_share,
        arg_max_null(model_pd_1y, date) AS model_pd_1y
    FROM internal.daily_pds WHERE date <= day::DATE GROUP BY issuer
), defaulted AS (
    SELECT issuer, max(date) AS last_default FROM defaults WHERE date <= day::DATE GROUP BY issuer
), filed AS (
    SELECT issuer, max(period_end) AS period_end FROM statements WHERE published < day::DATE GROUP BY issuer
)
SELECT i.issuer, i.name, i.sector, i.kind, i.active, day::DATE AS as_of, r.date,
    r.dd, r.pd, r.pd_calibrated,
    coalesce(r.bucket, 'NR') AS bucket,
    coalesce(r.status, 'no_prices') AS status,
    coalesce(r.flags, []) AS flags,
    c.dd_change_1d, c.dd_change_20d, c.dd_change_1y, p.indicative_dd, p.indicative_bucket,
    d.last_default,
    r.equity_value_mxn, r.default_point_mxn, r.risk_free_rate, r.equity_vol,
    r.asset_value_mxn, r.asset_vol, r.drift, r.close_mxn, r.split_factor, r.usd_mxn, r.statement_id,
    coalesce(h.grade, 'NR') AS grade,
    pds.pd_1y, h.basis,
    k.better[2] + (k.worse[2] - k.better[2]) * (pd_1y - k.better[1]) / (k.worse[1] - k.better[1]) AS pd_2y,
    k.better[3] + (k.worse[3] - k.better[3]) * (pd_1y - k.better[1]) / (k.worse[1] - k.better[1]) AS pd_3y,
    k.better[4] + (k.worse[4] - k.better[4]) * (pd_1y - k.better[1]) / (k.worse[1] - k.better[1]) AS pd_4y,
    k.better[5] + (k.worse[5] - k.better[5]) * (pd_1y - k.better[1]) / (k.worse[1] - k.better[1]) AS pd_5y,
    CASE WHEN i.kind = 'financial' THEN 'financial' WHEN h.issuer IS NULL THEN 'no_statement' ELSE h.statement_status END AS statement_status,
    s.pd_statements, s.statement_bucket, s.statement_fit, s.period_end AS statement_period_end,
    s.statement_id AS scored_statement_id,
    i.ticker IS NOT NULL OR r.date IS NOT NULL AS has_shares,
    pds.pd_from_share, h.pd_from_statements, h.grade_from_statements, h.statement_weight, h.level_shift,
    coalesce(
        h.basis = 'default' AND last_default < day::DATE - INTERVAL 2 YEAR
        AND f.period_end >= least(day::DATE - 550, last_default + INTERVAL 2 YEAR), false
    ) AS old_default,
    h.agency, h.agency_rating, h.rated_on, h.pd_from_rating, coalesce(h.rating_is_floor, false) AS rating_is_floor, h.national_equivalent,
    coalesce(CASE WHEN NOT has_shares AND regexp_matches(i.issuer, '\d') THEN internal.without_legal_form(i.name) END, i.issuer) AS label,
    b.bank, b.period_end AS bank_period_end, b.pd_from_regulator, coalesce(b.bank_signs, []) AS bank_signs,
    b.icap, b.imor, b.net_income_ytd, b.category, b.usd_mxn AS bank_usd_mxn, h.pd_from_class,
    coalesce(h.model_grade, 'NR') AS model_grade, pds.model_pd_1y, h.model_basis, h.override, h.override_until
FROM issuers i
LEFT JOIN latest r ON r.issuer = i.issuer
LEFT JOIN changes c ON c.issuer = i.issuer
LEFT JOIN indicative p ON p.issuer = i.issuer
LEFT JOIN graded h ON h.issuer = i.issuer
LEFT JOIN statement_scores s ON s.statement_id = CASE WHEN h.statement_status <> 'too_old' THEN h.statement_id END
LEFT JOIN banks b ON b.issuer = i.issuer
LEFT JOIN pds ON pds.issuer = i.issuer
LEFT JOIN defaulted d ON d.issuer = i.issuer
LEFT JOIN filed f ON f.issuer = i.issuer
LEFT JOIN internal.default_curves k ON pds.pd_1y > k.better[1] AND pds.pd_1y <= k.worse[1]
WHERE i.kind <> 'index'
ORDER BY pds.pd_1y DESC NULLS LAST, r.dd NULLS LAST, i.issuer;

-- Each issuer's newest grade and score, judged at the as-of date, the highest pd_1y first. Issuers with no grade come last.
CREATE OR REPLACE VIEW risk_latest AS
-- date: The day of the issuer's newest price.
-- dd_change_1d: The change in dd over one trading day, in standard deviations.
-- dd_change_20d: The change in dd over 20 trading days, in standard deviations.
-- dd_change_1y: The change in dd over 252 trading days, in standard deviations.
-- status: ok, or why dd is NULL, as in risk.
-- has_shares: False for an issuer with neither a ticker nor prices, whose status no_prices is then no fault.
-- last_default: The day of the newest imported default event. A share can look sound after one, since DD does not know of it.
-- old_default: True if the issuer is D for a default over two years old, and has gone on filing: in the last 550 days, or two years after the default. Its cure may only be unrecorded.
-- grade: The letter of pd_1y: AAA to CCC, D in default, or NR. Not an agency rating.
-- pd_1y: The chance of default within a year, from all the evidence, as a fraction.
-- pd_2y: The chance of default within two years: pd_1y carried forward by S&P's transition matrix.
-- pd_3y: The same within three years.
-- pd_4y: The same within four years.
-- pd_5y: The same within five years.
-- statement_status: ok, or why the statements give no letter, as in grade_history. status and flags say why the market gives none.
-- statement_period_end: The date of the statement behind pd_statements and statement_bucket.
-- scored_statement_id: That statement's number in statement_scores, which has its ratios.
-- label: What mail and pages call the issuer: its key, or its name without the legal form if it has no shares and its key has a digit.
-- bank_period_end: The month of a bank's newest figures in CNBV's bulletin.
-- bank_usd_mxn: The FIX that turned a bank's assets into dollars. NULL where none is held, and 20 is assumed.
-- as_of: The day at which the issuer is judged.
SELECT * FROM ranking((SELECT max(as_of) FROM data_as_of));

-- How far each kind of data reaches, and what its source last did.
CREATE OR REPLACE VIEW freshness AS
-- data: prices, rates, FIX, filings or bulletins, which are listed once any is held or asked for.
-- newest: The newest day held, up to the as-of date. For filings, the day of publication. For bulletins, the end of the month.
-- source: The service that supplies it, or import if that has never been asked.
-- last_fetch: When that service was last asked, in UTC.
-- last_status: How that ended: ok, failed, running or interrupted.
WITH horizon AS (
    SELECT coalesce(max(as_of), DATE '9999-12-31') AS day FROM data_as_of
), held(place, data, source, newest) AS (
    SELECT 1, 'prices', 'yahoo', max(date) FROM prices, horizon WHERE date <= day
    UNION ALL SELECT 2, 'rates', 'banxico', max(date) FROM rates, horizon WHERE date <= day AND series <> 'usd_mxn'
    UNION ALL SELECT 3, 'FIX', 'banxico', max(date) FROM rates, horizon WHERE date <= day AND series = 'usd_mxn'
    UNION ALL SELECT 4, 'filings', 'bmv', max(published) FROM statements, horizon WHERE published <= day
    UNION ALL SELECT 5, 'bulletins', 'cnbv', max(period_end) FROM bulletins, horizon WHERE published <= day
), asked AS (
    SELECT step, max(started_at) AS last_fetch, arg_max(status, started_at) AS last_status FROM runs GROUP BY step
)
SELECT data, newest, CASE WHEN last_fetch IS NULL AND newest IS NOT NULL THEN 'import' ELSE held.source END AS source,
    last_fetch, last_status
FROM held LEFT JOIN asked ON step = held.source
WHERE data <> 'bulletins' OR newest IS NOT NULL OR last_fetch IS NOT NULL ORDER BY place;
