"""Labels, splits, support vector machines, probabilities and grades."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from sklearn.isotonic import IsotonicRegression

from analytics import InputError, RatingProblem, label_defaults
from analytics.core.progress import silent
from analytics.credit.accounts import split_in_time
from analytics.credit.classifiers import Scaler, SvmRows, gaussian_kernel
from analytics.credit.grades import calibrate, grade, read_scale
from analytics.credit.tuning import _search
from tailsight.examples.credit_simulators import company_accounts

ACCOUNTS = company_accounts(70)
RATIOS = ACCOUNTS.iloc[:, 2:-1]
LABELS = label_defaults(ACCOUNTS["Date"], ACCOUNTS.iloc[:, -1], horizon=2)[0]
PANEL = {"dates": ACCOUNTS["Date"], "firms": ACCOUNTS["Firm"], "horizon": 2}


def test_labels_by_hand():
    dates = pd.to_datetime(["2001-01-01", "2003-01-01", "2005-06-01", "2004-01-01", "2008-01-01"])
    defaults = pd.to_datetime([None, None, "2005-01-01", None, None])
    labels, notes = label_defaults(dates, defaults, firms=list("aaabb"), until="2009-01-01")
    np.testing.assert_array_equal(labels, [0, 1, np.nan, 0, np.nan])
    assert len(notes) == 2


@pytest.mark.parametrize("horizon", [0.25, 1, 3])
def test_each_sets_labels_are_known_before_the_next_begins(horizon, rng):
    dates = pd.Series(
        pd.Timestamp("2000-01-01") + pd.to_timedelta(rng.integers(5000, size=900), "D")
    )
    spans = dates.groupby(split_in_time(dates, horizon).sets).agg(["min", "max"])
    for first, second in (("calibration", "validation"), ("validation", "test")):
        assert (
            spans.loc[first, "max"] + pd.DateOffset(months=12 * horizon) < spans.loc[second, "min"]
        )
    assert split_in_time(dates, 8) is None
    with pytest.raises(InputError, match="leave a set empty"):
        split_in_time(dates, horizon, ("2005-01-01", "2005-02-01"))


def test_capping_and_scaling():
    frame = pd.DataFrame({"ratio": [1, 2, 3, 4, 1000.0], "mostly zero": [0, 0, 0, 0, 5.0]})
    scaled = Scaler.learn(frame).matrix(frame)
    capped = np.array([1, 2, 3, 4, 7])
    np.testing.assert_allclose(scaled.T, [(capped - 3) / capped.std(), [0, 0, 0, 0, 2.5]])


@pytest.mark.parametrize("radius", [None, 1.5])
def test_the_score_solves_the_papers_dual(radius, rng):
    x = rng.normal(size=(40, 2))
    y = np.where(x[:, 0] ** 2 + x[:, 1] + rng.normal(size=40) > 1, 1.0, -1.0)
    kernel = x @ x.T if radius is None else gaussian_kernel(x, x, radius)
    square = kernel * np.outer(y, y)
    best = minimize(
        lambda a: (a @ square @ a / 2 - a.sum(), square @ a - 1),
        np.zeros(40),
        jac=True,
        method="SLSQP",
        bounds=[(0, 80 / 40)] * 40,
        constraints={"type": "eq", "fun": lambda a: a @ y},
        options={"ftol": 1e-15, "maxiter": 2000},
    )
    fit = SvmRows.draw(x, (y + 1) / 2, 100, False, 0).fit(80, radius, 1e-9)
    np.testing.assert_allclose(fit.score(x) - fit.intercept, kernel @ (best.x * y), atol=1e-5)


def test_thinning_keeps_the_defaults_and_the_classes_weights():
    y = (np.arange(1000) < 50) * 1.0
    for balanced, share in ((True, 0.5), (False, 0.05)):
        rows = SvmRows.draw(y[:, None], y, 300, balanced, 0)
        assert (len(rows.y), rows.y.sum(), rows.weights @ rows.y) == pytest.approx((300, 50, share))


def test_the_grid_follows_a_best_that_lies_beyond_its_edge():
    for peak, expected in ((12, ((12, 4), False)), (30, ((13, 4), True))):
        found = _search(
            lambda node, peak=peak: -abs(node[0] - peak) - abs(node[1] - 4), 2, 1, silent
        )
        assert found[1:] == expected


def test_isotonic_probabilities(rng):
    steps = calibrate(range(6), [0, 1, 0, 0, 1, 1], capped=False)
    np.testing.assert_allclose(steps.probabilities, [0, 1 / 3, 1 / 3, 1 / 3, 1, 1])
    np.testing.assert_allclose(steps.at(np.array([3.4, 3.6, 99, np.nan])), [1 / 3, 1, 1, np.nan])
    scores = rng.normal(size=900).round(1)
    y = rng.random(900) < 1 / (1 + np.exp(-scores))
    plain = calibrate(scores, y, capped=False).at(scores)
    np.testing.assert_allclose(plain, IsotonicRegression().fit_transform(scores, y))
    assert plain.mean() == pytest.approx(y.mean())
    assert calibrate(scores, y).at(scores).max() == np.sort(plain)[-10]


def test_grades():
    scale = read_scale("A+ 0.5%\nB: 0.02, Watch list 10 %")
    assert list(grade(np.array([0, 0.005, 0.006, 0.9]), scale)) == ["A+", "A+", "B", "Watch list"]
    for text, message in (
        ("A 5%, B 1%", "rising"),
        ("A 150%", "0% to 100%"),
        ("A", "Cannot read"),
        ("", "best to worst"),
    ):
        with pytest.raises(InputError, match=message):
            read_scale(text)


@pytest.mark.sweep(every=2)
@pytest.mark.parametrize("setup", ["enlarged", "cross-validated"])
def test_the_test_set_changes_no_choice(setup):
    first = RatingProblem(RATIOS, LABELS, **PANEL).fit(setup)
    later = ACCOUNTS["Date"] > first.problem.cuts[1]
    second = RatingProblem(
        RATIOS.mask(later, -9 * RATIOS, axis=0), LABELS.mask(later, 1 - LABELS), **PANEL
    ).fit(setup)
    assert (second.problem.selected, second.preferred) == (first.problem.selected, first.preferred)
    for model, tuned in first.tuned.items():
        pd.testing.assert_series_equal(second.tuned[model].ratios, tuned.ratios)
        pd.testing.assert_series_equal(second.predict(RATIOS, model), first.predict(RATIOS, model))
    assert not second.scores.equals(first.scores)


def test_a_ratio_that_only_bends_is_pointed_out(rng):
    x = pd.DataFrame(rng.normal(size=(1500, 2)), columns=["line", "bend"])
    x = pd.concat([x, x.assign(bend=-x["bend"])], ignore_index=True)
    y = np.tile(rng.logistic(size=1500), 2) < -3 + x["line"] + x["bend"] ** 2
    twins = np.tile(np.arange(1500), 2)
    problem = RatingProblem(x, y, firms=twins)
    problem._path = pd.Series({"line": 0.4, "bend": 0.39})
    assert problem.overlooked == ["bend"]
    assert RatingProblem(x, y, firms=twins, select=False).selected == ["line", "bend"]


def test_sparse_ratios_and_too_few_defaults():
    sparse = RATIOS.assign(Rare=RATIOS["Leverage"].where(RATIOS.index % 3 == 0))
    assert "under 40% of accounts: Rare" in RatingProblem(sparse, LABELS).notes[0]
    with pytest.raises(InputError, match="each class needs 5"):
        RatingProblem(RATIOS, RATIOS.index < 6)
