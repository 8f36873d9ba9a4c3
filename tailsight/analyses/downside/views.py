"""The charts and tables of a study of downside risk."""

from functools import partial

import pandas as pd
import plotly.graph_objects as go

from analytics import long_memory, spurious_memory
from analytics.inference import two_sided_p
from analytics.portfolios.downside import COLUMNS, describe_series, integration
from tailsight.analyses.downside.compute import Result
from tailsight.analyses.downside.settings import MEASURES
from tailsight.charts import theme
from tailsight.charts.series import line_chart
from tailsight.data.units import level_text
from tailsight.framework.findings import Chart, DataTable

MODELS = {
    "fcvar": "This model",
    "var_own": "VAR of its own risk and return",
    "var_both": "VAR with the benchmark's too",
    "mean": "Past mean",
}
_BLOCKS = {"d": "d", "beta": "β", "alpha": "α", "gammas": "Γ", "level": "μ"}
_READINGS = {
    ("d", ""): "Memory",
    ("beta", "1,1"): "Minus the risks' slope",
    ("alpha", "3,1"): "Long-run trade-off",
    ("gammas", "1,3,1"): "Short-run trade-off, own risk",
    ("gammas", "1,3,2"): "Short-run trade-off, benchmark",
    **{("alpha", f"{i},{j}"): "Long-run leverage effect" for i in (1, 2) for j in (2, 3)},
    **{("gammas", f"1,{i},{j}"): "Short-run leverage effect" for i in (1, 2) for j in (3, 4)},
}
_EQUATIONS = {
    "level": "Risk as it is",
    "filtered": "Risk without its memory",
    "gap": "Long and short run",
}
_PROFILE_DEPTH = 30
_P = "%.3f"


def measure_text(result: Result) -> str:
    """What each month's figure is, as in "1% VaR"."""
    key = result.settings.measure
    name = MEASURES["var" if key == "expected" else key].replace("Expected", "expected")
    return "skewness" if key == "skewness" else f"{level_text(result.settings.level)} {name}"


def _risks(result: Result) -> pd.DataFrame:
    names = [result.settings.series, result.settings.benchmark]
    return result.months.pair[list(COLUMNS[:2])].set_axis(names, axis=1)


def charts(result: Result) -> tuple[Chart, ...]:
    fits = result.fits
    squared = result.months.transform != "none"
    found = [
        Chart(
            "Monthly risk",
            "Each month is measured by itself, so any slow swings are the market's own.",
            partial(
                line_chart,
                _risks(result),
                "Month",
                f"Daily {measure_text(result)} (loss, %)"
                if squared
                else "Skewness of daily returns",
            ),
        ),
        Chart(
            "Gap",
            f"Above zero, {result.settings.benchmark} is riskier than its long-run relation with "
            f"{result.settings.series} implies. If they are tied, the gap soon returns to zero.",
            partial(
                line_chart,
                fits.gap.to_frame("Gap"),
                "Month",
                "Gap in squared risk (%²)" if squared else "Gap in skewness",
                yaxis_zeroline=True,
            ),
        ),
        Chart(
            "Likelihood of d",
            "One clear peak means a well-determined model. Values of d that are less than about 2 "
            "below it fit nearly as well.",
            partial(_profile_chart, fits.model.profile - fits.model.log_likelihood, fits.model.d),
        ),
    ]
    if result.forecasts:
        frame = result.forecasts.frame.rename(columns=MODELS | {"actual": "Actual"})
        found.append(
            Chart(
                "Forecasts",
                f"Each is made a month ahead, from the {result.forecasts.window} months before it.",
                partial(
                    line_chart,
                    frame,
                    "Month",
                    "Monthly return (%)",
                    colours={"Actual": theme.REFERENCE},
                    dashed=("Actual",),
                ),
            )
        )
    return tuple(found)


def _profile_chart(profile: pd.Series, d: float) -> go.Figure:
    near = profile.index[profile > profile.max() - _PROFILE_DEPTH]
    return line_chart(
        profile.loc[near.min() - 0.05 : near.max() + 0.05].to_frame("Likelihood"),
        "d",
        "Log likelihood, less its highest",
        shapes=[theme.upright(d, "Estimate", colour=theme.ALERT)],
        showlegend=True,
    )


def tables(result: Result) -> tuple[DataTable, ...]:
    fits = result.fits
    tests = {"d": "d", "log_likelihood": "Log likelihood", "statistic": "Statistic"}
    tests |= {"freedom": "Degrees of freedom", "chi_squared": "p, χ²", "bootstrap": "p, bootstrap"}
    lags = {"d": "d", "log_likelihood": "Log likelihood", "bic": "BIC"}
    lags |= {"p_value": "p, last lag", "ljung_box": "p, Ljung-Box"}
    formats = dict.fromkeys(["d", "p, χ²", "p, bootstrap", "p, last lag", "p, Ljung-Box"], _P)
    formats |= {"Degrees of freedom": "%d", "Log likelihood": "%,.1f", "BIC": "%,.1f"}
    monthly = result.months.pair[list(COLUMNS)].set_axis(_series_names(result), axis=1)
    reason = ", since each return counts as one" if result.settings.with_returns else ""
    found = (
        _memory(result),
        DataTable(
            "Rank tests",
            f"The first rank not rejected is the number of long-run relations. "
            f"{len(result.ranks) - 2} means that the risks are tied{reason}. "
            "The χ² law needs d below 0.5 and steady variance; the bootstrap needs neither.",
            result.ranks[list(tests)].rename(columns=tests).rename_axis("Rank").reset_index(),
            formats,
        ),
        _coefficients(result),
        _regressions(result),
        _multiplier(result),
        _forecasts(result),
        DataTable(
            "Lags",
            "At full rank. A low p for the last lag says that it matters. A low Ljung-Box p, the "
            "lowest among the series, says that the errors still depend on their past.",
            fits.lags[list(lags)].rename(columns=lags).rename_axis("Lags").reset_index(),
            formats,
        ),
        _moments(monthly),
        DataTable("Months", "Every month.", monthly.assign(Gap=fits.gap).reset_index()),
    )
    return tuple(table for table in found if table)


def _series_names(result: Result) -> list[str]:
    risk = measure_text(result)
    if result.months.transform != "none":
        risk += " (%)"
    both = (result.settings.series, result.settings.benchmark)
    return [f"{name}, {what}" for what in (risk, "return (%)") for name in both]


def _memory(result: Result) -> DataTable:
    risks = _risks(result)
    rows = []
    series = list(risks.items())
    if result.months.transform != "none":
        series += [
            (f"{n}, as squared in the model", result.fits.z[c])
            for n, c in zip(risks, COLUMNS, strict=False)
        ]
    for name, values in series:
        qu = spurious_memory(values)
        for power in sorted({0.5, result.settings.power}):
            estimates = long_memory(values, power=power)
            numbers = (
                estimates.frequencies,
                estimates.whittle,
                estimates.whittle_error,
                estimates.gph,
                estimates.gph_error,
            )
            rows.append((name, *numbers, qu.statistic))
    headings = ["Risk of", "Frequencies", "Whittle d", "Whittle error", "GPH d", "GPH error", "Qu"]
    return DataTable(
        "Memory",
        "Two estimates of d, with standard errors. Qu's statistic above "
        f"{result.spurious.critical[1]} suggests, at 5%, level shifts in place of true memory.",
        pd.DataFrame(rows, columns=headings),
        dict.fromkeys(headings[2:], _P),
    )


def _coefficients(result: Result) -> DataTable:
    model = result.fits.model
    coefficients = model.coefficients
    named = _READINGS if model.rank is None else {("d", ""): "Memory"}
    frame = pd.DataFrame(
        {
            "Parameter": [
                f"{_BLOCKS[block]} ({place})" if place else _BLOCKS[block]
                for block, place in coefficients.index
            ],
            "Reading": [named.get(key, "") for key in coefficients.index],
            "Estimate": coefficients["estimate"].to_numpy(),
            "Standard error": coefficients["error"].to_numpy(),
            "p-value": two_sided_p(coefficients["estimate"] / coefficients["error"]).to_numpy(),
        }
    )
    series = "; ".join(f"{number} is {name}" for number, name in enumerate(model.problem.names, 1))
    return DataTable(
        "Coefficients",
        "A trade-off is an effect of risk on returns, and a leverage effect the reverse. "
        f"α and β are by series and relation, and Γ by lag, affected series and cause. Series "
        f"{series}; in β the next is the constant. These errors assume steady variance, and are "
        "too small when a few months dominate.",
        frame.sort_values("Reading", key=lambda readings: readings == "", kind="stable"),
        {"p-value": _P, "Estimate": "%,.3f", "Standard error": "%,.3f"},
    )


def _regressions(result: Result) -> DataTable:
    terms = {"gap": "Gap", "risk": "Own risk", "benchmark_risk": "Benchmark's risk"}
    frame = result.fits.regressions.rename(index=_EQUATIONS, level=0).rename(index=terms, level=1)
    headings = ["Regression", "Predictor", "Estimate", "Standard error", "p-value", "R²"]
    return DataTable(
        "Predicting returns",
        f"Next month's return of {result.settings.series}, in sample, with errors that allow for "
        "changing variance (Newey-West). They take d and the gap's slope as known.",
        frame.reset_index().set_axis(headings, axis=1),
        {"p-value": _P, "R²": _P},
    )


def _multiplier(result: Result) -> DataTable | None:
    if result.months.transform == "none":
        return None
    ratios = {"risks": "Mean risks, as in the paper's table", "quantiles": "Standardised quantiles"}
    frame = integration(result.months.pair, result.fits.slope).rename(index=ratios)
    headings = ["θ is the ratio of", "Correlation ρ", "θ", "Slope", "b", "Multiplier ρθb"]
    return DataTable(
        "Multiplier",
        "How much of the benchmark's price of risk carries over. 1 is full integration. It needs a "
        "positive slope between the risks, and means little unless they are tied.",
        frame.reset_index().set_axis(headings, axis=1),
        dict.fromkeys(headings[1:], _P),
    )


def _forecasts(result: Result) -> DataTable | None:
    if not result.forecasts:
        return None
    frame = result.forecasts.table.rename(index=MODELS).reset_index()
    return DataTable(
        "Forecast tests",
        f"Over {len(result.forecasts.values)} months out of sample. A low Giacomini-White p-value "
        "says that a rival and this model differ; the errors say which is better.",
        frame.set_axis(["Forecast", "Root mean squared error (%)", "Statistic", "p-value"], axis=1),
        {"p-value": _P},
    )


def _moments(monthly: pd.DataFrame) -> DataTable:
    headings = ["Series", "Mean", "Std. dev.", "Skewness", "Kurtosis", "AR(1)", "ADF", "p, ADF"]
    return DataTable(
        "Summary",
        "Of the monthly figures. A low p for the ADF test rejects a random walk.",
        describe_series(monthly).reset_index().set_axis(headings, axis=1),
        {"p, ADF": _P},
    )
