"""Firms against the system in words, figures, charts and tables."""

from functools import partial

import pandas as pd

from analytics.core import counted
from tailsight.analyses.covar.backtest_report import backtest_findings
from tailsight.analyses.covar.compute import Result
from tailsight.charts import theme
from tailsight.charts.backtests import FITTED, forecast_chart
from tailsight.charts.series import line_chart, ranking_chart
from tailsight.data.units import Quantity, as_loss, level_text, row_axis, row_labels
from tailsight.framework.common.backtests import backtest_table
from tailsight.framework.findings import Chart, DataTable, Findings, KeyFigure
from tailsight.framework.settings import decided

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
    date = covar.delta_covar.dropna(how="all").index[-1]
    frames = {
        "ΔCoVaR": covar.delta_covar,
        "CoVaR": covar.covar,
        "Own VaR": covar.var,
        "MES": covar.marginal_shortfall,
    }
    frames = {name: as_loss(frame, covar.level) for name, frame in frames.items()}
    latest = pd.DataFrame({name: frame.loc[date] for name, frame in frames.items()}).dropna()
    latest = latest.sort_values("ΔCoVaR", ascending=False)
    firm = settings.firm or latest.index[0]
    system = settings.system or "the other firms"
    day = row_labels(pd.Index([date]))[0]
    contribution = covar.direction == "contribution"
    target, source = (system, firm) if contribution else (firm, system)

    rows, title = row_axis(covar.covar.index)
    lines = pd.DataFrame({"CoVaR (stress)": covar.covar[firm], FITTED: covar.fitted[firm]})
    test = tests[firm]
    breaches = None if test is None else test.breaches.set_axis(row_axis(test.breaches.index)[0])
    history = pd.DataFrame(
        {firm: frames["ΔCoVaR"][firm], "Average firm": frames["ΔCoVaR"].mean(axis=1)}
    )
    charts = (
        Chart(
            "Ranking",
            f"On {day}, as losses: how far each firm's distress moves the system's tail."
            if contribution
            else f"On {day}, as losses: how far the system's distress moves each firm's tail.",
            partial(
                ranking_chart,
                latest["ΔCoVaR"][: theme.MOST_BARS] * units.scale,
                units.heading("ΔCoVaR"),
                "Firm",
            ),
        ),
        Chart(
            "ΔCoVaR history",
            "Each figure uses only the rows before its date.",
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
    tables = (
        DataTable(
            "Firms",
            f"On {day}, as losses.",
            (latest * units.scale).rename(columns=units.heading).rename_axis("Firm").reset_index(),
        ),
        backtest_table(
            "Backtests", "Of each pair's fitted quantile, at the actual return.", "Firm", tests
        ),
        DataTable(
            "History",
            f"Of {firm}, as losses.",
            (firm_history * units.scale).rename(columns=units.heading).reset_index(),
        ),
    )
    leader = latest.index[0]
    move = units.text(abs(latest["ΔCoVaR"].iloc[0]))
    quantile = f"{level_text(covar.level)} quantile"
    verdict = (
        f"{leader} adds most to the risk of {system}: its distress moves that {quantile}"
        if contribution
        else f"{leader} is most exposed to {system}: distress there moves its {quantile}"
    )
    notes = (
        f"Windows of {counted(settings.window or 0, 'row')}, refitted every "
        f"{counted(settings.step or 1, 'row').removeprefix('1 ')}. Each pair is fitted on its own, "
        "so a firm can rank high merely by moving with the market. The network separates that.",
        *result.firms.notes,
    )
    warnings = (*result.notes, *covar.notes, *result.firms.warnings)
    return Findings(
        f"On {day}, {verdict} by {move}.",
        "neutral",
        _figures(result, firm_history.dropna(), firm, latest),
        charts,
        tables,
        warnings,
        notes,
    )


def _figures(
    result: Result, firm_history: pd.DataFrame, firm: str, latest: pd.DataFrame
) -> tuple[KeyFigure, ...]:
    units = result.firms.units
    test = (result.tests or {})[firm]
    level = decided(result.settings.level)
    helps = {
        "ΔCoVaR": "The rise in the target's VaR when the source goes from its median to its VaR.",
        "CoVaR": "The target's VaR with the source at its VaR.",
        "MES": "The firm's mean loss on the window's rows where the system was in its tail.",
    }
    risks = (
        KeyFigure.of(
            f"{name} of {firm}",
            units.quantity(firm_history[name].iloc[-1])
            if len(firm_history)
            else Quantity("No fit"),
            f"Average firm: {units.text(latest[name].mean())}",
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
