-- Whether two amounts differ by over 5% of the larger. It is false if either is NULL.
CREATE OR REPLACE MACRO internal.far_apart(a, b) AS coalesce(abs(a - b) > 0.05 * greatest(abs(a), abs(b)), false);

-- statement_lines for a list of issuers, or for all if it is NULL. A filter on the view saves no work.
CREATE OR REPLACE MACRO internal.lines_of(keys) AS TABLE
WITH own AS (
    FROM statements WHERE keys IS NULL OR list_contains(keys::VARCHAR[], issuer)
), spans AS (
    SELECT issuer, period_end, published, currency, statement_id, source, quarter, 12 AS months,
        revenue_12m AS revenue, operating_income_12m AS operating_income,
        interest_expense_12m AS interest_expense, net_income_12m AS net_income,
        depreciation_12m AS depreciation
    FROM own
    UNION ALL
    SELECT issuer, period_end, published, currency, statement_id, source, quarter, income_months,
        revenue, operating_income, interest_expense, net_income, depreciation
    -- The same figures, imported again with other months, correct the earlier import.
    FROM own ANTI JOIN (FROM own WHERE source = 'import' AND income_months IS NOT NULL) later
        ON own.source = 'import' AND later.issuer = own.issuer AND later.period_end = own.period_end
            AND later.statement_id > own.statement_id AND later.income_months <> own.income_months
            AND later.net_income IS NOT DISTINCT FROM own.net_income
            AND later.revenue IS NOT DISTINCT FROM own.revenue
    WHERE income_months IS NOT NULL
    UNION ALL
    SELECT issuer, period_end, period_end, 'MXN', 0, source, NULL, coalesce(income_months, 3),
        revenue, operating_income, interest_expense, net_income, depreciation
    FROM income SEMI JOIN own USING (issuer)
), given AS (
    UNPIVOT (
        SELECT issuer, period_end, published, currency, statement_id, source, months, revenue, operating_income,
            abs(interest_expense) AS interest_expense, net_income, abs(depreciation) AS depreciation,
            row_number() OVER (
                ORDER BY CASE source WHEN 'import' THEN 2 WHEN 'yahoo' THEN 0 ELSE 1 END,
                    published, quarter IS NOT DISTINCT FROM '4D', statement_id, net_income
            ) AS precedence
        FROM spans
    ) ON revenue, operating_income, interest_expense, net_income, depreciation
    INTO NAME line VALUE amount
), to_date AS (
    SELECT issuer, period_end, published, currency, statement_id, income_months AS months,
        unnest(['revenue', 'operating_income', 'net_income', 'depreciation']) AS line,
        unnest([revenue, operating_income, net_income, abs(depreciation)]) AS amount,
        nullif(unnest([prior_revenue, prior_operating_income, prior_net_income, abs(prior_depreciation)]), 0) AS prior
    FROM own WHERE document IS NOT NULL AND income_months < 12
), last_year AS (
    -- Yahoo defines its lines in its own way, so they cannot check a filing's.
    SELECT d.statement_id, d.line, d.amount, d.prior,
        arg_max(g.amount, precedence) FILTER (g.months = 12 AND g.period_end = last_day(d.period_end - to_months(d.months::INTEGER))) AS whole,
        arg_max(g.amount, precedence) FILTER (g.months = d.months AND g.period_end = last_day(d.period_end - INTERVAL 1 YEAR)) AS part
    FROM to_date d JOIN given g ON g.issuer = d.issuer AND g.line = d.line AND g.currency = d.currency
        AND g.published <= d.published AND g.period_end BETWEEN d.period_end - 375 AND d.period_end
    WHERE g.source <> 'yahoo' GROUP BY ALL
), rolled AS (
    -- If the comparative restates last year's part, the stored year no longer adds up with it.
    SELECT statement_id, line, 12 AS months, whole + amount - coalesce(prior, part) AS total
    FROM last_year WHERE NOT internal.far_apart(prior, part)
        AND (total >= 0 OR line IN ('operating_income', 'net_income'))
), amounts AS (
    SELECT given.* REPLACE (CASE WHEN internal.far_apart(amount, total) THEN total ELSE amount END AS amount),
        internal.far_apart(amount, total) AS mended
    FROM given LEFT JOIN rolled USING (statement_id, line, months)
), sheets AS (
    SELECT s.statement_id, s.issuer, s.period_end, s.published, s.currency, fix.value AS usd_mxn
    FROM own s
    ASOF LEFT JOIN (FROM rates WHERE series = 'usd_mxn') fix ON s.period_end >= fix.date
), known AS (
    SELECT s.statement_id, line, round((s.period_end - a.period_end) / 30.4) AS months_ago, months,
        max(a.period_end) AS income_end,
        arg_max(mended, precedence + CASE WHEN a.statement_id = s.statement_id THEN 1e12 ELSE 0 END) AS mended,
        arg_max(
            CASE a.currency WHEN s.currency THEN amount WHEN 'USD' THEN amount * usd_mxn
                ELSE amount / usd_mxn END,
            precedence + CASE WHEN a.statement_id = s.statement_id THEN 1e12 ELSE 0 END
        ) AS amount
    FROM sheets s JOIN amounts a ON a.issuer = s.issuer AND a.published <= s.published
        AND a.period_end BETWEEN s.period_end - 375 AND s.period_end
    GROUP BY ALL
), quarters AS (
    SELECT statement_id, line, months_ago, arg_min(amount, months) AS amount FROM (
        SELECT statement_id, line, months_ago, months, amount FROM known WHERE months = 3
        UNION ALL
        SELECT statement_id, line, a.months_ago, a.months, a.amount - b.amount
        FROM known a JOIN known b USING (statement_id, line)
        WHERE b.months_ago = a.months_ago + 3 AND b.months = a.months - 3
    ) WHERE months_ago IN (0, 3, 6, 9) GROUP BY ALL
), choices AS (
    SELECT statement_id, line, amount, income_end, CASE months_ago WHEN 0 THEN 0.5 * mended::INTEGER ELSE 2 + months_ago END AS choice
    FROM known WHERE months = 12 AND months_ago < 12
    UNION ALL
    SELECT statement_id, line, list_sum(list(amount ORDER BY months_ago)), NULL, 1
    FROM quarters GROUP BY statement_id, line HAVING count(amount) = 4
    UNION ALL
    SELECT statement_id, line, whole.amount + since.amount - before.amount, NULL, 2 + since.months / 12
    FROM known since
    JOIN known whole USING (statement_id, line) JOIN known before USING (statement_id, line)
    WHERE since.months_ago = 0 AND whole.months_ago = since.months AND whole.months = 12
        AND before.months_ago = 12 AND before.months = since.months AND since.months < 12
), twelve AS (
    SELECT statement_id,
        arg_min(amount, choice) FILTER (line = 'revenue') AS revenue,
        arg_min(amount, choice) FILTER (line = 'operating_income') AS operating_income,
        arg_min(amount, choice) FILTER (line = 'interest_expense') AS interest_expense,
        arg_min(amount, choice) FILTER (line = 'net_income') AS net_income,
        arg_min(amount, choice) FILTER (line = 'depreciation') AS depreciation,
        min(choice) FILTER (line = 'net_income') AS choice,
        max(income_end) FILTER (line = 'net_income') AS income_end
    FROM choices WHERE amount >= 0 OR amount < 0 AND line IN ('operating_income', 'net_income')
    GROUP BY statement_id
)
SELECT statement_id, issuer, period_end, published, published_assumed, quarter, source, currency,
    total_assets, current_assets, cash, total_liabilities, current_liabilities, short_term_debt,
    long_term_debt, current_leases, noncurrent_leases, equity, retained_earnings, traded_units,
    t.revenue AS revenue_12m, t.operating_income AS operating_income_12m,
    t.interest_expense AS interest_expense_12m, t.net_income AS net_income_12m,
    t.depreciation AS depreciation_12m,
    CASE WHEN choice = 0 THEN 'reported' WHEN choice < 3 THEN 'quarters'
        WHEN choice >= 3 THEN 'fiscal_year' END AS income_basis,
    CASE WHEN choice < 3 THEN s.period_end ELSE t.income_end END AS income_end
FROM own s LEFT JOIN twelve t USING (statement_id);

-- Every version of every statement, with twelve months' income from what had been published by its day. Each line is as reported, or else the last four quarters, or else the last fiscal year. A filing's line gives way to last year plus the change in the year to date, where they differ by over 5%.
CREATE OR REPLACE VIEW statement_lines AS
-- revenue_12m: Over twelve months, in the statement's currency.
-- operating_income_12m: Over twelve months, in the statement's currency.
-- interest_expense_12m: Over twelve months, in the statement's currency. It is never negative.
-- net_income_12m: Over twelve months, in the statement's currency.
-- depreciation_12m: With amortisation, over twelve months, in the statement's currency. It is never negative.
-- source: bmv, biva, yahoo or import.
-- income_basis: Where net_income_12m comes from: reported, quarters or fiscal_year.
-- income_end: The last day of the twelve months of net_income_12m. It precedes period_end for a fiscal year.
FROM internal.lines_of(NULL);
