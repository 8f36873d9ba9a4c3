"""Firms against the system in words, figures, charts and tables."""

from collections.abc import Hashable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from analytics import CoVaR
from analytics.core import counted, listing
from tailsight.analyses.covar.backtest_report import backtest_findings
from tailsight.analyses.covar.compute import Result
from tailsight.analyses.covar.pair import Pair, coefficient_table, pair_in_focus, verdict
from tailsight.charts import theme
from tailsight.charts.backtests import FITTED, forecast_chart
from tailsight.charts.series import line_chart, ranking_chart
from tailsight.data.choosing.firms import calibration_warnings, period_rows
from tailsight.data.units import Quantity, as_loss, level_text, row_axis, row_labels, span_text
from tailsight.framework.common.backtests import backtest_table, impossible_warnings
from tailsight.framework.findings import Chart, DataTable, Findings, KeyFigure
from tailsight.framework.settings import decided

_FAR_BEYOND = 1.25
NEEDS = (
    "For CoVaR: dates, and prices or returns for two or more firms, or for one firm and an index. "
    "For a backtest: a column of prices, returns or profit and loss, and optionally your VaR."
)
METHOD = r"""
On the window before each date, the system's return is regressed on firm $i$'s at level $\tau$,
with slope $\beta_i$. **CoVaR** is that quantile with the firm at its own VaR, and

$$
\Delta\mathrm{CoVaR}_i = \beta_i \big(\mathrm{VaR}_i(\tau) - \mathrm{VaR}_i(50\%)\big)
$$

is how far the firm's distress moves the system's tail. An **exposure** exchanges the two.
**Marginal expected shortfall** (MES) is the firm's mean return when the system is in its tail.
Figures and tables show all of these as losses, with the sign turned.

Each fit keeps only the state variables that lower its loss on held-out rows. The verdict names a
firm only if its ΔCoVaR, or its rank correlation with the system, exceeds the largest among firms
shifted apart in time. Each of the two tests is at 2.5%.

A **backtest** counts the returns beyond a forecast quantile. Those breaches should come at rate
$\tau$, and nothing known beforehand should predict them.

Adrian and Brunnermeier (2016); Acharya et al. (2017) for MES; Kupiec (1995), Christoffersen (1998),
Engle and Manganelli (2004), and Berkowitz, Christoffersen and Pelletier (2011) for the tests.
"""


def findings(result: Result) -> Findings:
    if (covar := result.covar) is None:
        return backtest_findings(result)
    settings = result.settings
    units = result.firms.units
    tests = result.tests or {}
    on_date = decided(result.on_date)
    date = on_date.delta_covar.dropna(how="all").index[-1]
    frames = _as_losses(covar)
    latest = pd.DataFrame({name: f.loc[date] for name, f in _as_losses(on_date).items()}).dropna()
    latest = latest.sort_values("ΔCoVaR", ascending=False)
    day = row_labels(pd.Index([date]))[0]
    contribution = covar.direction == "contribution"
    pair = pair_in_focus(result, day, latest["ΔCoVaR"])
    firm = pair.firm
    target, source = pair.roles
    ranking, when = latest["ΔCoVaR"], f"On {day}"
    period = _period_means(result, date)
    if period is not None:
        ranking, when = period[0]["ΔCoVaR"], f"On average from {period[1]}"

    rows, title = row_axis(covar.covar.index)
    lines = pd.DataFrame({"CoVaR (stress)": covar.covar[firm], FITTED: covar.fitted[firm]})
    test = tests[firm]
    breaches = None if test is None else test.breaches.set_axis(row_axis(test.breaches.index)[0])
    history = pd.DataFrame(
        {firm: frames["ΔCoVaR"][firm], "Average firm": frames["ΔCoVaR"].mean(axis=1)}
    )
    ranked = f"how far each firm's tail moves, given the distress of {pair.system}"
    if contribution:
        ranked = f"how far the tail of {pair.system} moves, given each firm's distress"
    charts = (
        Chart(
            "Ranking",
            f"{when}, as losses: {ranked}. On {day}, chance can reach "
            f"{units.text(pair.chance_limit)}.",
            partial(
                ranking_chart,
                ranking[: theme.MOST_BARS] * units.scale,
                units.heading("ΔCoVaR"),
                "Firm",
            ),
        ),
        Chart(
            "ΔCoVaR history",
            f"{pair.label}. Each figure uses only the rows before its date.",
            partial(
                line_chart, history.set_axis(rows) * units.scale, title, units.heading("ΔCoVaR")
            ),
        ),
        Chart(
            "CoVaR and returns",
            f"CoVaR puts {source} at its VaR, so it is a stress figure. Breaches are those of the "
            "fit at the actual return.",
            partial(
                forecast_chart,
                covar.target[firm].set_axis(rows) * units.scale,
                lines.set_axis(rows) * units.scale,
                breaches,
                title,
                f"{target} ({units.axis})",
                units.suffix,
            ),
        ),
    )
    firm_history = pd.DataFrame({name: frame[firm] for name, frame in frames.items()}).set_axis(
        rows.rename(title)
    )
    listed = (latest * units.scale).rename(columns=units.heading).rename_axis("Firm")
    pairs = [replace(pair, firm=name) for name in listed.index]
    listed["Pair"] = [each.label for each in pairs]
    listed["Against chance (p)"] = [each.p_value for each in pairs]
    tables: tuple[DataTable, ...] = (
        DataTable(
            "Firms",
            f"On {day}, as losses. CoVaR is the VaR of the pair's first member, given that the "
            "second is at its own VaR. The p-value sets each firm against the strongest of "
            "firms shifted apart in time.",
            listed.reset_index(),
            {"Against chance (p)": "%.3f"},
        ),
        backtest_table(
            "Backtests", "Of each pair's fitted quantile, at the actual return.", "Firm", tests
        ),
        DataTable(
            "History",
            f"{pair.label}, as losses.",
            (firm_history * units.scale).rename(columns=units.heading).reset_index(),
        ),
    )
    notes = (
        f"Windows of {counted(settings.window or 0, 'row')}, refitted every "
        f"{counted(settings.step or 1, 'row').removeprefix('1 ')}"
        f"{' and on the date shown' if settings.refit_last else ''}. Each pair is fitted on its "
        "own, so a firm can rank high merely by moving with the market. The network separates "
        "that.",
        *result.firms.size_notes,
        *result.firms.notes,
    )
    text = verdict(pair)
    if period is not None:
        text = f"{when}, {listing(ranking.index[:3])} had the largest ΔCoVaR. {text}"
        means = (period[0] * units.scale).rename(columns=units.heading).rename_axis("Firm")
        caption = f"{when}, as losses, over the rows on which each firm has a fit."
        tables = (DataTable("Period", caption, means.reset_index()), *tables)
    if misfit := result.firms.misfit:
        text = f"{misfit} {text}"
    return Findings(
        verdict=text,
        tone="neutral" if pair.significant and not misfit else "caution",
        significant=pair.significant,
        figures=_figures(pair, latest),
        charts=charts,
        tables=(*tables, coefficient_table(pair)) if pair.is_fitted else tables,
        warnings=_warnings(pair, date),
        notes=notes,
    )


def _as_losses(covar: CoVaR) -> dict[str, pd.DataFrame]:
    frames = {
        "ΔCoVaR": covar.delta_covar,
        "CoVaR": covar.covar,
        "Own VaR": covar.var,
        "MES": covar.marginal_shortfall,
    }
    return {name: as_loss(frame, covar.level) for name, frame in frames.items()}


def _period_means(result: Result, date: Hashable) -> tuple[pd.DataFrame, str] | None:
    """Each firm's figures averaged from the typed start to the date, and that span in words."""
    if not (start := result.settings.start):
        return None
    covar = decided(result.covar)
    rows = covar.covar.index
    rows = rows[period_rows(rows, start, row_labels(pd.Index([date]))[0])]
    means = pd.DataFrame(
        {name: frame.loc[rows].mean() for name, frame in _as_losses(covar).items()}
    )
    return means.dropna().sort_values("ΔCoVaR", ascending=False), span_text(rows)


def _warnings(pair: Pair, date: Hashable) -> tuple[str, ...]:
    result, covar = pair.result, decided(pair.result.covar)
    quantiles = {"VaR": covar.var, "CoVaR": covar.covar}
    warnings = [
        *result.notes,
        *covar.notes,
        *impossible_warnings(quantiles, covar.level, result.firms.units, date),
        *result.firms.warnings,
    ]
    warnings += _extrapolation_warnings(pair, date)
    if result.firms.state is not None:
        warnings += calibration_warnings(result.settings.calibration)
    if not (result.settings.refit_last or result.settings.date) and result.settings.step != 1:
        warnings.append(
            f"The fit behind {pair.day} may be a whole step old. The setting "
            '"Refit on the last date" prevents that.'
        )
    return tuple(warnings)


def _extrapolation_warnings(pair: Pair, date: Hashable) -> list[str]:
    covar, text = pair.covar, pair.result.firms.units.text
    shown = as_loss(covar.covar, covar.level).loc[date, pair.firm]
    worst = covar.worst_in_window().get(pair.firm, np.nan)
    if not shown > _FAR_BEYOND * worst > 0:
        return []
    return [
        f"The CoVaR of {text(shown)} lies far beyond the worst loss of {pair.roles[0]} in its "
        f"window, {text(worst)}, so it is an extrapolation. Use a longer window or a higher level."
    ]


def _figures(pair: Pair, latest: pd.DataFrame) -> tuple[KeyFigure, ...]:
    result, firm = pair.result, pair.firm
    units = result.firms.units
    test = (result.tests or {})[firm]
    level = decided(result.settings.level)
    target, source = pair.roles
    helps = {
        "ΔCoVaR": f"The rise in the VaR of {target} when {source} goes from its median to its VaR.",
        "CoVaR": f"The VaR of {target}, with {source} at its own VaR.",
        "MES": "The firm's mean loss on the window's rows where the system was in its tail.",
    }
    averages = {name: f"Average firm: {units.text(latest[name].mean())}" for name in helps}
    details = averages | {"CoVaR": pair.label}
    risks = (
        KeyFigure.of(
            f"{name} of {firm}",
            units.quantity(latest[name][firm]) if pair.is_fitted else Quantity("No fit"),
            details[name],
            help,
        )
        for name, help in helps.items()
    )
    return (
        *risks,
        KeyFigure.of(
            "Breaches out of sample",
            Quantity.formatted(test.rate, ".1%") if test else Quantity("Untested"),
            f"Aim: {level_text(min(level, 1 - level))}",
            "How often the target lay beyond its fitted quantile, at the source's actual return.",
        ),
    )
