-- The rows of risk_as_reported, without those for a day that was scored in hindsight, once a later one had been.
CREATE OR REPLACE VIEW internal.reported AS
FROM risk_as_reported SEMI JOIN (
    FROM (SELECT DISTINCT as_of, run_id FROM risk_as_reported) QUALIFY as_of = max(as_of) OVER (ORDER BY run_id)
) USING (as_of, run_id);

-- The reviews that set or end an override, of those recorded by a day. Each holds from its date until the day before ends_on. One that is recorded later cancels any that would begin while it holds.
CREATE OR REPLACE MACRO internal.overrides(day) AS TABLE
WITH recorded AS (
    SELECT *, CASE override WHEN 'model' THEN DATE '9999-12-30' ELSE until END AS last_day
    FROM reviews WHERE override IS NOT NULL AND as_of <= day::DATE
)
SELECT own.* EXCLUDE (last_day), least(last_day + 1, lead(date) OVER next) AS ends_on,
    coalesce(lead(date) OVER next > last_day, true) AND override <> 'model' AS runs_out
FROM recorded own WHERE NOT EXISTS (
    FROM recorded later WHERE later.issuer = own.issuer AND later.review_id > own.review_id
        AND own.date BETWEEN later.date AND later.last_day
)
WINDOW next AS (PARTITION BY issuer ORDER BY date);
