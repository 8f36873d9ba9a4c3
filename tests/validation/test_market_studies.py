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
from tailsight.analyses.density import choices
from tailsight.data.sources import Source
from tailsight.data.workspace import Preparation, Workspace
from tests.data import mixture_options
from tests.markets.designs import mean_terms
from tests.validation.bounds import EQUAL, by_error, digits, mean, required, set_afterwards, share
from tests.validation.origins import DENSITY, RATES, TEMPERATURE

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
        check(
            RATES.published("Table III"), f"Treasury bill: {name}", expected, ours, required(within)
        )
    errors = fit.forecast_errors()["ten"].mean()
    table_4, name = RATES.published("Table IV"), "Treasury bill: ten-day error"
    check(table_4, f"{name}, adaptive", 0.1971, errors["adaptive"])
    check(table_4, f"{name}, 250-day window", 0.2640, errors["moving 250"])
    check(RATES.trial(), f"{name}, no change", 0.0587, errors["no change"], digits(0.0001))
    assert errors.idxmin() == "no change"


def test_the_rate_thresholds(check):
    """One calibration's first threshold has a standard error of about 1, so five are averaged."""
    runs = [
        null_paths(*PAPER, window_lengths(), 5000, seed).thresholds(0.2, 0.5) for seed in range(5)
    ]
    thresholds, risk_bounds, reach = map(np.array, zip(*runs, strict=True))
    in_hundredths, in_units = (RATES.trial(runs=1, last_digit=unit) for unit in (0.01, 1))
    check(
        in_hundredths, "Thresholds: risk bound", 1.51, mean(risk_bounds), by_error(required(0.05))
    )
    check(in_units, "Thresholds: first, default seed", 16, thresholds[0, 0])
    for name, expected, ours in (("first", 16, thresholds[:, 0]), ("last", 11, thresholds[:, -1])):
        label = f"Thresholds: {name}, mean of five seeds"
        check(in_units, label, expected, mean(ours), by_error(required(2)))
    name = "Thresholds: paths that keep the longest window"
    check(in_hundredths, name, 0.97, mean(reach), by_error(set_afterwards(0.015)))


def test_three_rate_regimes(check):
    paths = [np.full(200, 5.2)]
    for number, model in enumerate(REGIMES):
        paths += list(cir.paths(model, paths[-1], 750, 200, number))[1:]
    fits = [adaptive_rates(rates, calibration="paper").path for rates in np.transpose(paths)]
    at = (
        pd.concat([fit.loc[[750, 800, 1500, 1600, 2250]] for fit in fits])
        .drop(columns="ended")
        .groupby(level=0)
    )
    for t, model in zip((750, 1500, 2250), REGIMES, strict=True):
        means = at.mean().loc[t]
        sigma, bound = (
            mean(at.get_group(t)["sigma"]),
            by_error(required(round(0.03 * model.sigma, 5))),
        )
        check(
            RATES.exact("true value, from Table I"),
            f"Three regimes, step {t}: σ",
            model.sigma,
            sigma,
            bound,
        )
        assert list(means[["a", "b"]]) == pytest.approx(model[:2], rel=0.15)
    for t, window in {750: 558, 800: 60, 1500: 558, 1600: 93, 2250: 558}.items():
        name = f"Three regimes, step {t}: median window"
        check(RATES.trial(), name, window, at["window"].median()[t], EQUAL)


def test_berlin(data, check):
    berlin = read_table(data / "temperature/berlintempelhof.csv.gz").frame["TMK"]
    for year, expected in {1948: 9.217, 1973: 9.305, 1983: 9.459, 1993: 9.593}.items():
        record = berlin[str(year) : "2008-05-27"]
        ours = np.linalg.lstsq(mean_terms(np.arange(1, len(record) + 1)), record)[0][0]
        check(
            TEMPERATURE.published("Table 1"),
            f"Berlin from {year}: intercept",
            expected,
            ours,
            required(0.005),
        )
    model = seasonal_model(berlin["2003":"2007"], method="fixed")
    for lag, expected in enumerate((0.976, -0.289, 0.114)):
        name = f"Berlin 2003–2007: AR coefficient {lag + 1}"
        check(TEMPERATURE.published("Table 4"), name, expected, model.ar[lag], required(0.03))


def test_normality_in_sample_is_overfitting(check):
    noise, sequence = np.random.default_rng(0).standard_t(6, (400, 2, 365)), smoothing.SEQUENCES[3]
    sizes = np.array(
        [smoothing.adaptive_mean(year**2, 1, sequence, 0.7)[0] for year in noise[:, 0]]
    )
    inside, fresh = (stats.jarque_bera(noise / sizes[:, None] ** 0.5, axis=2).pvalue < 0.05).T
    for where, expected, last_digit, rejected, widest in (
        ("in sample", 0.045, 0.001, inside, 0.045),
        ("in a fresh year", 0.99, 0.01, fresh, 0.02),
    ):
        name = f"Heavy-tailed shocks: normality rejected {where}"
        trial = TEMPERATURE.trial(last_digit=last_digit)
        check(trial, name, expected, share(rejected), by_error(set_afterwards(widest)))


@pytest.mark.parametrize(
    ("beta", "expected"),
    [(0.7, (0.0175, 0.0137, 0.0146, 0.022)), (1, (0.0173, 0.0039, 0.0061, 0.014))],
)
def test_the_sieve_beats_local_polynomials(check, beta, expected):
    exact = sum(
        w * black_price(m * np.exp(0.125), np.array([1e-9, 5]), 1, 0.5, True)
        for m, w in {2: 0.3, 7: 0.7}.items()
    )
    assert exact == pytest.approx([6.232316, 2.2726], abs=1e-4)
    generator, rows = np.random.default_rng(0), []
    for _ in range(20):
        strikes, calls, past, truth = mixture_options(generator, beta)
        fits = [option_density(strikes, calls, past, penalty=penalty) for penalty in (0, 0.1, 1)]
        curves = [
            *(fit.implied.pdf(truth.index) for fit in fits),
            breeden_litzenberger(strikes, calls, truth.index, 1),
        ]
        errors = [((curve - truth) ** 2).mean() ** 0.5 for curve in curves]
        rows.append([*errors, fits[1].errors.std()])
    *errors, pricing = np.transpose(rows)
    last_digits = {"α = 0": 0.0001, "α = 0.1": 0.0001, "α = 1": 0.0001, "local quadratic": 0.001}
    for (name, last_digit), ours, theirs in zip(last_digits.items(), errors, expected, strict=True):
        check(
            DENSITY.trial(runs=20, last_digit=last_digit),
            f"β = {beta}: density error of {name}",
            theirs,
            mean(ours),
            by_error(required(round(0.2 * theirs, 5))),
        )
    trial = DENSITY.trial(runs=20, last_digit=0.001)
    check(trial, f"β = {beta}: pricing error", 0.05, mean(pricing), by_error(required(0.005)))


def test_every_expiry_of_a_real_chain(data, check):
    tables = uploads(data, "options/volsurfdata2.dat")
    fits = [
        density.run(tables, density.Settings(expiry=expiry))
        for expiry in choices.expiries(tables, choices.all_quotes(tables, None), None)
    ]
    assert (len(fits), all(result.fit.converged for result in fits)) == (7, True)
    assert sum(len(result.market.chain.calls) for result in fits) == 236
    worst = max(np.mean(result.fit.errors**2) ** 0.5 / result.market.spot for result in fits)
    name = "A real chain: worst expiry's pricing error, as a share of the spot"
    check(DENSITY.exact("perfect agreement"), name, 0, worst, set_afterwards(0.001))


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
