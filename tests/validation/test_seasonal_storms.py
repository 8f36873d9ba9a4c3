"""Burdejova, Härdle, Kokoszka and Xiong (2017), section 5, with the authors' preprocessing."""

import numpy as np
import pandas as pd
import pytest

from analytics import (
    curve_change_point,
    curve_trend,
    functional_components,
    group_periods,
    period_curves,
    read_table,
)
from tests.validation.bounds import by_error, required, set_afterwards, share
from tests.validation.origins import SEASONAL

PENALTIES = 10.0 ** np.arange(-3, 3)
MONTH_STARTS = np.cumsum([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30])


def fitted(year, month, day, hour, wind):
    """1,460 slots a year, zero where no storm blew, and the last listed where several did."""
    slots = 4 * (MONTH_STARTS[month.astype(int) - 1] + day - 1) + hour / 6
    every = pd.DataFrame({"year": np.repeat(np.unique(year), 2)})
    every = every.assign(slot=np.tile([0, 1459], len(every) // 2), wind=0.0)
    rows = pd.concat([every, pd.DataFrame({"year": year, "slot": slots, "wind": wind})])
    periods = group_periods(rows["year"], rows["slot"], rows["wind"], gaps="zero", repeats="last")
    assert {len(values) for values in periods.values} == {1460}
    return period_curves(periods, smoothing=PENALTIES, floor=0, points=365)


@pytest.fixture(scope="module")
def hurricanes(data):
    days = read_table(data / "storms/Hurricanes.csv").frame.query("year >= 1947")
    rows = days.melt(["year", "month", "day"], var_name="hour", value_name="wind")
    hours = rows["hour"].str.rstrip("h").astype(int)
    return fitted(rows["year"], rows["month"], rows["day"], hours, rows["wind"])


@pytest.mark.parametrize(
    ("level", "components", "statistic", "monte_carlo", "chi_square"),
    [(0.1, 5, 1.16, 0.439, 0.069), (0.5, 6, 2.28, 0.062, 0.003), (0.9, 7, 2.14, 0.055, 0.035)],
)
def test_hurricanes(hurricanes, check, level, components, statistic, monte_carlo, chi_square):
    curves = hurricanes.at(level)
    assert len(curves) == 65
    change, trend = curve_change_point(curves), curve_trend(curves)
    name, bound = f"Hurricanes at {level}", required(0.03) if level >= 0.5 else None
    table_4, table_5, table_6 = (SEASONAL.published(f"Table {number}") for number in (4, 5, 6))
    check(
        table_4,
        f"{name}, components of the change test",
        components,
        change.components,
        required(1),
    )
    check(
        table_6, f"{name}, components of the trend test", components, trend.components, required(1)
    )
    check(
        SEASONAL.trial(),
        f"{name}, corrected change statistic",
        statistic,
        change.statistic,
        required(0.1 * statistic),
    )
    check(table_5, f"{name}, Monte Carlo p", monte_carlo, trend.p_value, bound)
    check(table_6, f"{name}, chi-square p", chi_square, trend.chi_square_p_value, bound)
    assert (change.p_value < 0.05) == (level >= 0.5)


def test_typhoons_have_no_trend(data, check):
    rows = read_table(data / "storms/JTWC.csv.gz").frame
    rows = rows.query("1946 <= Year <= 2010 and VMax > 0 and Hour % 6 == 0")
    curves = fitted(*(rows[name] for name in ("Year", "Month", "Day", "Hour", "VMax")))
    trends = [curve_trend(curves.at(level)) for level in curves.levels]
    lowest = min(min(trend.p_value, trend.chi_square_p_value) for trend in trends)
    name = "Typhoons, lowest trend p of 18"
    check(SEASONAL.published("Tables 5 and 6"), name, 0.269, lowest, required(least=0.05))
    for level, printed in {0.1: 3.3522, 0.5: 3.6564, 0.9: 4.5084}.items():
        change = curve_change_point(curves.at(level))
        name = f"Typhoons at {level}, change statistic"
        check(SEASONAL.published("Table 4"), name, printed, change.statistic)
        assert change.p_value > 0.05


@pytest.mark.parametrize(
    ("level", "monte_carlo", "chi_square"),
    [(0.1, 0.045, 0.058), (0.5, 0.047, 0.064), (0.9, 0.058, 0.065)],
)
def test_size_with_errors_shaped_like_the_hurricanes(
    hurricanes, check, level, monte_carlo, chi_square
):
    parts, rng = functional_components(hurricanes.at(level).iloc[:, ::4]), np.random.default_rng(0)
    kept = parts.needed(0.85)
    shapes = (parts.functions * np.sqrt(parts.variances)).to_numpy().T[:kept]
    trends = [curve_trend(rng.normal(size=(60, kept)) @ shapes) for _ in range(1000)]
    rejected = [(t.p_value <= 0.05, t.chi_square_p_value <= 0.05) for t in trends]
    tests = [("Table 2", "Monte Carlo", monte_carlo), ("Table 3", "Chi-square", chi_square)]
    for (place, test, expected), outcomes in zip(tests, np.transpose(rejected), strict=True):
        origin = SEASONAL.published(place, last_digit=0.001)
        name = f"{test} trend test, N = 60, size with errors E{10 * level:.0f}"
        check(origin, name, expected, share(outcomes), by_error(set_afterwards(0.025)))
