"""Outcomes, coding, likelihood fits and rankings, against statsmodels and scikit-learn."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from sklearn.metrics import roc_auc_score

from analytics import InputError, accuracy_ratio, cap_curve, compare_rankings
from analytics.evaluation.folds import stratified_folds
from analytics.evaluation.ranking import is_concave, ratio_error, roc_curve
from analytics.generalised.coding import Coding, as_table
from analytics.generalised.families import FAMILIES, as_outcome
from analytics.generalised.fitting import fit_glm, with_constant
from analytics.generalised.local import EPANECHNIKOV, Windows

PEERS = {
    "binary": sm.families.Binomial,
    "count": sm.families.Poisson,
    "continuous": sm.families.Gaussian,
}


def draw(family, predictor, rng):
    mean = FAMILIES[family].mean(predictor)
    if family == "binary":
        return (rng.random(len(mean)) < mean).astype(float)
    return rng.poisson(mean).astype(float) if family == "count" else rng.normal(mean)


@pytest.mark.parametrize(
    ("labels", "event"),
    [
        (["no", "Yes", "yes ", "yes"], "yes"),
        (["good", "bad", "bad", "bad"], "bad"),
        ([0, 1, 1, 1], "1"),
        ([-1.0, 1.0, 1.0, 1.0], "1"),
        ([False, True, True, True], "True"),
        (["performing", "late", "late", "late"], "late"),
    ],
)
def test_labels_are_read_however_they_are_written(labels, event):
    outcome = as_outcome(pd.Series([*labels, None]))
    assert outcome.event == event
    np.testing.assert_array_equal(outcome.values, [0, 1, 1, 1, np.nan])
    np.testing.assert_array_equal(as_outcome(labels, event=labels[0]).values, [1, 0, 0, 0])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((["bad"] * 5,), "one class only"),
        ((list("abc"),), "3 classes"),
        (([0, 1], None, "bad"), "no class bad"),
        (([-1, 0, 2], "count"), "negative"),
    ],
)
def test_unusable_outcomes_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        as_outcome(*arguments)


def test_categories_rare_unseen_and_redundant():
    frame = as_table({"kind": ["a"] * 30 + ["b"] * 20 + ["c"] * 2, "x": np.arange(52.0) ** 2})
    coding = Coding.learn(frame.assign(twice=2 * frame["x"] + 1, flat=3.0))
    assert coding.names == ["kind: b", "x"]
    assert "twice and flat" in coding.notes[1]
    new = pd.DataFrame({"kind": ["b", "z", None], "x": [1, 2, 3]})
    np.testing.assert_array_equal(coding.matrix(new)[:, 0], [1, 0, np.nan])
    assert "never saw (z). Scored 1 row as if it were a" in coding.unseen(new)[0]
    with pytest.raises(InputError, match="lacks x"):
        coding.matrix(new[["kind"]])


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("unit", [1, 1e-6, 1e12])
def test_the_fit_is_statsmodels(family, unit, rng):
    x, offset = rng.normal(2, 1, (400, 3)), rng.normal(0, 0.3, 400)
    y = draw(family, x @ [0.5, -0.4, 0] + offset, rng)
    peer = sm.GLM(y, with_constant(x), PEERS[family](), offset=offset).fit(tol=1e-12, scale=1.0)
    fit, units = (
        fit_glm(with_constant(x * unit), y, FAMILIES[family], offset=offset),
        [1, *[unit] * 3],
    )
    np.testing.assert_allclose(fit.coefficients * units, peer.params, atol=1e-6)
    np.testing.assert_allclose(fit.covariance.diagonal() ** 0.5 * units, peer.bse, rtol=1e-5)
    assert fit.deviance == pytest.approx(peer.deviance)
    assert not fit.separated.any()


def test_a_category_with_one_outcome_is_flagged(rng):
    x, y = (
        np.column_stack([rng.normal(size=300), np.arange(300) < 15]),
        rng.integers(2, size=300) * 1.0,
    )
    y[:15] = 0
    assert list(fit_glm(with_constant(x), y, FAMILIES["binary"]).separated) == [False, False, True]


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("degree", range(4))
def test_a_local_fit_is_a_weighted_glm(family, degree, rng):
    x, offset = rng.random(500), rng.normal(0, 0.2, 500)
    y = draw(family, np.sin(5 * x) + offset, rng)
    fits = Windows(x, np.array([0.1, 0.4]), 0.3, degree, EPANECHNIKOV).fit(
        y, FAMILIES[family], offset
    )
    u = (x - 0.4) / 0.3
    near = abs(u) < 1
    design = np.vander(u[near], degree + 1, increasing=True)
    peer = sm.GLM(
        y[near], design, PEERS[family](), offset=offset[near], var_weights=1 - u[near] ** 2
    )
    np.testing.assert_allclose(fits.coefficients[1, : degree + 1], peer.fit().params, atol=1e-5)


@pytest.mark.parametrize("digits", [0, 6])
def test_the_accuracy_ratio_is_the_caps_area_and_twice_the_auc(digits, rng):
    y = rng.integers(2, size=500)
    scores = (y + rng.normal(size=500)).round(digits)
    expected, cap, roc = (
        2 * roc_auc_score(y, scores) - 1,
        cap_curve(y, scores),
        roc_curve(y, scores),
    )
    assert accuracy_ratio(y, scores) == pytest.approx(expected)
    assert (2 * np.trapezoid(cap, cap.index) - 1) / (1 - y.mean()) == pytest.approx(expected)
    assert 2 * np.trapezoid(roc, roc.index) - 1 == pytest.approx(expected, abs=0.005)


def test_delongs_error_is_that_of_its_pairwise_definition(rng):
    y = rng.integers(2, size=120)
    first, second = (y + rng.normal(size=(2, 120))).round(1)
    wins = [np.sign(s[y == 1, None] - s[y == 0]) for s in (first, second)]
    gap = wins[0] - wins[1]
    variance = sum(gap.mean(axis).var(ddof=1) / gap.shape[1 - axis] for axis in (0, 1))
    assert compare_rankings(y, first, second).standard_error == pytest.approx(variance**0.5)


def test_copies_of_a_firms_account_add_no_precision(rng):
    y = rng.integers(2, size=400)
    scores = y + rng.normal(size=400)
    copies = np.repeat(y, 4), np.repeat(scores, 4)
    assert ratio_error(*copies, np.repeat(np.arange(400), 4)) == pytest.approx(
        ratio_error(y, scores), rel=0.01
    )
    assert ratio_error(*copies) == pytest.approx(ratio_error(y, scores) / 2, rel=0.01)


def test_crossing_and_bent_roc_curves_are_seen(rng):
    y = rng.integers(2, size=6000)
    noise, other = rng.normal(size=(2, 6000))
    wide = y + noise * (1 + 3 * y)
    assert compare_rankings(y, 0.5 * y + other, wide).crossing
    assert not compare_rankings(y, y + other, 2 * y + noise).crossing
    assert not is_concave(y, wide)
    assert is_concave(y, y + noise)


def test_folds_keep_firms_whole_and_share_the_defaults(rng):
    firms, y = np.repeat(np.arange(100), 3), np.repeat(np.arange(100) < 20, 3) * 1.0
    folds = stratified_folds(y, 5, 0, firms)
    assert pd.Series(folds).groupby(firms).nunique().max() == 1
    assert list(np.bincount(folds, y)) == [12] * 5
