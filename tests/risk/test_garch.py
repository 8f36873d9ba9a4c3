import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from arch.data import sp500
from threadpoolctl import threadpool_info, threadpool_limits

from analytics import InputError, garch
from analytics.core.blas import one_blas_thread


@pytest.fixture(scope="module")
def returns():
    return 100 * sp500.load()["Adj Close"].pct_change().dropna().iloc[-1500:]


def test_parameters_and_forecasts_are_those_of_arch(returns):
    theirs = arch_model(returns - returns.mean(), mean="Zero").fit(disp="off")
    ours = garch(returns)
    assert [ours.omega, ours.alpha, ours.beta] == pytest.approx(list(theirs.params), rel=1e-3)
    forecast = theirs.forecast(horizon=10).variance.iloc[-1].to_numpy()
    assert ours.forecast(10).to_numpy() ** 2 == pytest.approx(forecast, rel=1e-3)
    assert ours.forecast(2000).iloc[-1] == pytest.approx(ours.long_run_volatility)
    assert ours.volatility.index.equals(returns.index)
    assert ours.notes == ()


def test_a_rows_volatility_follows_from_the_row_before(returns):
    fit = garch(returns)
    variances = fit.omega + fit.alpha * (returns - fit.mean) ** 2 + fit.beta * fit.volatility**2
    later = [*fit.volatility.iloc[1:], fit.next_volatility]
    assert later == pytest.approx(list(np.sqrt(variances)))


@pytest.mark.parametrize("unit", [1e-6, 1e9])
def test_the_unit_and_the_order_of_dates_change_nothing(returns, unit):
    fit, other = garch(returns), garch(unit * returns[::-1])
    assert other.alpha == pytest.approx(fit.alpha, rel=1e-4)
    assert other.next_volatility == pytest.approx(unit * fit.next_volatility, rel=1e-4)


def test_gaps_and_prices_get_a_note(returns):
    assert "Left out 1 gap" in garch(returns.mask(returns.index == returns.index[9])).notes[0]
    assert "If these are prices" in garch(100 + returns).notes[0]


@pytest.mark.parametrize(("values", "message"), [([1, 2, 3], "Too few"), ([1] * 50, "the same")])
def test_unusable_returns_are_refused(values, message):
    with pytest.raises(InputError, match=message):
        garch(pd.Series(values))


def test_a_fit_is_the_same_to_the_bit_on_one_thread_or_two(returns):
    """Helper processes have one, so the hedge page's figures would depend on who did the work."""
    windows = [returns.iloc[start : start + 100] for start in range(0, 1000, 100)]
    forecasts = []
    for threads in (1, 2):
        with threadpool_limits(threads):
            forecasts.append([garch(window).next_volatility for window in windows])
    assert forecasts[0] == forecasts[1]


def test_the_threads_come_back_only_when_the_last_fit_ends():
    def threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    first, second = one_blas_thread(), one_blas_thread()
    with threadpool_limits(2):
        first.__enter__()
        second.__enter__()
        first.__exit__(None, None, None)
        assert threads() == {1}
        second.__exit__(None, None, None)
        assert threads() == {2}
