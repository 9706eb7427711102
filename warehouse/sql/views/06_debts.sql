-- For each issuer and period, the version of its filing that was in force on a day, if that has a debt annex.
CREATE OR REPLACE MACRO internal.debt_annexes(day) AS TABLE
WITH filings AS (
    FROM statements WHERE document IS NOT NULL
), in_force AS (
    FROM filings own
    -- An assumed date gives way to a later import with the same figures, or with an earlier date.
    WHERE published < day::DATE AND NOT (published_assumed AND EXISTS (
        FROM filings dated
        WHERE NOT dated.published_assumed AND dated.statement_id > own.statement_id
            AND dated.issuer = own.issuer AND dated.period_end = own.period_end
            AND dated.source = own.source AND dated.quarter IS NOT DISTINCT FROM own.quarter
            AND (dated.published <= own.published OR dated.total_liabilities = own.total_liabilities)
    ))
    QUALIFY row_number() OVER (
        PARTITION BY issuer, period_end
        ORDER BY source = 'import' DESC, published DESC, quarter IS NOT DISTINCT FROM '4D' DESC, statement_id DESC
    ) = 1
)
SELECT *, due_1y + due_2y + due_3y + due_4y + due_later AS total_debt FROM in_force WHERE due_1y IS NOT NULL;

-- What each issuer owes, when, and in which currency: the debt annex of the filing in force for each period. A filing with no annex, or a faulty one, has no row.
CREATE OR REPLACE VIEW debt_schedule AS
-- total_debt: Bank loans, bonds and other debt with interest, in the statement's currency. Leases are outside it since 2019.
SELECT issuer, period_end, currency, total_debt, foreign_debt, due_1y, due_2y, due_3y, due_4y, due_later, published
FROM internal.debt_annexes(DATE '9999-12-31');
