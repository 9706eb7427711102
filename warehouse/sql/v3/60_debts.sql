ALTER TABLE statements ADD COLUMN due_1y DOUBLE; -- Debt with interest that falls due within a year of period_end, by a filing's debt annex, in the statement's currency.
ALTER TABLE statements ADD COLUMN due_2y DOUBLE; -- The same, due in the second year.
ALTER TABLE statements ADD COLUMN due_3y DOUBLE; -- The same, due in the third year.
ALTER TABLE statements ADD COLUMN due_4y DOUBLE; -- The same, due in the fourth year.
ALTER TABLE statements ADD COLUMN due_later DOUBLE; -- The same, due in all the years after the fourth.
ALTER TABLE statements ADD COLUMN foreign_debt DOUBLE; -- The debt that is not owed in pesos, before any hedge, in the statement's currency.
ALTER TABLE statements ADD COLUMN foreign_due_1y DOUBLE; -- The part of foreign_debt that falls due within a year.
ALTER TABLE statements ADD COLUMN prior_revenue DOUBLE; -- Over the same months of the year before, as a filing's comparative column gives it.
ALTER TABLE statements ADD COLUMN prior_operating_income DOUBLE; -- Over the same months of the year before, as a filing's comparative column gives it.
ALTER TABLE statements ADD COLUMN prior_net_income DOUBLE; -- Over the same months of the year before, as a filing's comparative column gives it.
ALTER TABLE statements ADD COLUMN prior_depreciation DOUBLE; -- Over the same months of the year before, as a filing's comparative column gives it.

-- Filings are read once more, for these columns and for their interest.
INSERT INTO internal.loads_to_read_again
SELECT loaded_at FROM statements WHERE document IS NOT NULL EXCEPT FROM internal.loads_to_read_again;
