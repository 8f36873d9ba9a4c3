"""Known figures for the Bayesian, missing-outcome, panel, spatial, survey and image methods."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq
from scipy.special import expit

import analytics
from analytics.index_models.missing import simulation_errors
from analytics.panels.items import memberships
from benchmarks.measuring import peak_bytes
from tailsight.analyses import ANALYSES
from tailsight.data.sources import Source
from tailsight.data.workspace import Workspace
from tailsight.examples.field_simulators import PAPER_REGIONS, SimulatedFields
from tests.spatial.test_spatial import rook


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
    check(
        f"Bayesian: raw coverage at {level}",
        raw,
        ends.eval("raw_lower < 2 < raw_upper").mean(),
        0.07,
    )
    check(
        f"Bayesian: adjusted coverage at {level}",
        adjusted,
        ends.eval("lower < 2 < upper").mean(),
        0.07,
    )


def squared_index(n, d, share, rng):
    x, beta = rng.normal(2, 1, (n, d)), np.append([2, 1], np.zeros(d - 2)) / 5**0.5
    full = (x @ beta) ** 2 + rng.normal(0, 0.2**0.5, n)
    base = brentq(lambda c: expit(c + x @ beta).mean() - (1 - share), -20, 20)
    return x, np.where(rng.random(n) < expit(base + x @ beta), full, np.nan), full, beta


@pytest.mark.parametrize(
    ("share", "error", "sandwich", "printed"),
    [(0.25, 0.005, 0.93, 0.83), (0.5, 0.0065, 0.91, 0.63)],
)
def test_missing_outcomes(check, rng, share, error, sandwich, printed):
    found, covered = [], []
    for _ in range(150):
        x, y, _, beta = squared_index(200, 5, share, rng)
        fit = analytics.missing_response_index(x, y, standardize=False)
        found.append(fit.beta)
        covered.append(
            [
                np.mean(abs(fit.beta - beta) < 1.96 * fit.standard_errors(m))
                for m in ("sandwich", "printed")
            ]
        )
    name, covered = f"Missing index, {share:.0%} missing:", np.mean(covered, axis=0)
    check(
        f"{name} mean absolute error",
        error,
        simulation_errors(found, beta)[0],
        round(0.01 - error, 4),
    )
    check(f"{name} sandwich coverage", sandwich, covered[0], 0.05)
    check(f"{name} coverage as printed", printed, covered[1])
    assert covered[1] < covered[0] - 0.05


def test_missing_outcomes_with_fifty_drivers(check, rng):
    found = []
    for _ in range(15):
        x, y, full, beta = squared_index(120, 50, 0.25, rng)
        problems = [analytics.MissingProblem(x, own, standardize=False) for own in (y, y, full)]
        found.append(
            [
                own.fit(impute=impute).beta
                for own, impute in zip(problems, (True, False, True), strict=True)
            ]
        )
    for j, (name, ceiling) in enumerate(
        (("imputed", 0.0462), ("complete cases", 0.0533), ("full data", 0.0477))
    ):
        check(
            f"Missing index Table 2, a ceiling: {name}",
            ceiling,
            error := simulation_errors(np.array(found)[:, j], beta)[0],
        )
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
        check(f"Missing index, ACTG 175: weight of {name}", expected, beta[name], 0.08)


def test_ship_damage(data, check):
    ships = analytics.read_table(data / "reference/ships.csv", date_column=False).frame
    x = pd.DataFrame(
        {"late": ships["period"] == 75, **{f"built {y}": ships["year"] == y for y in (65, 70, 75)}}
    )
    fit = analytics.fixed_effects(
        ships["incidents"], x, units=ships["type"], exposure=ships["service"]
    )
    for name, ratio in zip(x, (1.468831, 2.008002, 2.266930, 1.573695), strict=True):
        check(f"Panel, ships: rate ratio, {name}", ratio, np.exp(fit.coefficients[name]), 1e-5)
    check("Panel, ships: conditional log likelihood", -54.641859, fit.log_likelihood, 1e-5)
    np.testing.assert_allclose(
        fit.standard_errors * 0.8**0.5, [0.0758, 0.0624, 0.1033, 0.1586], atol=1e-4
    )


@pytest.mark.parametrize("usable", [4, 8])
def test_the_bias_of_a_lagged_count(check, rng, usable):
    units, periods = np.indices((20_000, usable + 1)).reshape(2, -1)
    fit = analytics.fixed_effects(
        rng.normal(size=len(units)), units=units, periods=periods, model="linear", lags=True
    )
    check(
        f"Panel: slope of noise on its lag, {usable} periods",
        -1 / usable,
        fit.coefficients.iloc[0],
        0.01,
    )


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
    check("Panel, S&P defaults: 1991 against 1982", 1.6333, ratios["1991"], 1e-4)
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
    for name, *values in zip(
        ("ρ", "δ", "σ of the effects", "Poisson slope"),
        (0.15, 0.15, 0.7, 0.3),
        np.mean(found, axis=0),
        (0.01, 0.01, 0.06, 0.02),
        strict=True,
    ):
        check(f"Spatial: mean {name}", *values)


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
            [own.asymmetry().combine("n up", "n down")["p_value"] < 0.1 for own in surveys]
        )
    size, power = 100 * np.mean(rejected, axis=0)
    check("News: size at 10% (%)", 10, size, 5)
    check("News: power (%)", 33, power, 8)


def test_image_factors_in_the_small_design(check):
    regions, found = [(slice(4, 8),) * 3, (slice(15, 19),) * 3], []
    for seed in range(20):
        fields = SimulatedFields((24,) * 3, regions, (6, 3), 200, seed=seed)
        fit = analytics.FieldProblem(fields, size=10).fit(2, trim=0.005)
        found += [
            (np.corrcoef(scores, true)[0, 1], active[own].mean())
            for scores, true, active, own in zip(
                fit.scores(0).T, fields.loadings.T, fit.active, regions, strict=True
            )
        ]
    check(
        "Images, small design: lowest score correlation", 0.99, np.min(found, axis=0)[0], least=0.99
    )
    check(
        "Images, small design: lowest coverage of a cube",
        0.95,
        np.min(found, axis=0)[1],
        least=0.95,
    )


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
        any(active[own].any() for active in fit.active) for fit in fits for own in PAPER_REGIONS
    ]
    check("Images, paper's grid: share of cubes found", 1, np.mean(touched), 0)
    check(
        "Images Table 1: explained by six factors (%)",
        56.3,
        100 * np.mean([fit.shares.sum() for fit in fits]),
    )
    assert memory < 500e6
