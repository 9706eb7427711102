"""The tail of the losses, against calculations that share nothing with the grid."""

import numpy as np
import pytest
from scipy import special, stats

from models.portfolio.grid import Grid
from models.portfolio.losses import basel_correlation, tail, value_at_risk
from models.portfolio.outcomes import nest

# Gauss-Legendre, where the code under test uses the trapezoid rule.
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(600)
FACTOR, WEIGHT = 9 * _NODES, 9 * _WEIGHTS * stats.norm.pdf(9 * _NODES)


def given_factor(pd, rho):
    pd, rho = np.broadcast_arrays(np.atleast_1d(pd)[:, None], np.atleast_1d(rho)[:, None])
    return stats.norm.cdf((stats.norm.ppf(pd) - np.sqrt(rho) * FACTOR) / np.sqrt(1 - rho))


def from_outcomes(losses, chances, confidence):
    """The value at risk, and the contributions, from each outcome's loss by borrower."""
    total = losses.sum(axis=1).round(6)
    order = np.argsort(total)
    var = total[order][np.searchsorted(chances[order].cumsum(), confidence)]
    above, at = total > var, total == var
    filling = (1 - confidence - chances[above].sum()) / chances[at].sum()
    return var, (chances * (above + filling * at)) @ losses / (1 - confidence)


def every_outcome(loss, pd, rho, confidence):
    """All 2ⁿ sets of defaulters, one by one."""
    chances, losses = WEIGHT[None], np.zeros((1, 0))
    for own, chance in zip(loss, given_factor(pd, rho), strict=True):
        chances = np.vstack([chances * (1 - chance), chances * chance])
        losses = np.column_stack([np.vstack([losses, losses]), np.repeat([0, own], len(losses))])
    return from_outcomes(losses, chances.sum(axis=1), confidence)


def two_pools(counts, loss, pd, rho, confidence):
    """Two pools of like borrowers, whose defaults are binomial given the factor."""
    first, second = (
        stats.binom.pmf(np.arange(count + 1)[:, None], count, np.clip(chance, 1e-200, 1))
        for count, chance in zip(counts, given_factor(pd, rho), strict=True)
    )
    chances = (first * WEIGHT) @ second.T
    defaults = np.indices(chances.shape).reshape(2, -1).T
    return from_outcomes(defaults * loss, chances.ravel(), confidence)


def every_outcome_with_groups(loss, pd, rho, confidence, groups):
    """All 2ⁿ sets of defaulters. A set comes about if each group's shock is under the threshold of
    all its members in the set, and over that of all the others."""
    defaults = np.indices([2] * len(loss)).reshape(len(loss), -1).T == 1
    chances = WEIGHT
    labels = np.where(groups < 0, groups.max() + 1 + len(loss) + np.arange(len(loss)), groups)
    for label in set(labels):
        members = np.flatnonzero(labels == label)
        own = given_factor(pd[members], np.broadcast_to(rho, len(loss))[members].max())
        fails = defaults[:, members, None]
        room = np.where(fails, own, 1).min(axis=1) - np.where(fails, 0, own).max(axis=1)
        chances = chances * room.clip(0)
    return from_outcomes(defaults * loss, chances.sum(axis=1), confidence)


def pool_of_groups(count, loss, pd, rho, confidence):
    """Like groups, whose numbers with 0, 1, 2… members in default are multinomial given the factor.
    The riskiest member comes first, and contributions are summed by a member's place."""
    numbers = np.indices([count + 1] * len(loss)).reshape(len(loss), -1).T
    numbers = numbers[numbers.sum(axis=1) <= count]
    numbers = np.column_stack([count - numbers.sum(axis=1), numbers])
    each = -np.diff(given_factor(pd, rho), axis=0, prepend=1, append=0)
    ways = special.gammaln(count + 1) - special.gammaln(numbers + 1).sum(axis=1)
    logs = np.log(each.clip(1e-200)).T
    chances = sum(w * np.exp(ways + numbers @ log) for w, log in zip(WEIGHT, logs, strict=True))
    defaults = count - numbers.cumsum(axis=1)[:, :-1]
    return from_outcomes(defaults * loss, chances, confidence)


def group_beside_pool(count, loss, pd, rho, confidence):
    """A binomial pool of like lone borrowers, which have the first loss and PD, and one group of
    the others, with its riskiest member first."""
    given = given_factor(pd, rho)
    pool = stats.binom.pmf(np.arange(count + 1)[:, None], count, given[0].clip(1e-200))
    chances = (pool * WEIGHT) @ -np.diff(given[1:], axis=0, prepend=1, append=0).T
    lone, members = np.indices(chances.shape).reshape(2, -1)
    defaults = np.column_stack([lone, members[:, None] > np.arange(len(loss) - 1)])
    return from_outcomes(defaults * loss, chances.ravel(), confidence)


def small_book(seed):
    rng = np.random.default_rng(seed)
    size = rng.integers(1, 13)
    loss = rng.lognormal(17, rng.choice([0.05, 1, 3]), size)
    pd = np.exp(rng.uniform(np.log(2e-4), np.log(rng.choice([0.01, 0.6])), size))
    rho = [basel_correlation(pd), 0.0, 0.3, 0.9][seed % 4]
    return loss, pd, rho, rng.choice([0.95, 0.99, 0.999, 0.9999])


def large_book(seed):
    rng = np.random.default_rng(seed)
    counts = np.array([rng.choice([1, 3, 20]), rng.choice([100, 400, 1000])])
    loss = np.array([rng.lognormal(3, 1.5), 1]) * 1234567.891
    pd = np.exp(rng.uniform(np.log(5e-4), np.log(0.2), 2))
    return counts, loss, pd, [0.0, 0.12, 0.24, 0.5][seed % 4], rng.choice([0.99, 0.999])


def small_book_with_groups(seed):
    """The first two borrowers are always in one group. Every third book has PDs that repeat."""
    rng = np.random.default_rng(seed)
    size = rng.integers(2, 13)
    loss = rng.lognormal(17, rng.choice([0.05, 1, 3]), size)
    pd = np.exp(rng.uniform(np.log(2e-4), np.log(rng.choice([0.01, 0.6])), size))
    pd = pd if seed % 3 else rng.choice(pd[:3], size)
    groups = np.append([0, 0], rng.integers(-1, rng.integers(1, 5), size - 2))
    rho = [basel_correlation(pd), 0.0, 0.3, 0.9][seed % 4]
    return loss, pd, rho, rng.choice([0.95, 0.99, 0.999, 0.9999]), groups


def like_groups(seed):
    rng = np.random.default_rng(seed)
    count, members = [(40, 3), (100, 2), (400, 2)][seed % 3]
    loss = rng.lognormal(14, 1, members)
    pd = np.sort(np.exp(rng.uniform(np.log(5e-4), np.log(0.2), members)))[::-1]
    return count, loss, pd, [0.0, 0.12, 0.24, 0.5][seed % 4], rng.choice([0.99, 0.999])


def large_group(seed):
    rng = np.random.default_rng(seed)
    count, members = [(1000, 20), (300, 100)][seed % 2]
    loss = np.append(1234567.891, rng.lognormal(14, 1.5, members))
    pd = np.exp(rng.uniform(np.log(2e-4), np.log(0.2), members + 1))
    pd[1:] = np.sort(pd[1:])[::-1]
    return count, loss, pd, rng.choice([0.0, 0.12, 0.24, 0.5]), rng.choice([0.99, 0.999])


def tail_of_group_beside_pool(count, loss, pd, rho, confidence):
    """The tail, and its contributions with those of the pool summed."""
    copies = [count] + [1] * (len(loss) - 1)
    groups = np.repeat([-1, 0], [count, len(loss) - 1])
    found = tail(loss.repeat(copies), pd.repeat(copies), rho, confidence, groups)
    return found, np.append(found.contributions[:count].sum(), found.contributions[count:])


def tail_of_like_groups(count, loss, pd, rho, confidence):
    groups = np.arange(count).repeat(len(loss))
    return tail(np.tile(loss, count), np.tile(pd, count), rho, confidence, groups)


@pytest.mark.parametrize("seed", range(32))
def test_a_lumpy_book_is_within_half_a_percent_of_every_outcome_counted(seed):
    book = small_book(seed)
    var, contributions = every_outcome(*book)
    found = tail(*book)
    assert found.value_at_risk == pytest.approx(var, rel=0.005)
    assert found.expected_shortfall == pytest.approx(contributions.sum(), rel=0.001)
    assert found.contributions == pytest.approx(contributions, abs=0.01 * contributions.sum())


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_a_few_large_loans_among_many_small_ones(seed):
    counts, loss, pd, rho, confidence = large_book(seed)
    var, contributions = two_pools(counts, loss, pd, rho, confidence)
    found = tail(np.repeat(loss, counts), np.repeat(pd, counts), rho, confidence)
    by_pool = np.add.reduceat(found.contributions, [0, counts[0]])
    assert found.value_at_risk == pytest.approx(var, rel=0.01)
    assert found.expected_shortfall == pytest.approx(contributions.sum(), rel=0.002)
    assert by_pool == pytest.approx(contributions, abs=0.01 * contributions.sum())


@pytest.mark.parametrize(
    ("pd", "var", "shortfall"), [(0.02, 60, 60), (0.0004, 0, 24), (0.001, 0, 60), (1, 60, 60)]
)
def test_one_borrower_is_lost_whole_or_not_at_all(pd, var, shortfall):
    found = tail(np.array([60.0]), np.array([float(pd)]), 0.2, 0.999)
    assert (found.value_at_risk, found.expected_shortfall) == pytest.approx((var, shortfall))


def test_a_default_on_record_adds_its_loss_and_leaves_the_rest_as_it_was():
    loss, pd, rho, _ = small_book(2)
    alone = tail(loss, pd, rho, 0.999)
    both = tail(np.append(loss, [1e13, 5e8, 0]), np.append(pd, [1, 0, 0.5]), rho, 0.999)
    assert both.value_at_risk - 1e13 == pytest.approx(alone.value_at_risk)
    assert both.contributions.tolist() == [*alone.contributions, 1e13, 0, 0]


def test_the_order_of_the_borrowers_makes_no_difference():
    rng = np.random.default_rng(5)
    loss, pd = rng.lognormal(17, 1.5, 40), rng.uniform(0.001, 0.05, 40)
    forward, backward = (tail(loss[::way], pd[::way], 0.2, 0.999) for way in (1, -1))
    assert forward.value_at_risk == backward.value_at_risk == value_at_risk(loss, pd, 0.2, 0.999)
    assert forward.contributions.tolist() == backward.contributions[::-1].tolist()


@pytest.mark.parametrize("seed", range(32))
def test_a_lumpy_book_with_groups_is_as_close_to_every_outcome_counted(seed):
    book = small_book_with_groups(seed)
    var, contributions = every_outcome_with_groups(*book)
    found = tail(*book)
    assert found.value_at_risk == pytest.approx(var, rel=0.005)
    assert found.value_at_risk == pytest.approx(value_at_risk(*book), rel=0.005)
    assert found.expected_shortfall == pytest.approx(contributions.sum(), rel=0.001)
    assert found.contributions == pytest.approx(contributions, abs=0.01 * contributions.sum())


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_a_large_pool_of_like_groups(seed):
    count, *_ = book = like_groups(seed)
    var, contributions = pool_of_groups(*book)
    found = tail_of_like_groups(*book)
    by_place = found.contributions.reshape(count, -1).sum(axis=0)
    assert found.value_at_risk == pytest.approx(var, rel=0.01)
    assert found.expected_shortfall == pytest.approx(contributions.sum(), rel=0.002)
    assert by_place == pytest.approx(contributions, abs=0.01 * contributions.sum())


@pytest.mark.parametrize("rho", [0.0, 0.2, 0.999])
def test_a_book_that_is_one_large_group_fails_in_order_of_pd_at_any_correlation(rho):
    rng = np.random.default_rng(3)
    loss, pd = rng.lognormal(17, 1.5, 500), np.exp(rng.uniform(np.log(1e-4), np.log(0.2), 500))
    found = tail(loss, pd, rho, 0.99, np.zeros(500, np.intp))
    assert found.value_at_risk == pytest.approx(loss[pd > 0.01].sum(), rel=0.001)
    assert found.contributions == pytest.approx(loss * np.minimum(pd / 0.01, 1), rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_a_large_group_among_many_lone_borrowers(seed):
    book = large_group(seed)
    var, contributions = group_beside_pool(*book)
    found, by_member = tail_of_group_beside_pool(*book)
    assert found.value_at_risk == pytest.approx(var, rel=0.01)
    assert found.expected_shortfall == pytest.approx(contributions.sum(), rel=0.002)
    assert by_member == pytest.approx(contributions, abs=0.01 * contributions.sum())


@pytest.mark.parametrize("seed", range(4))
def test_the_distribution_on_the_grid_keeps_the_expected_loss(seed):
    loss, pd, _, _, groups = small_book_with_groups(seed)
    outcomes, step = nest(loss, pd, np.zeros(len(loss)), groups), loss.sum() / 37
    (masses,) = Grid(outcomes, step, 50).masses(outcomes.exactly(outcomes.pd[:, None]))
    assert masses.sum() == pytest.approx(1)
    assert step * np.arange(len(masses)) @ masses == pytest.approx(loss @ pd)


def test_members_with_one_pd_act_as_one_borrower():
    loss, pd = np.array([10.0, 30, 25, 7]), np.array([0.02, 0.02, 0.01, 0.05])
    apart = tail(loss, pd, 0.2, 0.999, np.array([4, 4, -1, -1]))
    merged = tail(np.array([40.0, 25, 7]), pd[1:], 0.2, 0.999)
    assert apart.value_at_risk == merged.value_at_risk
    assert apart.contributions == pytest.approx(
        merged.contributions[[0, 0, 1, 2]] * [1 / 4, 3 / 4, 1, 1]
    )


def test_a_member_whose_loss_is_not_in_doubt_drags_nobody_and_sets_no_correlation():
    loss, pd, rho, _, groups = small_book_with_groups(4)
    without = tail(loss, pd, rho, 0.999, groups)
    more = ([1e9, 5e8, 0], [1, 0, 0.5], [0.9] * 3)
    columns = map(np.append, (loss, pd, rho), more, strict=True)
    found = tail(*columns, 0.999, np.append(groups, [0, 0, 0]))
    assert found.value_at_risk - 1e9 == pytest.approx(without.value_at_risk)
    assert found.contributions.tolist() == [*without.contributions, 1e9, 0, 0]


@pytest.mark.parametrize("groups", [[-1, -1, -1, -1], [3, 0, 10**12, 1], [-2, 0, -2, 1]])
def test_groups_of_one_and_negative_codes_stand_alone(groups):
    book = np.array([10.0, 31, 25, 7]), np.array([0.02, 0.03, 0.01, 0.05]), 0.2, 0.999
    alone, found = tail(*book), tail(*book, np.array(groups))
    assert found.value_at_risk == alone.value_at_risk
    assert found.contributions.tolist() == alone.contributions.tolist()


def test_neither_the_order_of_members_nor_their_codes_make_a_difference():
    rng = np.random.default_rng(5)
    loss, pd = rng.lognormal(17, 1.5, 40), rng.uniform(0.001, 0.05, 40)
    groups = rng.integers(0, 9, 40)
    forward = tail(loss, pd, 0.2, 0.999, groups)
    backward = tail(loss[::-1], pd[::-1], 0.2, 0.999, 100 - groups[::-1])
    assert forward.value_at_risk == backward.value_at_risk
    assert forward.contributions.tolist() == backward.contributions[::-1].tolist()


def test_an_empty_book_loses_nothing():
    found = tail(np.array([]), np.array([]), 0.2, 0.999)
    assert (found.value_at_risk, found.expected_shortfall) == (0, 0)


@pytest.mark.parametrize(("pd", "weight"), [(0.0003, 14.44), (0.01, 92.32), (0.2, 238.23)])
def test_the_correlation_gives_basels_illustrative_risk_weights(pd, weight):
    """Corporate loans with an LGD of 45% and 2.5 years to run."""
    rho = basel_correlation(pd)
    bad = stats.norm.cdf((stats.norm.ppf(pd) + rho**0.5 * stats.norm.ppf(0.999)) / (1 - rho) ** 0.5)
    maturity = 1 / (1 - 1.5 * (0.11852 - 0.05478 * np.log(pd)) ** 2)
    assert 1250 * 0.45 * (bad - pd) * maturity == pytest.approx(weight, abs=0.006)
