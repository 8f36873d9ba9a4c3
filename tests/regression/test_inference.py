"""Standard errors, bootstraps and the test of equal slopes.

The Engel figures come from R 4.2 with quantreg 5.94, on the same 235 rows:

    summary(rq(foodexp ~ income, tau = t), se = "ker")
    summary(rq(foodexp ~ income, tau = 0.25, weights = 1000 / income), se = "ker")
    anova(fit25, fit50, fit75, se = "ker")
    rq.fit.hogg(cbind(income), foodexp, taus = c(0.25, 0.5, 0.75), weights = c(1, 1, 1))
"""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from analytics import (
    InputError,
    composite_quantile_regression,
    equal_slopes_test,
    quantile_regression,
    regression_inference,
)
from analytics.inference.resampling import Bootstrap
from tests.data import engel
from tests.regression.cases import awkward

# Intercept, slope, and their standard errors.
QUANTREG = {
    0.05: (124.880040813, 0.343361057632, 12.0419579042, 0.0156680877652),
    0.25: (95.4835396346, 0.474103208193, 24.1639194919, 0.0295488223199),
    0.50: (81.4822474169, 0.560180551209, 30.2153158528, 0.0373170354527),
    0.75: (62.396585529, 0.644014139369, 29.1187560219, 0.0362160653556),
    0.95: (64.1039631811, 0.709068516962, 19.5200588108, 0.0247530968856),
}
QUANTREG_WEIGHTED = (81.5136370279, 0.493316597674, 17.0170875924, 0.0241683075432)


def both(inference):
    return np.hstack([inference.estimates, inference.standard_errors])


def test_engel_agrees_with_quantreg():
    x, y = engel()
    plain = regression_inference(x, y, levels=QUANTREG)
    np.testing.assert_allclose(both(plain), list(QUANTREG.values()), rtol=1e-9)
    weighted = regression_inference(x, y, levels=0.25, weights=1000 / x["income"])
    np.testing.assert_allclose(both(weighted), [QUANTREG_WEIGHTED], rtol=1e-9)

    test = equal_slopes_test(x, y, levels=[0.25, 0.5, 0.75])
    assert (test.statistic, test.p_value) == pytest.approx((9.88008492586, 5.86585711375e-05))
    assert test.degrees_of_freedom == (2, 703)
    assert plain.equal_slopes("income", [0.25, 0.5, 0.75]).p_value == pytest.approx(test.p_value)

    composite = composite_quantile_regression(x, y, levels=[0.25, 0.5, 0.75])
    np.testing.assert_allclose(composite.intercepts, [38.304339796, 97.2091227236, 147.922584785])
    np.testing.assert_allclose(composite.coefficients, 0.543659297288)


def test_the_middle_expectile_has_statsmodels_robust_errors(rng):
    x, y = awkward("cauchy", 90, 3, rng)
    theirs = sm.OLS(y, sm.add_constant(x)).fit(cov_type="HC1")
    ours = regression_inference(x, y, levels=0.5, loss="expectile")
    np.testing.assert_allclose(both(ours)[0], np.r_[theirs.params, theirs.bse])
    np.testing.assert_allclose(np.vstack(ours.interval(0.9)).T, theirs.conf_int(0.1))


@pytest.mark.parametrize("method", ["sandwich", "pairs"])
@pytest.mark.parametrize("loss", ["quantile", "expectile"])
def test_inference_is_free_of_units_and_of_conditioning(method, loss, rng):
    x, y = awkward("plain", 201, 2, rng)
    options = {"levels": [0.2, 0.7], "loss": loss, "method": method, "draws": 30}
    plain = regression_inference(x, y, **options)
    scaled = regression_inference(x * [1e-100, 1e9], y * 1e100, **options)
    np.testing.assert_allclose(scaled.standard_errors, plain.standard_errors * [1e100, 1e200, 1e91])
    mixed = regression_inference(x @ [[1, 1], [0, 1e-6]], y, **options)
    np.testing.assert_allclose(mixed.standard_errors[1], 1e6 * plain.standard_errors[1], rtol=1e-6)
    assert scaled.equal_slopes().p_value == pytest.approx(plain.equal_slopes().p_value)


@pytest.mark.parametrize("method", ["pairs", "block", "cluster"])
def test_each_draw_is_a_fit_to_the_resampled_rows(method, rng):
    x, y = awkward("plain", 3001, 2, rng)
    clusters = {"clusters": rng.integers(60, size=3001)} if method == "cluster" else {}
    found = regression_inference(x, y, levels=0.1234, method=method, draws=20, seed=4, **clusters)
    for draw, counts in enumerate(Bootstrap(3001, method, **clusters).counts(20, 4)):
        rows = np.arange(3001).repeat(counts.astype(int))
        fit = quantile_regression(x[rows], y[rows], level=0.1234)
        np.testing.assert_allclose(found.resampled[draw, 0], [fit.intercept, *fit.coefficients])
    np.testing.assert_allclose(found.standard_errors, found.resampled.std(axis=0, ddof=1))


@pytest.mark.parametrize("method", ["block", "cluster"])
def test_blocks_and_clusters_see_through_copied_rows(method, rng):
    x, y = awkward("plain", 150, 1, rng)
    options = {"levels": 0.5, "loss": "expectile", "draws": 300}
    honest = regression_inference(x, y, **options).standard_errors
    extra = {"block_size": 60} if method == "block" else {"clusters": np.arange(150).repeat(9)}
    copied = regression_inference(x.repeat(9, 0), y.repeat(9), method=method, **options, **extra)
    np.testing.assert_allclose(copied.standard_errors, honest, rtol=0.25)


@pytest.mark.parametrize("method", ["sandwich", "pairs"])
@pytest.mark.parametrize("loss", ["quantile", "expectile"])
def test_the_slope_test_finds_the_driver_of_the_spread(method, loss, rng):
    x = pd.DataFrame(rng.uniform(size=(1500, 2)), columns=["shift", "spread"])
    y = x["shift"] + (0.3 + x["spread"]) * rng.normal(size=1500)
    found = regression_inference(x, y, levels=[0.1, 0.5, 0.9], loss=loss, method=method, draws=99)
    assert found.equal_slopes("spread").p_value < 1e-6 < 0.01 < found.equal_slopes("shift").p_value


def test_thin_tails_ties_and_rare_drivers_are_explained(rng):
    x, y = awkward("plain", 63, 2, rng)
    thin = regression_inference(x, y, levels=0.05)
    assert (thin.standard_errors.to_numpy() > 0).all()
    assert "Thin tail" in thin.notes[0]
    tied = regression_inference(x, y * (np.arange(63) % 3 == 0), levels=0.5)
    assert np.isfinite(both(tied)).all()
    assert "exactly on a fit" in tied.notes[0]
    rare = np.column_stack([x, np.arange(63) == 5])
    assert "Skipped" in regression_inference(rare, y, levels=0.5, method="pairs").notes[0]
    few = regression_inference(x, y, levels=0.5, method="cluster", clusters=list("abc") * 21)
    assert "Only 3 clusters" in few.notes[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"levels": []}, "at least one level"),
        ({"levels": 0.5}, "at least two levels"),
        ({"method": "cluster"}, "needs `clusters`"),
        ({"clusters": np.arange(235)}, 'method="cluster"'),
        ({"method": "cluster", "clusters": [1, 2]}, "each of the 235 rows"),
        ({"method": "cluster", "clusters": [None] + [1, 2] * 117}, "every row a cluster"),
        ({"method": "block", "block_size": 200}, "from 1 to 117"),
        ({"method": "pairs", "draws": 20, "levels": np.arange(1, 20) / 20}, "at least 36 draws"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(InputError, match=message):
        equal_slopes_test(*engel(), **{"levels": [0.2, 0.8], **options})
