-- Each fit that `bmvrisk fit` kept. A model runs on its newest, unless the settings give its parameters.
CREATE TABLE model_fits (
    fit_id BIGINT NOT NULL, -- The number of a fit in model_fits.
    model VARCHAR NOT NULL, -- modified-merton, plbm, regression or drsk.
    tenor DOUBLE, -- In years, for drsk, which has a row for each tenor.
    parameters MAP(VARCHAR, DOUBLE) NOT NULL, -- Each parameter's value, by its name.
    fitted_at TIMESTAMP NOT NULL, -- When the fit was kept, in UTC.
    fitted_on VARCHAR NOT NULL, -- The file or the stored days that it was fitted on.
    own_pd BOOLEAN NOT NULL, -- True if it was fitted on PDs from the file, where the nightly run has pd_calibrated.
    firms BIGINT NOT NULL, -- The number of firms in the fit.
    measures MAP(VARCHAR, DOUBLE) NOT NULL -- How well it fits, in sample and with each firm left out. Errors are fractions.
);
