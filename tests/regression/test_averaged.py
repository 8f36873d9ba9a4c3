"""Averaged and two-step regression quantiles. The Engel figures agree with R's quantreg."""

from itertools import combinations

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import linprog

from analytics import InputError, averaged_quantiles, quantile_regression
from analytics.regression.ranks import SCORES, rank_scores
from analytics.risk.measures import SampleQuantiles
from tests.data import engel
from tests.regression.cases import awkward

LEVELS = [0.05, 0.25, 0.5, 0.95]


def test_engel():
    fit = averaged_quantiles(*engel())
    expected = {
        fit.quantile: [462.223, 561.277, 631.845, 760.745],
        fit.two_step().quantile: [469.286, 575.714, 631.845, 767.628],
        fit.tail_mean: [439.102, 503.600, 549.427, 615.638],
    }
    for measure, values in expected.items():
        np.testing.assert_allclose(measure(LEVELS), values, rtol=0, atol=0.001)
    steps = fit.steps()
    assert steps.round(6).nunique() == 267
    assert [*steps.iloc[[0, -1]], fit.mean] == pytest.approx([402.215, 854.470, 624.150], abs=0.001)
    assert fit.expected_shortfall(0.95, "upper") == pytest.approx(785.873, abs=0.001)
    assert sorted(fit.basis(0.95)["weight"]) == pytest.approx([-0.374, 1.374], abs=0.001)
    assert fit.value_at_risk(0.05) == -fit.quantile(0.05)
    assert fit.expected_shortfall(0.05) == -fit.tail_mean(0.05)


@pytest.mark.parametrize("kind", ["plain", "cauchy", "ties", "stale", "nearly collinear"])
def test_the_papers_identities(kind, rng):
    x, y = awkward(kind, 70, 3, rng)
    fit = averaged_quantiles(x, y)
    steps = fit.steps()
    edges = np.append(0, steps.index)
    areas = np.append(0, np.cumsum(np.diff(edges) * steps))
    assert areas[-1] == pytest.approx(y.mean())
    for level in (0.013, 0.3, 0.777):
        value, plain = fit.quantile(level), quantile_regression(x, y, level=level)
        assert value == pytest.approx(steps.iloc[steps.index.searchsorted(level - 1e-12)], abs=1e-8)
        assert level * fit.tail_mean(level) == pytest.approx(np.interp(level, edges, areas))
        assert level * fit.tail_mean(level) == pytest.approx(level * y.mean() - plain.mean_loss)
        basis, scores = fit.basis(level), fit.rank_scores(level).to_numpy()
        assert basis["weight"].sum() == pytest.approx(1)
        assert basis["weight"] @ y[basis.index] == pytest.approx(value, abs=1e-8)
        np.testing.assert_allclose(scores @ x, (1 - level) * x.sum(axis=0), atol=1e-8)
        assert fit.cdf(value - 1e-7) < level <= fit.cdf(value + 1e-7)
        assert fit.two_step(level).dispersion == pytest.approx(70 * plain.mean_loss)
    if kind in ("plain", "cauchy"):
        assert np.diff(edges).max() <= 4 / 70
        assert (np.diff(steps) > 0).all()
        assert steps.iloc[-1] < y.max()
        change = fit.rank_scores(0.777 + 1e-6) - fit.rank_scores(0.777)
        assert -y @ change / 1e-6 / 70 == pytest.approx(fit.quantile(0.777), abs=1e-6)
        assert fit.two_step(0.777).quantile(0.777) == pytest.approx(fit.quantile(0.777))


def test_quantiles_are_left_continuous_and_ranks_round_up(rng):
    fit = averaged_quantiles(*awkward("plain", 30, 2, rng))
    steps = fit.steps().iloc[:-1]
    np.testing.assert_allclose(fit.quantile(steps.index), steps)
    sample = SampleQuantiles(np.arange(1.0, 101))
    assert list(sample.quantile([0.07, 0.001, 0.0701, 0.29])) == [7, 1, 8, 29]
    assert sample.tail_mean(0.025) == pytest.approx((1 + 2 + 3 / 2) / 2.5)
    assert sample.tail_mean(0.98, "upper") == pytest.approx(99.5)
    assert list(sample.cdf([0, 7, 7.5, 200])) == [0, 0.07, 0.07, 1]


@pytest.mark.parametrize("scores", [*SCORES, np.sqrt])
@pytest.mark.parametrize("p", [1, 3])
def test_the_slopes_have_the_least_dispersion(scores, p, rng):
    """Dispersion is an assignment of scores to rows, so its dual is a linear programme."""
    n = 22
    x, y = awkward("cauchy", n, p, rng)
    values = rank_scores(scores, 0.3, n)
    pairs = np.hstack(
        [np.eye(n).repeat(n, 0), np.tile(np.eye(n), (n, 1)), np.kron(x, values[:, None])]
    )
    least = linprog(
        np.r_[np.ones(2 * n), np.zeros(p)], -pairs, -np.kron(y, values), bounds=(None, None)
    )
    two_step = averaged_quantiles(x, y).two_step(0.3, scores)
    assert two_step.dispersion == pytest.approx(least.fun, rel=1e-8)
    assert np.sort(y - x @ two_step.slopes) @ values == pytest.approx(least.fun, rel=1e-8)
    np.testing.assert_allclose(two_step.adjusted, y - (x - x.mean(axis=0)) @ two_step.slopes)
    shifted = averaged_quantiles(x, 1e3 * y + 50).two_step(0.3, scores)
    assert shifted.dispersion == pytest.approx(1e3 * least.fun, rel=1e-8)


def test_wilcoxon_slopes_are_the_median_regression_of_differences(rng):
    x, y = awkward("plain", 40, 2, rng)
    i, j = np.array(list(combinations(range(40), 2))).T
    i, j = np.r_[i, j], np.r_[j, i]
    expected = quantile_regression(x[i] - x[j], y[i] - y[j], level=0.5).coefficients
    found = averaged_quantiles(x, y).two_step(scores="wilcoxon").slopes
    np.testing.assert_allclose(found, expected, atol=1e-5)


def test_exact_scores_are_expected_order_statistics():
    expected = np.array([stats.beta(i, 11 - i).sf(0.3) for i in range(1, 11)])
    np.testing.assert_allclose(rank_scores("exact", 0.3, 10), expected - 0.7)


@pytest.mark.parametrize(("tail", "level", "sign"), [("lower", 0.1, -1), ("upper", 0.9, 1)])
def test_bands_have_the_asymptotic_width(tail, level, sign, rng):
    x = rng.normal(size=(4000, 2))
    y = x[:, 0] + rng.normal(size=4000)
    fit = averaged_quantiles(x, y)
    bands = fit.bands(level, tail=tail, draws=300)
    # The quantile's own variance (2.8), plus that of the factor's mean.
    error = ((0.09 / stats.norm.pdf(stats.norm.ppf(0.1)) ** 2 + 1) / 4000) ** 0.5
    assert np.ptp(bands.quantile.to_numpy()) == pytest.approx(2 * 1.96 * error, rel=0.25)
    gain = sign * (fit.raw.tail_mean(level, tail) - fit.tail_mean(level, tail))
    for frame, value in ((bands.tail_mean, fit.tail_mean(level, tail)), (bands.reduction, gain)):
        assert frame.loc[level, "lower"] < value < frame.loc[level, "upper"]


def test_bad_input(rng):
    x, y = awkward("plain", 30, 2, rng)
    fit = averaged_quantiles(x, y)
    attempts = {
        "between 0 and 1": lambda: fit.quantile([0.5, 1]),
        "'lower', 'upper'": lambda: fit.tail_mean(0.1, "left"),
        "rise with the rank": lambda: fit.two_step(scores=np.negative),
        "less extreme level": lambda: fit.two_step(0.001, "midpoint"),
        "explain all 3": lambda: averaged_quantiles(x[:3], y[:3]),
        "Collinear": lambda: averaged_quantiles(x[:, [0, 0]], y),
    }
    for message, attempt in attempts.items():
        with pytest.raises(InputError, match=message):
            attempt()
