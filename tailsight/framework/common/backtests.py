"""VaR backtests as tables, for every page that shows one."""

from collections.abc import Mapping
from contextlib import suppress

import pandas as pd

from analytics import Backtest, InputError, backtest_var
from tailsight.framework.findings import DataTable

TEST_NAMES = {
    "kupiec": "Kupiec",
    "independence": "Independence",
    "christoffersen": "Christoffersen",
    "dynamic_quantile": "Dynamic quantile",
    "caviar": "CaViaR",
}
LEGEND = (
    "Small p-values reject the forecast. Kupiec tests the number of breaches, independence their "
    "clustering, and Christoffersen both. Dynamic quantile and CaViaR test whether breaches could "
    "have been predicted; CaViaR is empty where it is undefined."
)


def tested(returns: pd.Series, var: pd.Series, level: float) -> Backtest | None:
    """None if there are too few forecasts."""
    with suppress(InputError):
        return backtest_var(returns, var, level=level)
    return None


def backtest_table(
    title: str, caption: str, heading: str, tests: Mapping[str, Backtest | None]
) -> DataTable:
    """A row for each test that could be made."""
    p_values = [f"{name} (p)" for name in TEST_NAMES.values()]
    rows = [
        [
            name,
            test.n_observations,
            test.violations,
            100 * test.rate,
            test.traffic_light.capitalize(),
        ]
        + [test.p_values[key] for key in TEST_NAMES]
        for name, test in tests.items()
        if test
    ]
    columns = [heading, "Rows", "Breaches", "Breaches (%)", "Basel zone", *p_values]
    formats = {"Breaches (%)": "%.1f", **dict.fromkeys(p_values, "%.3f")}
    return DataTable(title, f"{caption} {LEGEND}", pd.DataFrame(rows, columns=columns), formats)
