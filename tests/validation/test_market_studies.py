"""Adaptive rates, temperature risk and option densities on real data and the papers' designs."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from analytics import (
    adaptive_rates,
    breeden_litzenberger,
    fit_cir,
    option_density,
    read_table,
    seasonal_model,
)
from analytics.markets.options import black_price
from analytics.markets.rates import cir
from analytics.markets.rates.homogeneity import PAPER, null_paths, window_lengths
from analytics.markets.weather import smoothing
from tailsight.analyses import ANALYSES, density
from tailsight.data.sources import Source
from tailsight.data.workspace import Preparation, Workspace
from tests.data import mixture_options
from tests.markets.designs import mean_terms

REGIMES = [
    cir.Cir(0.533, -0.103, 0.022),
    cir.Cir(0.115, -0.073, 0.050),
    cir.Cir(0.373, -0.132, 0.084),
]


def uploads(data, *names, **preparation):
    return Workspace(
        (Source.from_file(n, (data / n).read_bytes()) for n in names), Preparation(**preparation)
    )


def test_the_treasury_bill(data, check):
    bill = read_table(data / "rates/DTB3.csv").frame["DTB3"]["1998":"2013"]
    fit = adaptive_rates(bill, calibration="paper")
    assert len(fit.rates) == 3995
    for name, ours, expected, within in zip(
        "abσ", fit_cir(fit.rates), PAPER[0], (2e-4, 1e-4, 5e-4), strict=True
    ):
        check(f"Treasury bill: {name}", expected, ours, within)
    errors = fit.forecast_errors()["ten"].mean()
    check("Treasury bill: ten-day error, adaptive", 0.1971, errors["adaptive"])
    check("Treasury bill: ten-day error, 250-day window", 0.2640, errors["moving 250"])
    check("Treasury bill: ten-day error, no change", 0.0587, errors["no change"], 0.001)
    assert errors.idxmin() == "no change"


def test_the_rate_thresholds(check):
    """One calibration's first threshold has a standard error of about 1, so five are averaged."""
    runs = [
        null_paths(*PAPER, window_lengths(), 5000, seed).thresholds(0.2, 0.5) for seed in range(5)
    ]
    values, bound, reach = (np.mean(own, axis=0) for own in zip(*runs, strict=True))
    check("CIR thresholds: risk bound", 1.51, bound, 0.05)
    check("CIR thresholds: first, default seed", 16, runs[0].values[0])
    check("CIR thresholds: first, mean of five seeds", 16, values[0], 2)
    check("CIR thresholds: last, mean of five seeds", 11, values[-1], 2)
    check("CIR thresholds: paths that keep the longest window", 0.97, reach, 0.015)


def test_three_rate_regimes(check):
    paths = [np.full(200, 5.2)]
    for number, model in enumerate(REGIMES):
        paths += list(cir.paths(model, paths[-1], 750, 200, number))[1:]
    fits = [adaptive_rates(own, calibration="paper").path for own in np.transpose(paths)]
    at = (
        pd.concat([own.loc[[750, 800, 1500, 1600, 2250]] for own in fits])
        .drop(columns="ended")
        .groupby(level=0)
    )
    for t, model in zip((750, 1500, 2250), REGIMES, strict=True):
        means = at.mean().loc[t]
        check(
            f"CIR regimes, step {t}: σ", model.sigma, means["sigma"], round(0.03 * model.sigma, 5)
        )
        assert list(means[["a", "b"]]) == pytest.approx(model[:2], rel=0.15)
    for t, window in {750: 558, 800: 60, 1500: 558, 1600: 93, 2250: 558}.items():
        check(f"CIR regimes, step {t}: median window", window, at["window"].median()[t], 0)


def test_berlin(data, check):
    berlin = read_table(data / "temperature/berlintempelhof.csv.gz").frame["TMK"]
    for year, expected in {1948: 9.217, 1973: 9.305, 1983: 9.459, 1993: 9.593}.items():
        own = berlin[str(year) : "2008-05-27"]
        ours = np.linalg.lstsq(mean_terms(np.arange(1, len(own) + 1)), own)[0][0]
        check(f"Berlin from {year}: intercept", expected, ours, 0.005)
    model = seasonal_model(berlin["2003":"2007"], method="fixed")
    for lag, expected in enumerate((0.976, -0.289, 0.114)):
        check(f"Berlin 2003–2007: AR coefficient {lag + 1}", expected, model.ar[lag], 0.03)


def test_normality_in_sample_is_overfitting(check):
    noise, sequence = np.random.default_rng(0).standard_t(6, (400, 2, 365)), smoothing.SEQUENCES[3]
    sizes = np.array([smoothing.adaptive_mean(own**2, 1, sequence, 0.7)[0] for own in noise[:, 0]])
    inside, fresh = (stats.jarque_bera(noise / sizes[:, None] ** 0.5, axis=2).pvalue < 0.05).mean(
        axis=0
    )
    check("Heavy-tailed shocks: normality rejected in sample", 0.045, inside, 0.045)
    check("Heavy-tailed shocks: normality rejected in a fresh year", 0.99, fresh, 0.02)


@pytest.mark.parametrize(
    ("share", "expected"),
    [(0.7, (0.0175, 0.0137, 0.0146, 0.022)), (1, (0.0173, 0.0039, 0.0061, 0.014))],
)
def test_the_sieve_beats_local_polynomials(check, share, expected):
    exact = sum(
        w * black_price(m * np.exp(0.125), np.array([1e-9, 5]), 1, 0.5, True)
        for m, w in {2: 0.3, 7: 0.7}.items()
    )
    assert exact == pytest.approx([6.232316, 2.2726], abs=1e-4)
    generator, rows = np.random.default_rng(0), []
    for _ in range(20):
        strikes, calls, past, truth = mixture_options(generator, share)
        fits = [option_density(strikes, calls, past, penalty=penalty) for penalty in (0, 0.1, 1)]
        curves = [
            *(fit.implied.pdf(truth.index) for fit in fits),
            breeden_litzenberger(strikes, calls, truth.index, 1),
        ]
        rows.append([*(((own - truth) ** 2).mean() ** 0.5 for own in curves), fits[1].errors.std()])
    *errors, pricing = np.mean(rows, axis=0)
    for name, ours, theirs in zip(
        ("α = 0", "α = 0.1", "α = 1", "local quadratic"), errors, expected, strict=True
    ):
        check(f"Option density, β = {share}: error of {name}", theirs, ours, round(0.2 * theirs, 5))
    check(f"Option density, β = {share}: pricing error", 0.05, pricing, 0.005)


def test_every_expiry_of_a_real_chain(data, check):
    tables = uploads(data, "options/volsurfdata2.dat")
    fits = [
        density.run(tables, density.Settings(expiry=own))
        for own in density.choices.expiries(tables, density.choices.all_quotes(tables, None), None)
    ]
    assert (len(fits), all(own.fit.converged for own in fits)) == (7, True)
    assert sum(len(own.market.chain.calls) for own in fits) == 236
    worst = max(np.mean(own.fit.errors**2) ** 0.5 / own.market.spot for own in fits)
    check("A real chain: worst expiry's pricing error, as a share of the spot", 0, worst, 0.001)


@pytest.mark.parametrize(
    ("key", "names", "words"),
    [
        ("rates", ["rates/DTB3.csv"], "DTB3"),
        ("weather", ["temperature/berlintempelhof.csv.gz"], "HDD of TMK"),
        ("density", ["options/volsurfdata2.dat", "options/dax_index.txt"], "historically"),
        ("correlation", ["indices/2004-2014_dax_ftse.csv"], "DAX 30"),
    ],
)
def test_the_files_work_as_uploads(data, key, names, words):
    tables = uploads(data, *names, end="2013-12-31")
    assert words in ANALYSES[key].answer(tables, ANALYSES[key].module.Settings()).verdict
