"""Seasonal models and weather contracts against direct sums, integration and simulation."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.integrate import solve_ivp
from scipy.signal import lfilter
from statsmodels.stats.diagnostic import normal_ad

from analytics import (
    InputError,
    cat_future,
    held_out_year,
    risk_prices,
    seasonal_model,
    simulate_index,
)
from analytics.markets.weather import smoothing
from analytics.markets.weather.calendar import daily_record, day_numbers
from analytics.markets.weather.contracts import car_coefficients, cat_terms, index_value
from analytics.markets.weather.fitting import METHODS, anderson_darling
from analytics.solvers.unit_weights import simplex_least_squares

AR = np.array([0.95, -0.3, 0.12])
SEQUENCE = (3, 5, 8, 12, 17, 23, 30)


def city(rng, years=5, start="2001-04-10"):
    dates = pd.date_range(start, periods=366 * years)
    wave = np.cos(2 * np.pi * day_numbers(dates) / 365)
    shocks = (2 + 0.6 * wave) * rng.normal(size=len(dates))
    return pd.Series(10 - 9 * wave + lfilter([1], np.append(1, -AR), shocks), dates)


@pytest.mark.parametrize("method", ["adaptive", "fixed", "fourier", "campbell-diebold"])
def test_the_season_and_the_autoregression_are_recovered(rng, method):
    model = seasonal_model(city(rng, 20), method=method, years=20, sequence=SEQUENCE)
    days = pd.date_range("2011-01-01", periods=365)
    wave = np.cos(2 * np.pi * np.arange(365) / 365)
    assert np.abs(model.expected(days) - (10 - 9 * wave)).mean() < 0.7
    assert np.abs(model.usual_variance**0.5 / (2 + 0.6 * wave) - 1).mean() < 0.08
    np.testing.assert_allclose(model.ar[:3], AR, atol=0.05)
    assert model.shocks.std() == pytest.approx(1, abs=0.03)


def test_the_fixed_smoother_is_a_local_line(rng):
    daily, offsets = rng.normal(size=365), np.arange(-4, 5)
    line = np.polyfit(offsets, daily[offsets + 1], 1, w=1 - (offsets / 4.49) ** 2)
    assert smoothing.circular_mean(daily, 4.49)[1] == pytest.approx(line[1])


def test_critical_values_and_the_adaptive_window(rng):
    values = smoothing.critical_values(SEQUENCE, 0.3, 1)
    np.testing.assert_allclose(values, [2.4, 1.44, 0.89, 0.47, 0.18, 0.035], rtol=0.15)
    assert (smoothing.critical_values(SEQUENCE, 0.7, 1) <= values).all()
    widths = smoothing.adaptive_mean(rng.chisquare(1, 200_000), 1, SEQUENCE, 0.3)[1]
    assert (widths == 30).mean() == pytest.approx(0.74, abs=0.03)
    step = np.repeat([0.0, 8.0], [180, 185]) + rng.normal(size=365)
    for smooth in (False, True):
        curve, widths = smoothing.adaptive_mean(step, 1, SEQUENCE, 0.3, deviation=1, smooth=smooth)
        assert np.median(widths[172:188]) < np.median(widths) / 2
        assert np.abs(curve[[90, 270]] - [0, 8]).max() < 1


def test_mixing_years(rng):
    x, y = rng.normal(size=(40, 4)), rng.normal(size=40)
    weights = simplex_least_squares(x, y)
    pulls = (x @ weights - y) @ x
    np.testing.assert_allclose(pulls[weights > 0], pulls.min())
    record = city(rng, 3)
    mixed, best = (
        seasonal_model(record, method=m, sequence=SEQUENCE).shocks for m in ("locave", "locmax")
    )
    assert anderson_darling(best.to_numpy()) == pytest.approx(normal_ad(best)[0])
    assert normal_ad(best)[0] <= normal_ad(mixed)[0]
    assert seasonal_model(record, method="yearly-fixed").ar[0] < 0.4


@pytest.mark.sweep(every=3)
@pytest.mark.parametrize("method", METHODS)
def test_the_held_out_year_touches_no_estimate(rng, method):
    record = daily_record(city(rng, 3))[0]
    changed = record.mask(record.index > record.index[-100], 40)
    first, second = (
        held_out_year(series, method=method, sequence=SEQUENCE) for series in (record, changed)
    )
    np.testing.assert_array_equal(first.model.variance, second.model.variance)
    pd.testing.assert_series_equal(first.shocks[:-99], second.shocks[:-99])
    assert first.log_loss < second.log_loss


def test_the_continuous_model_and_the_futures_formula():
    car = car_coefficients([0.985, -0.288, 0.101])
    np.testing.assert_allclose(car, [2.015, 1.318, 0.202])
    terms = cat_terms(car, [1, 0, 0], np.full(36, 2.0), 4, 35) * [1, 0.2, 0.2]
    np.testing.assert_allclose(terms, [3.0344, 6.8950, 48.4826], atol=1e-4)
    sizes = 2 + np.sin(np.arange(36))

    def drift(t, x):
        return [x[1], x[2], -car[::-1] @ x[:3] + 0.2 * sizes[round(t)], x[0] * (t > 4.2)]

    path = solve_ivp(drift, (0, 35), [1, -0.5, 0.3, 0], max_step=0.01, rtol=1e-8, atol=1e-9)
    ours = cat_terms(car, [1, -0.5, 0.3], sizes, 4.2, 35) @ [1, 0.2, 0.2]
    assert ours == pytest.approx(path.y[3, -1], abs=1e-4)


def test_simulated_prices_agree_with_the_formula_and_with_normal_algebra(rng):
    record = daily_record(city(rng))[0]
    model, start = seasonal_model(record, method="fixed"), record.index[-1] + pd.Timedelta(days=4)
    period = start, start + pd.Timedelta(days=30)

    def index(name, **options):
        return simulate_index(model, record, *period, index=name, risk_price=0.2, **options)

    cat, terms = index("CAT"), cat_future(model, record, *period)
    assert cat.mean() == pytest.approx(terms @ [1, 1, 0.2, 0.2], abs=2)
    np.testing.assert_allclose(index("CDD") - index("HDD"), cat - 31 * 18)
    np.testing.assert_allclose(31 * index("AAT"), cat)
    days = day_numbers(pd.date_range(end=period[1], periods=34)) % 365
    effects = lfilter([1], np.append(1, -model.ar), np.eye(34), axis=0)[3:].sum(axis=0)
    assert cat.var() == pytest.approx(effects**2 @ model.variance[days], rel=0.05)
    assert stats.normaltest(cat).pvalue > 0.001
    assert index_value([60, 70], "HDD", 65) == 5
    with pytest.raises(InputError, match="must start after"):
        simulate_index(model, record, record.index[-1], period[1])


def test_quotes_give_back_their_price_of_risk(rng):
    record = daily_record(city(rng))[0]
    days, rows = record.index[-200:-195], []
    model = seasonal_model(record[: days[0]], method="fourier")
    for start in pd.date_range(days[-1] + pd.Timedelta(days=5), periods=6, freq="MS"):
        end = start + pd.offsets.MonthEnd()
        risk = (
            0.5 - 0.05 * model.usual_variance[day_numbers(pd.date_range(start, end)) % 365].mean()
        )
        terms = [cat_future(model, record[:day], start, end) for day in days]
        rows += [
            (day, start, end, day_terms @ [1, 1, risk, risk], risk, day_terms @ [1, 1, 0.2, 0.2])
            for day, day_terms in zip(days, terms, strict=True)
        ]
    quotes = pd.DataFrame(rows, columns=["date", "start", "end", "price", "risk", "flat"])
    found = risk_prices(record, quotes, method="fourier")
    np.testing.assert_allclose(found.contracts["implied"], quotes["risk"][::5])
    np.testing.assert_allclose(found.regression, [-0.05, 0, 0.5], atol=1e-8)
    flat = risk_prices(record, quotes.assign(price=quotes["flat"]), method="fourier")
    np.testing.assert_allclose(flat.quotes["others"], 0.2)
    np.testing.assert_allclose(flat.contracts["rmse"], 0, atol=1e-8)
    earlier = risk_prices(record[: days[2]], quotes, method="fourier")
    pd.testing.assert_frame_equal(earlier.quotes, found.quotes[:18])
    assert "12 futures quotes" in earlier.notes[0]


def test_leap_days_and_gaps(rng):
    record = city(rng, 4)
    record.iloc[100:120], record.iloc[500:503] = np.nan, np.nan
    kept, notes = daily_record(record)
    assert (kept.index[0], len(kept)) == (record.index[120], len(record) - 121)
    assert (np.diff(day_numbers(kept.index)) == 1).all()
    assert ("earlier values are not used" in notes[0], notes[1]) == (
        True,
        "Interpolated 3 missing days.",
    )
    with pytest.raises(InputError, match="whole year"):
        daily_record(record[:450])
