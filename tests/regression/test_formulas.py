"""Formulas, terms and predictions, against R's quantreg and exact identities."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

import analytics
from analytics import InputError
from analytics.regression import Terms
from tests.regression.quantreg_terms import FITS, HOUSEHOLDS, LEVELS, engel_with_bands

ENGEL = engel_with_bands()


@pytest.mark.parametrize(
    ("name", "formula", "weights"),
    [
        ("engel, interaction", "foodexp ~ income * factor(band)", "weight"),
        ("engel, bs", "foodexp ~ bs(income, df=5) + C(band)", None),
    ],
)
def test_a_formula_gives_quantregs_figures(name, formula, weights):
    expected = FITS[name]
    inference = analytics.regression_inference(formula, ENGEL, levels=LEVELS, weights=weights)
    found = inference.predict(HOUSEHOLDS)
    np.testing.assert_allclose(inference.pseudo_r2, expected["pseudo_r2"], rtol=1e-8)
    np.testing.assert_allclose(inference.estimates, expected["coefficients"], rtol=1e-6)
    np.testing.assert_allclose(found.estimates.T, expected["predictions"], rtol=1e-7)
    margins = np.array(expected["margins"]).T
    limits = np.sort(np.array(expected["predictions"]).T + margins, axis=1)
    np.testing.assert_allclose(found.upper, limits, rtol=1e-6)


def test_the_pages_terms_span_rs_natural_splines_and_factors():
    terms = Terms.learn(ENGEL[["income", "band"]], splines=["income"], spline_size=4)
    inference = analytics.regression_inference(
        terms.matrix(ENGEL), ENGEL["foodexp"], levels=LEVELS, weights=ENGEL["weight"]
    )
    found = inference.predict(terms.matrix(HOUSEHOLDS))
    np.testing.assert_allclose(found.estimates.T, FITS["engel, ns"]["predictions"], rtol=1e-7)
    np.testing.assert_allclose(inference.pseudo_r2, FITS["engel, ns"]["pseudo_r2"], rtol=1e-8)


def test_a_curve_is_a_straight_line_beyond_its_knots():
    terms = Terms.learn(ENGEL[["income"]], splines=["income"])
    far = terms.matrix(pd.DataFrame({"income": [6000.0, 7000, 8000]}))
    np.testing.assert_allclose(far.diff().diff().iloc[-1], 0, atol=1e-9)


def test_the_middle_expectile_of_a_formula_is_weighted_least_squares():
    formula = "foodexp ~ np.log(income) * C(band)"
    theirs = smf.wls(formula, ENGEL, weights=ENGEL["weight"]).fit()
    fit = analytics.expectile_regression(formula, ENGEL, level=0.5, weights="weight")
    np.testing.assert_allclose(fit.predict(HOUSEHOLDS), theirs.predict(HOUSEHOLDS))
    inference = analytics.regression_inference(
        formula, ENGEL, levels=0.5, loss="expectile", weights="weight"
    )
    assert inference.pseudo_r2[0.5] == pytest.approx(theirs.rsquared)


@pytest.mark.parametrize(
    "figure",
    [
        lambda *data: analytics.quantile_regression(*data, level=0.2).intercept,
        lambda *data: analytics.regression_by_level(*data, levels=LEVELS).objective,
        lambda *data: analytics.composite_quantile_regression(*data, levels=LEVELS).objective,
        lambda *data: analytics.choose_penalty(*data, level=0.2).penalty,
        lambda *data: analytics.penalty_path(*data, level=0.2).penalties[0],
        lambda *data: analytics.quantile_lasso_path(*data, level=0.2).at(0.1).intercept,
        lambda *data: analytics.quantile_process(*data).at(0.2).intercept,
        lambda *data: analytics.equal_slopes_test(*data, levels=LEVELS, method="pairs").p_value,
        lambda *data: analytics.averaged_quantiles(*data).expected_shortfall(0.1),
        lambda *data: (
            analytics.bayesian_quantile(*data, level=0.2, draws=200).intervals().iloc[1, 0]
        ),
        lambda *data: analytics.quantile_outlook(*data, horizon=2).latest[0.05],
    ],
)
def test_every_regression_takes_a_formula_for_its_columns(figure):
    columns = figure(ENGEL[["income", "weight"]], ENGEL["foodexp"])
    assert figure("foodexp ~ income + weight", ENGEL) == pytest.approx(columns)


def test_gaps_are_counted_and_predicted_as_gaps_whatever_the_row_labels():
    frame = ENGEL.set_axis([7] * len(ENGEL))
    frame.iloc[3, frame.columns.get_loc("band")] = None
    fit = analytics.quantile_regression("foodexp ~ lag(income) + band", frame, level=0.5)
    assert fit.notes == ("Left out 2 rows with gaps.",)
    assert list(np.flatnonzero(fit.predict(frame).isna())) == [0, 3]


def test_clusters_may_be_named_beside_a_formula():
    options = {"levels": 0.5, "method": "cluster", "draws": 40}
    named = analytics.regression_inference("foodexp ~ income", ENGEL, clusters="weight", **options)
    given = analytics.regression_inference(
        ENGEL[["income"]], ENGEL["foodexp"], clusters=ENGEL["weight"][::-1], **options
    )
    np.testing.assert_allclose(named.resampled, given.resampled)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("foodexp ~ wealth", "`wealth` is not present"),
        ("foodexp ~ ~ income", "cannot be worked out"),
        ("income + weight", "one numeric response"),
        ("band ~ income", "one numeric response"),
        ("foodexp ~ income - 1", "always have an intercept"),
    ],
)
def test_a_faulty_formula_is_refused_in_plain_words(formula, message):
    with pytest.raises(InputError, match=message):
        analytics.quantile_regression(formula, ENGEL, level=0.5)


def test_rows_that_a_formula_cannot_code_are_refused():
    fit = analytics.quantile_regression("foodexp ~ income + C(band)", ENGEL, level=0.5)
    with pytest.raises(InputError, match="never saw: z in band"):
        fit.predict(HOUSEHOLDS.assign(band=["a", "z", "b"]))
    with pytest.raises(InputError, match="lacks band"):
        fit.predict(HOUSEHOLDS[["income"]])


@pytest.mark.parametrize("method", ["sandwich", "pairs"])
def test_predictions_and_their_limits_never_cross(method):
    levels = np.arange(1, 20) / 20
    inference = analytics.regression_inference(
        "foodexp ~ income", ENGEL, levels=levels, method=method, draws=60
    )
    found = inference.predict(pd.DataFrame({"income": np.linspace(-2000, 6000, 50)}))
    for frame in (found.estimates, found.lower, found.upper):
        assert (frame.diff(axis=1).iloc[:, 1:] >= 0).all(axis=None)
    assert "crossed" in found.notes[0]


def test_usual_values_in_a_new_combination_are_an_extrapolation(rng):
    x = pd.DataFrame({"a": rng.normal(size=400)})
    x["b"] = x["a"] + 0.1 * rng.normal(size=400)
    inference = analytics.regression_inference(x, rng.normal(size=400), levels=0.5)
    assert not inference.predict(x).extrapolated.any()
    rows = pd.DataFrame({"a": [1, 1, 9, np.nan], "b": [1, -1, 9, 0]})
    assert list(inference.predict(rows).extrapolated) == [False, True, True, False]


def test_compactly_coded_categories_give_each_groups_own_quantile(rng):
    groups = pd.DataFrame({"group": np.repeat([f"g{number:02}" for number in range(60)], 21)})
    y = pd.Series(rng.normal(size=len(groups))).mask(groups.index < 2)
    x = Terms.learn(groups).matrix(groups)
    assert set(x.dtypes) == {np.dtype(np.int8)}
    fit = analytics.quantile_regression(x, y, level=0.5)
    np.testing.assert_allclose(
        fit.predict(x), y.groupby(groups["group"]).transform("median"), atol=1e-12
    )
