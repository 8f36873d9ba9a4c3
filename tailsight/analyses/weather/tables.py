"""The tables of a seasonal model and its contract."""

import numpy as np
import pandas as pd

from analytics.markets.weather import HORIZON, LAGS, car_coefficients
from tailsight.analyses.weather.compute import Result
from tailsight.analyses.weather.settings import METHODS
from tailsight.framework.findings import DataTable

_P = "%.3f"


def tables(result: Result) -> tuple[DataTable, ...]:
    found = (
        _prices(result),
        _normality(result),
        _forecasts(result),
        _lags(result),
        *_quotes(result),
    )
    return tuple(table for table in found if len(table.frame))


def _prices(result: Result) -> DataTable:
    outcomes = result.outcomes
    strike = result.strike
    index = result.settings.index
    payoffs = {
        f"{index} future": lambda x: x,
        f"Call at {strike:,.1f}": lambda x: (x - strike).clip(0),
        f"Put at {strike:,.1f}": lambda x: (strike - x).clip(0),
    }
    rows = [
        (
            name,
            pay(outcomes).mean(),
            pay(outcomes).std() / len(outcomes) ** 0.5,
            pay(result.past).mean(),
        )
        for name, pay in payoffs.items()
    ]
    if result.terms is not None:
        terms = result.terms * [1, 1, result.settings.risk_price, result.settings.risk_price]
        names = ["the season", "today's weather", "risk before the period", "risk during it"]
        rows.append(("CAT future, by formula", terms.sum(), np.nan, np.nan))
        rows += [
            (f"… from {name}", value + 0, np.nan, np.nan)
            for name, value in zip(names, terms, strict=True)
        ]
    frame = pd.DataFrame(
        rows, columns=["Contract", "Price", "Simulation error", "Mean in earlier years"]
    )
    return DataTable(
        "Prices",
        "In index points, paid at the period's end and not discounted.",
        frame,
        dict.fromkeys(frame.columns[1:], "%,.2f"),
    )


def _normality(result: Result) -> DataTable:
    tests = {
        "anderson_darling": "p, Anderson-Darling",
        "jarque_bera": "p, Jarque-Bera",
        "lilliefors": "p, Lilliefors",
    }
    rows = [
        (METHODS[name], sample, *checks[list(tests)], checks["deviation"], checks["kurtosis"])
        for sample, part in (("Held out", "outside"), ("Fitted", "inside"))
        for name, method in result.methods.items()
        if (checks := getattr(method, part)) is not None
    ]
    return DataTable(
        "Normality",
        "Normal shocks have a deviation of 1, a kurtosis of 3 and no low p-value. Flexible methods "
        "look normal on the years they were fitted to, whatever the truth.",
        pd.DataFrame(rows, columns=["Method", "Years", *tests.values(), "Deviation", "Kurtosis"]),
        dict.fromkeys(tests.values(), _P),
    )


def _forecasts(result: Result) -> DataTable:
    rows = [
        (
            METHODS[name],
            held.log_loss,
            held.forecasts["error"][1],
            *(held.forecasts.mean() * [1, 100, 1]),
        )
        for name, method in result.methods.items()
        if (held := method.held)
    ]
    headings = [
        "Method",
        "Log loss",
        "Error, next day",
        f"Error, {HORIZON} days",
        "Coverage (%)",
        "Width",
    ]
    return DataTable(
        "Forecast scores",
        "In the held-out year. Errors are mean absolute ones, in degrees. Coverage and width are "
        f"of 95% intervals, 1 to {HORIZON} days ahead. A lower log loss is better.",
        pd.DataFrame(rows, columns=headings),
        {"Log loss": _P, "Coverage (%)": "%.1f"},
    )


def _lags(result: Result) -> DataTable:
    ar, (checks, tests) = result.chosen.model.ar, result.lags
    columns = {"AR": pd.Series(ar, range(1, len(ar) + 1))}
    if len(ar) == LAGS:
        columns["Continuous AR"] = pd.Series(car_coefficients(ar), range(1, LAGS + 1))
    columns |= {
        "Partial autocorrelation": checks["partial"],
        "AIC above its lowest": checks["aic"] - checks["aic"].min(),
    }
    return DataTable(
        "Autoregression",
        f"Of the gap from the seasonal mean. It is stationary if the ADF test rejects (p = "
        f"{tests['adf']:.3f}) and the KPSS test does not (p = {tests['kpss']:.2f}, from 0.01 to "
        "0.1).",
        pd.DataFrame(columns).rename_axis("Lag").reset_index(),
        dict.fromkeys(list(columns)[:-1], _P),
    )


def _quotes(result: Result) -> tuple[DataTable, ...]:
    if (quotes := result.quotes) is None:
        return ()
    names = {"implied": "Implied λ", "others": "λ of the others", "forecast": "Price forecast"}
    names |= {"rmse": "Next-day error", "variance": "Mean σ²", "square": "Mean σ⁴"}
    caption = "From CAT futures, by a model of the years before the first quote."
    if (regression := quotes.regression) is not None:
        caption += (
            f" For a site with no quotes, λ ≈ {regression['constant']:.3g} "
            f"{regression['variance']:+.3g} σ² {regression['square']:+.3g} σ⁴."
        )

    def readable(frame: pd.DataFrame) -> pd.DataFrame:
        return frame.rename(columns=lambda name: names.get(name, name.capitalize()))

    return (
        DataTable("Price of risk", caption, readable(quotes.contracts.reset_index())),
        DataTable(
            "Quotes",
            "Each forecast uses the other contracts' λ of the day before.",
            readable(quotes.quotes),
        ),
    )
