-- Every rating on either scale that had been imported by a time, with the days on which it ended.
CREATE OR REPLACE MACRO internal.ratings_by(time) AS TABLE
WITH rated AS (
    SELECT *, lead(date) OVER (PARTITION BY issuer, agency, scale ORDER BY date) AS replaced_on FROM (
        SELECT issuer, date, agency, 'global' AS scale, rating,
            regexp_replace(rating, '^HR ?| ?\(.*', '', 'gi') AS letters, loaded_at FROM ratings
        UNION ALL SELECT issuer, date, agency, 'national', rating, letters, loaded_at FROM national_ratings
    ) WHERE loaded_at <= time
)
SELECT * EXCLUDE (loaded_at), (
    SELECT min(w.date) FROM rating_withdrawals w
    WHERE w.issuer = r.issuer AND w.agency = r.agency AND w.scale IN (r.scale, 'both') AND w.loaded_at <= time
        AND w.date >= r.date AND coalesce(w.date < r.replaced_on, true)
) AS withdrawn_on
FROM rated r;

-- Every agency rating, on either scale.
CREATE OR REPLACE VIEW agency_ratings AS
-- date: The day of the rating.
-- scale: global or national.
-- letters: The rating without any mark: AA+ for mxAA+, and Aa1 for Aa1.mx.
-- replaced_on: The day of the agency's next rating on that scale.
-- withdrawn_on: The day on which the agency withdrew it.
FROM internal.ratings_by(TIMESTAMP 'infinity');
