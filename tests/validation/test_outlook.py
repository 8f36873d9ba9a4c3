"""Growth at risk on the paper's data, the outlook's intervals, and fits on quantreg's data sets."""

import io
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.signal import lfilter

import analytics
from analytics.outlooks import MODEL, OWN_PAST
from tailsight import api
from tests.regression.quantreg_terms import FITS, LEVELS
from tests.validation.bounds import by_error, required, share
from tests.validation.origins import OUTLOOK

FILE = "growth/DataVulnerability.xls"
TRIAL = {
    (1, 0.05): (171, -2.8449, 0.4159, -2.5206),
    (1, 0.95): (171, 5.6854, 0.3622, 0.0280),
    (4, 0.05): (168, -0.9849, 0.2379, -1.9810),
    (4, 0.5): (168, 2.5091, 0.0776, -0.7445),
}
FORMULAS = {
    "uis": ("Y ~ factor(HC) + BECK * AGE + bs(FRAC, df=4)", None),
    "barro": ("`y.net` ~ bs(lgdp2, df=4) + mse2 * Iy2", "lexp2"),
    "Mammals": ("log(speed) ~ log(weight) * hoppers + specials", None),
}


@pytest.mark.parametrize(("horizon", "level"), TRIAL)
def test_the_fits_to_2015(check, data, horizon, level):
    tables = api.workspace(*api.read_sheets(data / FILE), end="2015-12-31")
    fits = api.result("outlook", tables, horizon=horizon).outlook.fits
    rows, *expected = TRIAL[horizon, level]
    assert fits.n_observations == rows
    ours = [fits.intercepts[level], *fits.coefficients.loc[level]]
    for term, theirs, found in zip(("Intercept", "Growth", "NFCI"), expected, ours, strict=True):
        name = f"{term}, horizon {horizon}, level {level}"
        check(OUTLOOK.trial(), name, theirs, found, required(0.001))


def test_the_whole_file_needs_no_preparation(check, data):
    findings = api.answer(
        "outlook", api.workspace(*api.read_sheets(data / FILE)), scenario=["NFCI=1"]
    )
    assert not findings.account.questions
    assert "averages below 1.06% over the 4 quarters after 2016 Q3" in findings.verdict
    cases, backtest = findings.result.cases, findings.result.model.backtest
    assert cases["Your scenario"].quantiles[0.05] < -2
    breaches = backtest.coverage.loc[0.05, MODEL]
    check(OUTLOOK.nominal, "Outcomes below the 5% forecast, horizon 4", 0.05, breaches)
    assert backtest.against(OWN_PAST, 0.05).gain > 0


@pytest.mark.parametrize("horizon", [1, 4])
def test_how_often_the_interval_holds_the_true_quantile(check, horizon):
    """Growth is yesterday's conditions plus noise, so the mean of the next rows is normal."""
    memory, levels = 0.8, [0.05, 0.5]
    loads = np.cumsum(memory ** np.arange(horizon))
    deviation = np.sqrt(horizon + 0.36 * (loads[:-1] ** 2).sum()) / horizon
    held = []
    for seed in range(400):
        rng = np.random.default_rng(seed)
        conditions = lfilter([1], [1, -memory], 0.6 * rng.normal(size=226))[50:]
        growth = conditions[:-1] + rng.normal(size=175)
        outlook = analytics.quantile_outlook(
            conditions[1:, None], growth, horizon=horizon, levels=levels
        )
        truth = loads[-1] / horizon * conditions[-1] + deviation * stats.norm.ppf(levels)
        found = outlook.inference().predict(outlook.conditions[-1:])
        held.append(((found.lower <= truth) & (truth <= found.upper)).iloc[0])
    for level, outcomes in pd.DataFrame(held).items():
        name = f"Coverage of the forecast's interval, horizon {horizon}, level {level}"
        check(OUTLOOK.nominal, name, 0.95, share(outcomes), by_error() if horizon == 1 else None)


@pytest.mark.parametrize("name", FORMULAS)
def test_formulas_on_quantregs_own_data_sets(name):
    """The data may not be redistributed here, so they come from R. The figures are stored."""
    script = f'data({name}, package = "quantreg"); write.csv({name}, row.names = FALSE)'
    if not shutil.which("Rscript"):
        pytest.skip("R is absent; install r-cran-quantreg for its data sets.")
    written = subprocess.run(["Rscript", "-e", script], capture_output=True)
    if written.returncode:
        pytest.skip("R lacks quantreg; install r-cran-quantreg for its data sets.")
    frame, (formula, weights) = pd.read_csv(io.BytesIO(written.stdout)), FORMULAS[name]
    fits = analytics.regression_by_level(formula, frame, levels=LEVELS, weights=weights)
    inference = analytics.regression_inference(formula, frame, levels=LEVELS, weights=weights)
    np.testing.assert_allclose(inference.pseudo_r2, FITS[name]["pseudo_r2"], rtol=1e-8)
    # The mammals' median has several best fits, as R warns, so there only the loss must agree.
    unique = [0, 2] if name == "Mammals" else [0, 1, 2]
    expected = np.array(FITS[name]["coefficients"])[unique]
    np.testing.assert_allclose(inference.estimates.iloc[unique], expected, rtol=1e-6)
    np.testing.assert_allclose(fits.predict(frame[:3]).T, FITS[name]["predictions"], rtol=1e-6)
