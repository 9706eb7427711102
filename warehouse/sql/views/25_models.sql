-- Each model's view of each issuer's newest day, beside the bucket and flags at the as-of date.
CREATE OR REPLACE VIEW model_scores_latest AS
-- date: The day of the issuer's newest price.
-- dd: Distance to default at the horizon, in standard deviations.
-- pd: Probability of default by the horizon, as a fraction.
-- rate: The risk-free rate to the horizon: continuous, as a fraction a year.
-- note: Why a figure is NULL, or why it is to be doubted.
SELECT m.*, r.bucket, r.flags
FROM model_scores m JOIN risk_latest r USING (issuer, date)
ORDER BY issuer, model, horizon;
