"""Known figures for the Bayesian, missing-outcome, panel, spatial, survey and image methods."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq
from scipy.special import expit

import analytics
from analytics.panels.items import memberships
from benchmarks.measuring import peak_bytes
from tailsight.analyses import ANALYSES
from tailsight.data.sources import Source
from tailsight.data.workspace import Workspace
from tailsight.examples.field_simulators import PAPER_REGIONS, SimulatedFields
from tests.spatial.test_spatial import rook
from tests.validation.bounds import (
    EQUAL,
    Estimate,
    by_error,
    digits,
    mean,
    required,
    share,
    statistic,
)
from tests.validation.origins import BAYESIAN, IMAGES, MISSING, NEWS, PANELS, SPATIAL


def mean_absolute_error(estimates, truth):
    """Over runs in rows and over coefficients: the paper's AB."""
    return float(np.abs(np.asarray(estimates, float) - truth).mean())


@pytest.mark.parametrize(("level", "raw", "adjusted"), [(0.05, 0.67, 0.87), (0.5, 0.91, 0.94)])
def test_bayesian_coverage(check, rng, level, raw, adjusted):
    ends = []
    for seed in range(400):
        x, noise = rng.normal(size=(2, 200))
        ends.append(
            analytics.bayesian_quantile(
                x, 1 + 2 * x + noise, level=level, draws=1500, burn_in=300, seed=seed
            )
            .intervals()
            .iloc[1]
        )
    ends = pd.DataFrame(ends)
    trial, bound = BAYESIAN.trial(runs=200, last_digit=0.01), by_error(required(0.07))
    covered = ends.eval("raw_lower < 2 < raw_upper")
    check(trial, f"Coverage of raw intervals at level {level}", raw, share(covered), bound)
    covered = ends.eval("lower < 2 < upper")
    check(
        trial, f"Coverage of adjusted intervals at level {level}", adjusted, share(covered), bound
    )


def squared_index(n, d, missing, rng):
    x, beta = rng.normal(2, 1, (n, d)), np.append([2, 1], np.zeros(d - 2)) / 5**0.5
    full = (x @ beta) ** 2 + rng.normal(0, 0.2**0.5, n)
    base = brentq(lambda c: expit(c + x @ beta).mean() - (1 - missing), -20, 20)
    return x, np.where(rng.random(n) < expit(base + x @ beta), full, np.nan), full, beta


@pytest.mark.parametrize(
    ("missing", "error", "sandwich", "printed"),
    [(0.25, 0.005, 0.93, 0.83), (0.5, 0.0065, 0.91, 0.63)],
)
def test_missing_outcomes(check, rng, missing, error, sandwich, printed):
    found, covered = [], []
    for _ in range(150):
        x, y, _, beta = squared_index(200, 5, missing, rng)
        fit = analytics.missing_response_index(x, y, standardize=False)
        found.append(fit.beta)
        covered.append(
            [
                np.mean(abs(fit.beta - beta) < 1.96 * fit.standard_errors(m))
                for m in ("sandwich", "printed")
            ]
        )
    name = f"{missing:.0%} missing"
    check(
        MISSING.trial(runs=150, last_digit=0.0001),
        f"{name}: mean absolute error",
        error,
        statistic(lambda runs: mean_absolute_error(runs, beta), found),
        by_error(required(round(0.01 - error, 4))),  # The error had to stay below 0.01.
    )
    trial = MISSING.trial(runs=150, last_digit=0.01)
    by_sandwich, as_printed = map(mean, np.transpose(covered))
    check(trial, f"{name}: sandwich coverage", sandwich, by_sandwich, by_error(required(0.05)))
    check(trial, f"{name}: coverage by the printed formula", printed, as_printed)
    assert as_printed.value < by_sandwich.value - 0.05


def test_missing_outcomes_with_fifty_drivers(check, rng):
    found = []
    for _ in range(15):
        x, y, full, beta = squared_index(120, 50, 0.25, rng)
        problems = [
            analytics.MissingProblem(x, outcome, standardize=False) for outcome in (y, y, full)
        ]
        found.append(
            [
                problem.fit(impute=impute).beta
                for problem, impute in zip(problems, (True, False, True), strict=True)
            ]
        )
    for j, (name, ceiling) in enumerate(
        (("imputed", 0.0462), ("complete cases", 0.0533), ("full data", 0.0477))
    ):
        error = mean_absolute_error(np.array(found)[:, j], beta)
        label = f"Fifty drivers, {name}: mean absolute error"
        check(MISSING.published("Table 2"), label, ceiling, error)
        assert error < ceiling


def test_the_aids_trial(data, check):
    frame = analytics.read_table(data / "reference/ACTG175.txt").frame.query(
        "gender == 1 and str2 == 0"
    )
    assert pd.crosstab(frame["treat"], frame["cd496"].isna()).to_numpy().tolist() == [
        [105, 74],
        [368, 199],
    ]
    frame = frame[frame["treat"] == 1]
    y, names = (
        (frame["cd496"] <= 300).where(frame["cd496"].notna()),
        ["age", "wtkg", "cd40", "cd420", "cd80", "cd820"],
    )
    fit = analytics.MissingProblem(frame[names], y).fit(bandwidths=(0.5, 0.2))
    beta = fit.coefficients * np.sign(fit.coefficients["cd420"])
    for name, expected in zip(names, (-0.09, 0.10, 0.17, 0.89, 0.30, -0.28), strict=True):
        check(
            MISSING.trial(), f"AIDS trial: weight of {name}", expected, beta[name], required(0.08)
        )


def test_ship_damage(data, check):
    ships = analytics.read_table(data / "reference/ships.csv", date_column=False).frame
    x = pd.DataFrame(
        {"late": ships["period"] == 75, **{f"built {y}": ships["year"] == y for y in (65, 70, 75)}}
    )
    fit = analytics.fixed_effects(
        ships["incidents"], x, units=ships["type"], exposure=ships["service"]
    )
    stata, bound = PANELS.program("Stata's xtpoisson"), required(1e-5)
    for name, ratio in zip(x, (1.468831, 2.008002, 2.266930, 1.573695), strict=True):
        check(stata, f"Ships: rate ratio, {name}", ratio, np.exp(fit.coefficients[name]), bound)
    check(stata, "Ships: conditional log likelihood", -54.641859, fit.log_likelihood, bound)
    np.testing.assert_allclose(
        fit.standard_errors * 0.8**0.5, [0.0758, 0.0624, 0.1033, 0.1586], atol=1e-4
    )


@pytest.mark.parametrize("usable", [4, 8])
def test_the_bias_of_a_lagged_count(check, rng, usable):
    units, periods = np.indices((20_000, usable + 1)).reshape(2, -1)
    fit = analytics.fixed_effects(
        rng.normal(size=len(units)), units=units, periods=periods, model="linear", lags=True
    )
    slope = Estimate(fit.coefficients.iloc[0], spread=fit.standard_errors.iloc[0], runs=1)
    name = f"Slope of noise on its lag, {usable} periods"
    check(PANELS.exact("the bias of −1/T"), name, -1 / usable, slope, by_error(required(0.01)))


def test_default_counts_and_papers_on_the_page(data, check):
    module = ANALYSES["panel"].module
    defaults, papers = (
        module.run(
            Workspace([Source.from_file(name, (data / name).read_bytes())]), module.Settings()
        )
        for name in ("credit/SP_defaults.csv", "crc/CRCDP.csv")
    )
    ratios = np.exp(defaults.fit.period_effects()["estimate"])
    assert (defaults.fit.base, ratios.idxmax()) == ("1982", "1991")
    check(PANELS.trial(), "S&P defaults: 1991 against 1982", 1.6333, ratios["1991"], digits(1e-4))
    gaps = (
        (defaults.fit.fitted - defaults.fit.observed)
        .groupby(defaults.panel.sample.frame["rating"])
        .sum()
    )
    np.testing.assert_allclose(gaps, 0, atol=1e-8)
    assert list(memberships(papers.items.frame["JEL"]).value_counts().index[:4]) == list("CGED")
    assert "Categories" in [chart.title for chart in module.findings(papers).charts if chart.figure]


def test_spatial_parameters(check, rng):
    neighbours, found = rook(15), []
    weights = neighbours.weights.toarray()
    system, (values, vectors) = (
        np.eye(225) - 0.15 * weights,
        np.linalg.eigh(np.diag(weights.sum(axis=1)) - weights),
    )
    for _ in range(20):
        x, noise = rng.normal(size=(26, 225, 1)), rng.normal(size=(26, 225))
        lag = np.linalg.solve(system, (1 + x[..., 0] + noise).T).T
        errors = 1 + x[..., 0] + noise @ np.linalg.cholesky(np.linalg.inv(system)).T
        effects = 0.7 * vectors[:, 1:] @ (rng.normal(size=224) / values[1:] ** 0.5)
        counts = rng.poisson(np.exp(0.5 + 0.3 * x[..., 0] + effects)) * 1.0
        fits = [
            analytics.fit_spatial(model, x, y, neighbours)
            for model, y in (("sar", lag), ("car", errors), ("glmm", counts))
        ]
        found.append([*(fit.parameter for fit in fits), fits[2].coefficients[1]])
    for name, true, estimates, tolerance in zip(
        ("ρ", "δ", "σ of the effects", "Poisson slope"),
        (0.15, 0.15, 0.7, 0.3),
        np.transpose(found),
        (0.01, 0.01, 0.06, 0.02),
        strict=True,
    ):
        check(SPATIAL.truth, f"Mean {name}", true, mean(estimates), by_error(required(tolerance)))


def test_the_asymmetry_tests_size_and_power(check, rng):
    periods, rejected = np.repeat(np.arange(100), 400), []
    for _ in range(300):
        news, noise = (
            rng.choice([-1.0, 0, 1], 40_000, p=[0.016, 0.944, 0.04]),
            rng.normal(0, 3.8, 40_000),
        )
        surveys = (
            analytics.Survey(
                noise + 0.46 * (news > 0) + down * (news < 0),
                periods,
                pd.DataFrame({"n": news}),
                errors="classical",
            )
            for down in (-0.46, -0.22)
        )
        rejected.append(
            [survey.asymmetry().combine("n up", "n down")["p_value"] < 0.1 for survey in surveys]
        )
    size, power = map(share, np.transpose(rejected))
    check(NEWS.nominal, "Size of the asymmetry test", 0.1, size, by_error(required(0.05)))
    trial = NEWS.trial(runs=300, last_digit=0.01)
    check(trial, "Power of the asymmetry test", 0.33, power, by_error(required(0.08)))


def test_image_factors_in_the_small_design(check):
    regions, found = [(slice(4, 8),) * 3, (slice(15, 19),) * 3], []
    for seed in range(20):
        fields = SimulatedFields((24,) * 3, regions, (6, 3), 200, seed=seed)
        fit = analytics.FieldProblem(fields, size=10).fit(2, trim=0.005)
        found += [
            (np.corrcoef(scores, true)[0, 1], active[region].mean())
            for scores, true, active, region in zip(
                fit.scores(0).T, fields.loadings.T, fit.active, regions, strict=True
            )
        ]
    correlation, coverage = np.min(found, axis=0)
    perfect = IMAGES.exact("perfect agreement")
    check(perfect, "Small design: lowest score correlation", 1, correlation, required(least=0.99))
    check(perfect, "Small design: lowest coverage of a cube", 1, coverage, required(least=0.95))


def test_image_factors_on_the_papers_grid(check):
    fits = []
    memory = max(
        peak_bytes(
            lambda seed=seed: fits.append(
                analytics.FieldProblem(SimulatedFields(seed=seed)).fit(6, trim=1e-5)
            )
        )
        for seed in range(2)
    )
    touched = [
        any(active[region].any() for active in fit.active)
        for fit in fits
        for region in PAPER_REGIONS
    ]
    check(IMAGES.trial(), "The paper's grid: share of cubes found", 1, np.mean(touched), EQUAL)
    explained = 100 * np.mean([fit.shares.sum() for fit in fits])
    check(
        IMAGES.published("Table 1"),
        "The paper's grid: explained by six factors (%)",
        56.3,
        explained,
    )
    assert memory < 500e6
