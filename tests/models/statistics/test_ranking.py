from itertools import product

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy.stats import somersd

from models.scale import NOTCHES
from models.statistics import ranking as ranking_statistics

SCORE, RATING = np.random.default_rng(9).integers(0, 6, (2, 40))


def test_the_thesiss_three_firms_give_two_thirds():
    found = ranking_statistics.swap_matrix([15.2, 8.7, 10.1], [3, 2, 1])
    assert found.share == found.share_of_all_pairs == 2 / 3


def test_the_agencies_scales_line_up_notch_by_notch():
    letters = [
        base + sign for base in ("AA", "A", "BBB", "BB", "B", "CCC") for sign in ("+", "", "-")
    ]
    moodys = [base + digit for base in ("Aa", "A", "Baa", "Ba", "B", "Caa") for digit in "123"]
    for scale in (["AAA", *letters, "CC", "C"], ["Aaa", *moodys, "Ca", "C"]):
        assert [NOTCHES[grade] for grade in scale] == list(range(21, 0, -1))
    rough = ("Aa", "Baa", "Ba", "Caa", "Caa-C", "CCC/C", "SD", "RD", "D")
    assert [NOTCHES[grade] for grade in rough] == [19, 13, 10, 4, 4, 4, 0, 0, 0]


def test_ties_in_the_rating_drop_out_and_ties_in_the_score_count_half():
    found = ranking_statistics.swap_matrix([np.inf, 2, 2, 1, np.nan], [3, 3, 2, 1, 1])
    assert found == ranking_statistics.SwapMatrix(
        alike=4, swapped=0, tied_in_score=1, tied_in_benchmark=1
    )
    assert (found.share, found.share_of_all_pairs) == (4.5 / 5, 4 / 6)


def test_the_swap_share_is_somers_d_rescaled():
    expected = (1 + somersd(RATING, SCORE).statistic) / 2
    assert_allclose(ranking_statistics.swap_matrix(SCORE, RATING).share, expected)


def test_correlations_match_pandas():
    score = np.append(np.nan, SCORE[1:])
    found = ranking_statistics.correlations(score, RATING)
    assert found.count == 39
    for method in ("spearman", "kendall", "pearson"):
        assert_allclose(getattr(found, method), pd.Series(score).corr(pd.Series(RATING), method))


def test_auc_counts_every_pair():
    events = RATING > 3
    pairs = product(SCORE[events], SCORE[~events])
    expected = np.mean([(bad > good) + (bad == good) / 2 for bad, good in pairs])
    assert_allclose(ranking_statistics.auc(SCORE, events), expected)


def test_terciles():
    assert_allclose(
        ranking_statistics.tercile_means([6, 1, 4, 2, 5, 3], [9, 1, 4, 3, 7, 6]), [2, 5, 8]
    )
    assert_allclose(ranking_statistics.tercile_means([1, 1, 1], [1, 2, 6]), [np.nan, 3, np.nan])


@pytest.mark.parametrize("lags", [0, 2, 11])
def test_newey_west_matches_statsmodels(lags):
    overlapping = np.convolve(np.random.default_rng(10).normal(size=120), np.ones(12), "valid")
    model = sm.OLS(overlapping, np.ones(overlapping.size))
    expected = model.fit(cov_type="HAC", cov_kwds={"maxlags": lags, "use_correction": False})
    found = ranking_statistics.newey_west(overlapping, lags)
    assert_allclose([found.mean, found.standard_error], [*expected.params, *expected.bse])


def test_values_further_apart_than_the_lags_are_independent():
    spaced = ranking_statistics.newey_west([1, np.nan, 2, np.nan, 6, np.nan, 7], lags=1)
    assert_allclose(spaced.standard_error, np.std([1, 2, 6, 7]) / 2)


@pytest.mark.filterwarnings("error")
def test_what_the_data_cannot_give_is_nan():
    figures = [
        ranking_statistics.swap_matrix([1, 2], [5, 5]).share,
        ranking_statistics.swap_matrix([], []).share_of_all_pairs,
        ranking_statistics.correlations([1, 2, 3], [5, 5, 5]).spearman,
        ranking_statistics.correlations([1, 2, np.inf], [1, 2, 3]).pearson,
        ranking_statistics.auc([1, 2], [0, 0]),
        ranking_statistics.newey_west([1, 2, 3], 2).standard_error,
        ranking_statistics.newey_west([], 0).mean,
    ]
    assert np.isnan(figures).all()
