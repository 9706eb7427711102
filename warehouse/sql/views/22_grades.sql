-- Each issuer's grade and PD, with a row for each day on which either changed. A row holds until the next.
CREATE OR REPLACE VIEW internal.daily_grades AS
WITH days AS (SELECT issuer, date FROM grade_history UNION SELECT issuer, date FROM internal.daily_pds)
SELECT days.issuer, days.date, grade, pd_1y, basis, pd_from_share, pd_from_statements, statement_weight,
    model_grade, model_pd_1y, model_basis
FROM days ASOF JOIN grade_history h ON h.issuer = days.issuer AND days.date >= h.date
ASOF LEFT JOIN internal.daily_pds p ON p.issuer = days.issuer AND days.date >= p.date;

-- Each issuer's grade and PD at each month's end and at the as-of date, from its first grade, whether it has shares or not. An inactive issuer ends with its last change.
CREATE OR REPLACE VIEW grade_monthly AS
-- as_of: The month's last calendar day, or the as-of date in the current month.
-- grade: The letter of pd_1y: AAA to CCC, D in default, or NR. Not an agency rating.
WITH months AS (
    SELECT issuer, sector, through, unnest(generate_series(
        date_trunc('month', min(date) FILTER (pd_1y IS NOT NULL))::TIMESTAMP,
        (CASE WHEN active THEN through ELSE max(date) END)::TIMESTAMP, INTERVAL 1 MONTH
    )) AS month
    FROM internal.daily_pds JOIN issuers USING (issuer), (SELECT max(as_of) AS through FROM data_as_of)
    GROUP BY issuer, sector, active, through
), ends AS (
    SELECT issuer, sector, least(last_day(month), through) AS as_of FROM months
)
SELECT e.issuer, e.sector, e.as_of, grade, pd_1y, basis, pd_from_share, pd_from_statements, model_grade, model_pd_1y
FROM ends e ASOF JOIN grade_history h ON h.issuer = e.issuer AND e.as_of >= h.date
ASOF JOIN internal.daily_pds p ON p.issuer = e.issuer AND e.as_of >= p.date;

-- Every change of the model's grade, by today's best knowledge, with defaults and cures and without overrides. A spell in NR is passed over. A change of basis is none, unless arrears or a rating brought it or the share or the statements fell with it, and nor is a rise because the statements ceased to count.
CREATE OR REPLACE VIEW grade_migrations AS
-- date: The first day in the new grade.
-- direction: downgrade, upgrade, default or cure.
-- from_grade: The grade before.
-- to_grade: The grade after.
-- steps: The number of letters moved, negative for a fall. D is one under CCC.
-- from_basis: The basis before.
-- from_pd_1y: The last pd_1y in the old grade, as a fraction.
WITH places AS (
    SELECT letter, place FROM internal.letter_places UNION ALL VALUES ('D', -1)
), buckets AS (
    SELECT issuer, date, place FROM (
        SELECT issuer, date, bucket FROM risk UNION ALL SELECT issuer, date, bucket FROM internal.risk_gaps
    ) JOIN places ON letter = bucket
), by_model AS (
    SELECT * REPLACE (model_grade AS grade, model_basis AS basis) FROM grade_history
), graded AS (
    SELECT h.issuer, h.date, grade, basis, own.place, filed.place AS statements,
        lag(grade) OVER days AS from_grade, lag(basis) OVER days AS from_basis, lag(own.place) OVER days AS from_place,
        lag(filed.place) OVER days AS from_statements, agency, lag(agency) OVER days AS from_agency
    FROM by_model h JOIN places own ON own.letter = grade LEFT JOIN places filed ON filed.letter = grade_from_statements
    WINDOW days AS (PARTITION BY h.issuer ORDER BY h.date)
), moves AS (
    SELECT g.*, (g.place - from_place)::INTEGER AS steps FROM (FROM graded WHERE grade <> from_grade) g
    ASOF LEFT JOIN buckets now ON now.issuer = g.issuer AND g.date >= now.date
    ASOF LEFT JOIN buckets was ON was.issuer = g.issuer AND g.date > was.date
    WHERE basis IS NOT DISTINCT FROM from_basis AND NOT (steps > 0 AND statements IS NULL AND from_statements IS NOT NULL)
            AND NOT (steps > 0 AND basis IS NOT DISTINCT FROM 'rating' AND agency <> from_agency)
        OR list_sort([basis, from_basis]) = ['class', 'market'] AND g.date > (SELECT min(date) FROM grade_history c WHERE c.issuer = g.issuer AND pd_from_class IS NOT NULL)
        OR 'D' IN (grade, from_grade) OR 'arrears' IN (basis, from_basis)
        OR from_basis = 'rating' AND steps > 0 AND agency = from_agency
        OR steps < 0 AND (
        basis = 'rating' OR statements < least(from_statements, from_place) AND from_statements IS NOT NULL
        OR now.place < least(was.place, from_place) AND was.place IS NOT NULL
    )
)
SELECT m.issuer, i.sector, m.date,
    CASE WHEN grade = 'D' THEN 'default' WHEN from_grade = 'D' THEN 'cure' WHEN steps < 0 THEN 'downgrade' ELSE 'upgrade' END AS direction,
    from_grade, grade AS to_grade, steps, from_basis, basis, was.model_pd_1y AS from_pd_1y, now.model_pd_1y AS pd_1y
FROM moves m JOIN issuers i ON i.issuer = m.issuer
ASOF LEFT JOIN internal.daily_pds now ON now.issuer = m.issuer AND m.date >= now.date
ASOF LEFT JOIN (FROM internal.daily_pds WHERE model_pd_1y IS NOT NULL) was ON was.issuer = m.issuer AND m.date > was.date;

-- Each issuer's grade a year after each month's end, whatever the basis. Unfinished years, and years that start in D or NR, are left out.
CREATE OR REPLACE VIEW grade_transitions AS
-- from_date: The month's end at which the year starts. The years of consecutive months overlap.
-- to_date: The month's end a year later.
-- from_grade: The grade at from_date.
-- to_grade: D if the issuer defaulted during the year, even if it was cured; else the grade at to_date, or NR.
WITH months AS MATERIALIZED (
    SELECT issuer, sector, as_of, grade, last_day(as_of + INTERVAL 1 YEAR) AS year_later FROM grade_monthly
)
SELECT opening.issuer, opening.sector, opening.as_of AS from_date, opening.year_later AS to_date,
    opening.grade AS from_grade,
    CASE WHEN EXISTS (
        FROM grade_history h
        WHERE h.issuer = opening.issuer AND h.grade = 'D' AND h.date > opening.as_of AND h.date <= opening.year_later
    ) THEN 'D' ELSE coalesce(closing.grade, 'NR') END AS to_grade
FROM months opening
LEFT JOIN months closing ON closing.issuer = opening.issuer AND closing.as_of = opening.year_later
WHERE opening.grade NOT IN ('D', 'NR') AND opening.year_later <= (SELECT max(as_of) FROM data_as_of);

-- The one-year transition matrix of grades, a row for each cell, over finished calendar years, so that no year counts twice.
CREATE OR REPLACE VIEW grade_transition_matrix AS
-- from_grade: The grade on 31 December.
-- to_grade: The grade a year later; NR if there was none; D if the issuer defaulted.
-- from_issuer_years: The number that started in from_grade, those that ended in NR or D included.
WITH states AS (
    SELECT letter AS grade, -place AS place FROM internal.letter_places UNION ALL VALUES ('NR', 1), ('D', 2)
), counted AS (
    SELECT from_grade, to_grade, count(*) AS found FROM grade_transitions WHERE month(from_date) = 12 GROUP BY ALL
)
SELECT a.grade AS from_grade, b.grade AS to_grade, coalesce(found, 0) AS issuer_years,
    (sum(coalesce(found, 0)) OVER (PARTITION BY a.grade))::BIGINT AS from_issuer_years,
    issuer_years / nullif(from_issuer_years, 0) AS share
FROM states a CROSS JOIN states b
LEFT JOIN counted c ON c.from_grade = a.grade AND c.to_grade = b.grade
WHERE a.place <= 0 ORDER BY a.place, b.place;
