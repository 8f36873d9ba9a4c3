"""TEDAS against scikit-learn, identities and a ledger kept by hand."""

from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.optimize import approx_fprime, nnls
from sklearn.linear_model import QuantileRegressor

from analytics import HedgeProblem, InputError, cornish_fisher_quantile, hedge_core
from analytics.distributions.cornish_fisher import is_monotone
from analytics.portfolios.hedging import selection, weights
from analytics.portfolios.hedging.backtest import trade
from analytics.portfolios.hedging.weights import Flag, Task
from analytics.risk import volatility

QUICK = ("naive", "hybrid", "60/40", "risk parity")


def market(rng, rows=90, count=8):
    """The satellite "H" moves against the core, and the others with it."""
    dates = pd.date_range("2020-01-03", periods=rows, freq="W-FRI")
    core = pd.Series(0.02 * rng.standard_t(5, rows), dates)
    noise = 0.02 * rng.normal(size=(rows, count))
    satellites = pd.DataFrame(noise + 0.5 * core.to_numpy()[:, None], dates).add_prefix("S")
    return satellites.assign(H=0.01 * rng.normal(size=rows) - core), core


def by_scikit_learn(x, y, level, penalty):
    fit = QuantileRegressor(quantile=level, alpha=penalty).fit(x, y)
    errors = y - fit.predict(x)
    return np.where(np.abs(fit.coef_) > 1e-9, fit.coef_, 0), np.mean(
        errors * (level - (errors < 0))
    )


@pytest.mark.parametrize("share", [None, 0.3])
@pytest.mark.parametrize("level", [0.15, 0.5])
def test_both_stages_are_scikit_learns_with_more_columns_than_rows(rng, level, share):
    n, most = 41, 13
    x = rng.normal(size=(n, 70)) * rng.uniform(0.01, 5, 70)
    y = (x[:, :3] / x[:, :3].std(axis=0)) @ [2, -2, 1] + 0.3 * rng.normal(size=n)

    def stage(columns):
        top = selection.lasso_stage(columns, y, level, np.ones(len(columns.T)), 1, most).top
        assert not by_scikit_learn(columns, y, level, 1.001 * top)[0].any()
        assert by_scikit_learn(columns, y, level, 0.999 * top)[0].any()
        fits = []
        for tried in [share] if share else [1.001, *selection.PENALTY_SHARES[1:]]:
            slopes, loss = by_scikit_learn(columns, y, level, tried * top)
            if not share and np.count_nonzero(slopes) > most:
                break
            fits.append((np.log(loss) + np.count_nonzero(slopes) * np.log(n) / (2 * n), slopes))
        return min(fits, key=lambda fit: fit[0])[1]

    first = stage(x / x.std(axis=0)) / x.std(axis=0)
    kept, expected = first != 0, np.zeros(70)
    expected[kept] = stage(x[:, kept] * first[kept]) * first[kept]
    ours = selection.adaptive_lasso(x, y, level, share, n - 2 if share else most)[0]
    assert expected.any()
    np.testing.assert_allclose(ours, expected, atol=1e-7)


def test_the_level_is_the_lowest_whose_quantile_reaches_the_last_return():
    past = np.arange(100.0)
    found = [
        selection.tail_levels(np.append(past, last), 101, np.array(selection.LEVELS))[0]
        for last in (-1, 4.5, 5.5, 30, 49.5, 50.5)
    ]
    np.testing.assert_array_equal(found, [0.05, 0.05, 0.15, 0.35, 0.5, np.nan])


def test_it_finds_the_hedge_and_hindsight_explains_the_gain(rng):
    result = hedge_core(*market(rng, 160), strategies=QUICK, cost=0)
    hedged = result.selection.levels.notna()
    assert (result.weights["naive"]["H"][hedged] > 0).all()
    assert not result.weights["naive"][~hedged].to_numpy().any()
    assert result.selection.counts.loc["H"].sum() == hedged.sum()
    seen, traded = (result.wealth(timing).iloc[-1] for timing in ("hindsight", "tradable"))
    assert seen["naive"] > 3 * max(seen["core"], traded["naive"])
    assert result.hindsight_share("naive") == pytest.approx(
        (seen["naive"] - traded["naive"]) / (seen["naive"] - seen["core"])
    )
    test = result.sign_tests("naive", "hindsight").loc["core"]
    assert test["ahead"] + test["behind"] == hedged[1:].sum()
    tail = stats.binom.cdf(test["behind"], hedged[1:].sum(), 0.5)
    assert test["p_value"] == pytest.approx(2 * tail)


def test_future_rows_change_nothing_earlier(rng):
    satellites, core = market(rng, 52, 3)
    later = satellites.index >= satellites.index[47]
    options = {"window": 40, "penalty_share": 0.02, "workers": 1}
    whole = hedge_core(satellites, core, **options)
    changed = satellites.mask(later[:, None] & (satellites > 0.01)).mul(1 - 3 * later, axis=0)
    for other in (
        hedge_core(changed, core.mask(later, -core), **options),
        hedge_core(satellites[:47], core[:47], **options),
    ):
        pd.testing.assert_frame_equal(other.returns[:7], whole.returns[:7], atol=1e-12)
        for name, held in whole.weights.items():
            np.testing.assert_allclose(other.weights[name][:8], held[:8], atol=1e-12)


def test_trading_agrees_with_a_ledger(rng):
    targets = rng.dirichlet(np.ones(5), 30)[:, :4] * rng.integers(2, size=(30, 4))
    returns, cash = rng.normal(0, 0.1, (30, 4)), rng.uniform(0, 0.01, 30)
    held, idle, worth = np.array([0, 0, 1.0, 0]), 0.0, []
    for target, moves, interest in zip(targets, returns, cash, strict=True):
        total = held.sum() + idle
        total -= 0.02 * np.abs(target * total - held).sum()
        held, idle = target * total * (1 + moves), (1 - target.sum()) * total * (1 + interest)
        worth.append(held.sum() + idle)
    np.testing.assert_allclose(np.cumprod(1 + trade(targets, returns, cash, 0.02)[0]), worth)


def test_log_returns_are_converted_and_bonds_and_cash_earn(rng):
    satellites, core = market(rng)
    given = {"bond": satellites["S0"], "risk_free": 0 * core + 0.001}
    simple = hedge_core(satellites, core, strategies=QUICK, cost=0, **given)
    logs = {name: np.log1p(series) for name, series in given.items()}
    logged = hedge_core(
        np.log1p(satellites), np.log1p(core), strategies=QUICK, cost=0, log_returns=True, **logs
    )
    np.testing.assert_allclose(logged.returns, simple.returns, atol=1e-7)
    np.testing.assert_allclose(simple.returns["60/40"], (0.6 * core + 0.4 * given["bond"])[60:])
    none = hedge_core(satellites, core, strategies=["naive"], cost=0, penalty_share=1, **given)
    in_cash = none.selection.levels.notna().to_numpy()[:-1]
    np.testing.assert_allclose(none.returns["naive"], core[60:].mask(in_cash, 0.001))


def test_dead_and_late_satellites_are_reported_and_never_bought_unseen(rng):
    satellites, core = market(rng)
    satellites.iloc[70:, 0] = satellites.iloc[:20, 1] = np.nan
    result = hedge_core(satellites, core, strategies=QUICK)
    held = result.weights["risk parity"] > 0
    assert list(held["S0"]) == [row < 70 for row in range(59, 90)]
    assert list(held["S1"]) == [row >= 79 for row in range(59, 90)]
    assert np.isfinite(result.returns).all(axis=None)
    assert "has gaps: S0 and S1" in result.notes[0]
    assert "In 1 row a holding had no return, and kept its last value: S0" in result.notes[1]


@pytest.mark.parametrize("shape", [(60, 5), (30, 80)])
def test_risk_contributions_are_equal(rng, shape):
    returns = rng.normal(size=shape) * rng.uniform(0.2, 3, shape[1]) + rng.normal(
        size=(shape[0], 1)
    )
    found, flags = weights.equal_risk(returns)
    parts = found * (np.cov(returns.T) @ found)
    assert (flags, found.sum()) == (0, pytest.approx(1))
    np.testing.assert_allclose(parts, parts.mean(), rtol=1e-8)
    assert weights.equal_risk(returns[:, [0, 0, 1]] * [1, -1, 1])[1] == Flag.UNSOLVED


def test_least_variance_agrees_with_nonnegative_least_squares(rng):
    returns = rng.normal(size=(60, 12)) + rng.normal(size=(60, 1)) * rng.uniform(0, 3, 12)
    centred = returns - returns.mean(axis=0)
    expected = nnls(np.vstack([centred, np.ones(12)]), np.eye(61)[-1])[0]
    found = weights.allocate(Task("hybrid", returns, None, 0.01))[0]
    assert (found == 0).any()
    np.testing.assert_allclose(found, expected / expected.sum(), atol=1e-5)


@pytest.mark.parametrize("strategy", ["hybrid", "basic", "OGARCH"])
def test_a_return_floor_binds_or_is_reported(rng, strategy):
    returns = 0.02 * rng.normal(size=(80, 4)) * [1, 1, 1, 3] + [0, 0, 0, 0.03]
    means = returns.mean(axis=0)
    found, flags = weights.allocate(Task(strategy, returns, 0.8 * means.max(), 0.01))
    assert found @ means == pytest.approx(0.8 * means.max(), rel=1e-4)
    assert Flag.FLOOR_MISSED not in flags
    found, flags = weights.allocate(Task(strategy, returns, 1.1 * means.max(), 0.01))
    assert Flag.FLOOR_MISSED in flags
    np.testing.assert_allclose(found, weights.allocate(Task(strategy, returns, None, 0.01))[0])


def test_cornish_fisher():
    assert cornish_fisher_quantile(0.01, -0.5, 3) == pytest.approx(-3.30128, abs=1e-5)
    assert cornish_fisher_quantile(0.01, 0, 0) == pytest.approx(stats.norm.ppf(0.01))
    assert list(is_monotone(0.01, np.array([-0.5, 2.5]), np.array([3, 1]))) == [True, False]


def test_with_normal_moments_the_least_var_is_the_least_variance(rng):
    # On this grid, every mix has the normal law's first four moments.
    grid = np.stack(np.meshgrid(*[np.sqrt(3) * np.array([-1, 0, 0, 0, 0, 1])] * 3), -1)
    returns = grid.reshape(-1, 3) @ (np.eye(3) + rng.uniform(0, 0.4, (3, 3)))
    covariance = volatility.sample_covariance(returns)
    found, flags = weights.minimum_var(returns, covariance.matrix, 0.01, None, np.eye(3)[0])
    assert flags == 0
    np.testing.assert_allclose(found, weights.minimum_variance(covariance)[0], atol=1e-4)


def test_no_random_mix_has_a_lower_var(rng):
    returns = rng.standard_t(3, (120, 3)) - rng.exponential(size=(120, 3)) * [0, 1, 2]
    arguments = returns - returns.mean(axis=0), np.cov(returns.T), NormalDist().inv_cdf(0.01)
    found = weights.minimum_var(returns, arguments[1], 0.01, None, np.eye(3)[0])[0]

    def var(mix):
        portfolio = returns @ mix
        return -portfolio.std(ddof=1) * cornish_fisher_quantile(
            0.01, stats.skew(portfolio), stats.kurtosis(portfolio)
        )

    value, gradient = weights.cornish_fisher_var(found, *arguments)
    assert value == pytest.approx(var(found))
    np.testing.assert_allclose(gradient, approx_fprime(found, var), rtol=1e-5)
    assert value <= min(map(var, rng.dirichlet(np.ones(3), 300)))


def test_dcc_recovers_its_parameters_on_average(rng):
    usual = np.array([[1, 0.4], [0.4, 1]])
    moments, rows = np.tile(usual, (12, 1, 1)), []
    for noise in rng.normal(size=(4000, 12, 2, 1)):
        sizes = np.sqrt(moments.diagonal(axis1=1, axis2=2))[..., None]
        rows.append(np.linalg.cholesky(moments / (sizes * sizes.mT)) @ noise)
        moments = 0.05 * usual + 0.08 * rows[-1] * rows[-1].mT + 0.87 * moments
    samples = np.array(rows)[..., 0].swapaxes(0, 1)
    fits = [volatility.fit_dcc(sample) for sample in samples]
    assert np.mean(fits, axis=0) == pytest.approx((0.08, 0.87), abs=0.015)
    forecast = volatility.dcc_correlations(samples[0], 0.08, 0.87)[-1, 0, 1]
    assert forecast == pytest.approx(moments[0, 0, 1] / np.diag(moments[0]).prod() ** 0.5, abs=0.03)


def test_the_garch_forecast_is_that_of_arch(rng):
    from arch import arch_model

    shocks = rng.normal(size=400) * np.repeat([1, 3, 1, 2], 100)
    expected = arch_model(shocks, mean="Zero").fit(disp="off").forecast().variance.iloc[-1, 0]
    assert volatility.garch_variances(shocks / 1e4).variances[-1] * 1e8 == pytest.approx(
        expected, rel=1e-2
    )


def test_with_constant_variances_orthogonal_garch_keeps_each_series_own(rng, monkeypatch):
    def flat(shocks):
        return volatility.GarchVariances(np.full(len(shocks) + 1, shocks.var(ddof=1)), True, False)

    monkeypatch.setattr(volatility, "garch_variances", flat)
    returns = rng.normal(size=(40, 60)) * 0.2 + rng.normal(size=(40, 1))
    found = volatility.orthogonal_garch(returns)
    assert (len(found.factors), found.failed) == (1, True)
    np.testing.assert_allclose(np.diag(found.matrix), returns.var(axis=0, ddof=1))
    satellites, core = market(rng, 66)
    result = hedge_core(satellites, core, strategies=["basic"], penalty_share=0.01, workers=1)
    assert "fit failed, and the sample's covariance stood in" in result.notes[0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda x, y: (x[:62], y[:62]), "a window of 60 needs 65"),
        (lambda x, y: (100 * x, 100 * y), "as fractions"),
        (lambda x, y: (x[::-1], y[::-1]), "oldest first"),
        (lambda x, y: (x, y.to_numpy()[1:]), "one return for each row"),
        (lambda x, y: (x, 0 * y), "Every value of the core"),
    ],
)
def test_unusable_input(rng, change, message):
    with pytest.raises(InputError, match=message):
        HedgeProblem(*change(*market(rng)))
