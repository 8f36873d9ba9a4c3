"""A match's charts and tables."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from analytics.core import rank_range, silent
from analytics.distributions import quantile_grid
from analytics.risk import midpoint_levels
from tailsight.analyses.matching.compute import Result
from tailsight.analyses.matching.fitting import LIMITED_OLS, MATCH
from tailsight.analyses.matching.risk_gaps import risk_table
from tailsight.charts.distributions import match_qq_plot, positions_chart
from tailsight.charts.series import bar_chart, line_chart
from tailsight.charts.theme import MOST_BARS
from tailsight.data.choosing.roles import SIGNIFICANCE
from tailsight.data.units import (
    span_text,
)
from tailsight.framework.common.goodness import bins_chart
from tailsight.framework.findings import Chart, DataTable


def _target_quantiles(result: Result) -> np.ndarray:
    return quantile_grid(result.samples.held_y, len(result.samples.held_x))


def _weights(result: Result) -> pd.DataFrame:
    weights = pd.DataFrame({name: score.coefficients for name, score in result.scores.items()})
    return weights.sort_values(MATCH, key=abs, ascending=False, kind="stable")


def charts(result: Result) -> tuple[Chart, ...]:
    samples = result.samples
    settings = result.settings
    match = result.scores[MATCH]
    shown = list(result.scores)[:2]
    ordered = {name: np.sort(result.scores[name].values) for name in shown}
    ranks = rank_range(settings.quantile_range, len(samples.held_x))
    goodness = match.goodness
    critical = 1 - goodness.critical_value(SIGNIFICANCE) / (2 * len(samples.held_x) ** 0.5)
    trace = pd.DataFrame({"Objective": np.sqrt(result.fit.trace) * samples.units.scale})
    varied = "one strength of the LASSO, without restarts"
    if settings.max_positions:
        varied = "the best match found with at most so many positions"
    largest = f"The {MOST_BARS} largest. " if len(match.coefficients) > MOST_BARS else ""
    return (
        Chart(
            "QQ-plot",
            f"Held-out rows only, {span_text(samples.held_x.index)}. Points on the dashed line "
            "match. Points flatter than the line mean the portfolio understates the tails.",
            partial(
                match_qq_plot,
                _target_quantiles(result),
                ordered,
                ranks,
                samples.target,
                samples.units,
            ),
        ),
        Chart(
            "Weights",
            f"{largest}Units of each candidate per unit of the target; they need not add up to 1.",
            partial(bar_chart, _weights(result)[shown][:MOST_BARS], "Candidate", "Weight"),
        ),
        Chart(
            "Quality against positions",
            f"Each point is {varied}. A point picked for its held-out score will do a little "
            "worse on new data.",
            lambda: positions_chart(
                result.paths(silent),
                (match.positions, goodness.rho),
                goodness.baseline,
                critical,
                settings.lasso.capitalize(),
            ),
            prepare=result.paths,
        ),
        bins_chart(goodness, "the portfolio", samples.target),
        Chart(
            "Convergence",
            "The error on the fitting rows, penalty included, after each pass. Over a partial "
            "range it can rise, and the lowest pass is kept.",
            partial(
                line_chart,
                trace,
                "Iteration",
                f"Root of the objective ({samples.units.axis})",
                markers=True,
            ),
        ),
    )


def tables(result: Result) -> tuple[DataTable, ...]:
    units = result.samples.units
    quality = pd.DataFrame(
        {
            "Portfolio": name,
            "Positions": score.positions,
            "Goodness of match": score.goodness.rho,
            "Statistic T": score.goodness.statistic,
            "p-value": score.gaps.p_value,
            "Paper's p-value": score.goodness.p_value,
            units.heading("Quantile error"): score.error * units.scale,
            "Correlation": score.correlation,
        }
        for name, score in result.scores.items()
    ).dropna(axis=1, how="all")
    quantiles = pd.DataFrame(
        {
            "Level (%)": 100 * midpoint_levels(len(result.samples.held_x)),
            units.heading("Target"): _target_quantiles(result) * units.scale,
            **{
                units.heading(name): np.sort(score.values) * units.scale
                for name, score in result.scores.items()
            },
        }
    )
    return (
        DataTable(
            "Match quality",
            "On held-out rows. Equal weights are scaled to the target's standard deviation."
            + (" Limited OLS keeps to the same limits." if LIMITED_OLS in result.scores else ""),
            quality,
            dict.fromkeys(["Goodness of match", "Correlation"], "%.3f")
            | dict.fromkeys(["p-value", "Paper's p-value"], "%.4f"),
        ),
        DataTable(
            "Weights",
            "Units of each candidate per unit of the target, largest first.",
            _weights(result).rename_axis("Candidate").reset_index(),
            is_printed=True,
        ),
        DataTable("Held-out quantiles", "Every point of the QQ-plot, lowest first.", quantiles),
        risk_table(
            "On held-out rows, as losses.",
            {
                "Target": _target_quantiles(result),
                **{name: score.values.to_numpy() for name, score in result.scores.items()},
            },
            result.settings.tail,
            result.samples.high_is_bad,
            units,
        ),
        *_against_exhaustive(result),
    )


def _against_exhaustive(result: Result) -> Iterator[DataTable]:
    if (exhaustive := result.exhaustive) is None:
        return
    units = result.samples.units

    def compared() -> pd.DataFrame:
        fits = {"This match": result.fit, "Best of all choices": exhaustive()}
        lowest = min(fit.rmse for fit in fits.values())
        return pd.DataFrame(
            {
                "Search": name,
                "Holds": ", ".join(map(str, fit.coefficients.index[fit.coefficients != 0])),
                units.heading("Quantile error"): fit.rmse * units.scale,
                "Gap to the better (%)": 100 * (fit.rmse / lowest - 1) if lowest else 0.0,
            }
            for name, fit in fits.items()
        )

    yield DataTable(
        "Against exhaustive search",
        f"On the rows used for fitting. All {result.fit.choices:,} choices of positions were "
        "fitted, each from one start, so this match can also come out ahead.",
        compared,
        {"Gap to the better (%)": "%.1f"},
    )
