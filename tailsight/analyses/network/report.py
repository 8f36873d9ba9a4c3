"""A risk network in words and figures."""

import numpy as np
import pandas as pd

from analytics.core import counted, listing
from tailsight.analyses.network.compute import Result
from tailsight.analyses.network.evidence import charts, tables
from tailsight.analyses.network.focus import detail
from tailsight.charts.network import MOST_LINKS
from tailsight.data.units import Quantity, level_text, number_text, ordinal
from tailsight.framework.findings import Findings, KeyFigure
from tailsight.framework.settings import decided

NEEDS = (
    "A date column and a column of prices or returns for each of two or more firms, with a year of "
    "rows or more. State variables such as VIX may sit beside them or in another file. For sectors "
    "and sizes, add a table with a row per firm: its column name, Sector and Market cap."
)
METHOD = r"""
In each window, every firm's level-$\tau$ quantile is fitted on the returns $R_{-j}$ of all other
firms and on the state variables, with a penalty that keeps only a few of them:

$$
Q_\tau(R_j \mid R_{-j}, M) = g\big(\beta'(R_{-j}, M)\big) .
$$

The curve $g$ is estimated too, or is straight in the linear model. **CoVaR** is that quantile with
every other firm at its own VaR. The **link** from firm $i$ to firm $j$ is the size of the gradient
there, $\lvert g'\beta_i \rvert$, and **connectedness** is the sum of all links.

The standard recipe lags the state, standardises the columns, and uses only rows before each date.
The paper's recipe ends each window on the date itself.

Härdle, Wang and Yu (2016), *TENET: Tail-Event driven NETwork risk*, Journal of Econometrics 192.
The baseline and the links' stability are our additions.
"""
_FEWEST_WINDOWS = 10
_CLEARLY_ABOVE = 1.25


def findings(result: Result) -> Findings:
    study, settings, history = result.study, result.settings, result.history
    notes = [
        f"{counted(len(history.firms), 'firm')}, with a window of {counted(study.window, 'row')} "
        f"every {counted(study.step, 'row').removeprefix('1 ')}. The history holds "
        f"{len(history.dates):,} of {counted(len(study.labels), 'window')}.",
        "Links come from returns of the same period, so they show dependence and not cause. Among "
        "firms that move alike the penalty keeps one, so check a link's stability first.",
        *study.firms.notes,
    ]
    if len(result.drawn) > MOST_LINKS:
        notes.append(f"Only the {MOST_LINKS} strongest links are drawn.")
    if study.firms.sectors is None:
        notes.append(
            "For sectors and sizes, load a table with each firm's name, Sector and Market cap."
        )
    warnings = [*_calibration(result), *history.notes, *study.firms.warnings]
    return Findings(
        verdict=_verdict(result),
        tone="caution" if _could_be_chance(result) or result.now.links.empty else "neutral",
        figures=_figures(result),
        charts=charts(result),
        tables=tables(result),
        warnings=tuple(warnings),
        notes=tuple(notes),
        detail=detail(result, settings.firm) if settings.firm else None,
    )


def _total(result: Result) -> float:
    return float(result.now.total_connectedness.iloc[0])


def _baseline(result: Result) -> float | None:
    """Its mean over the record: one date's figure is too noisy to compare with."""
    return None if result.baseline is None else float(result.baseline.mean())


def _could_be_chance(result: Result) -> bool:
    baseline = _baseline(result)
    return baseline is not None and _total(result) <= _CLEARLY_ABOVE * baseline


def _breach_rate(result: Result, figures: pd.DataFrame) -> float | None:
    gaps = (result.history.returns - figures).to_numpy() * (
        1 if result.history.level <= 0.5 else -1
    )
    known = gaps[~np.isnan(gaps)]
    enough = result.forecasts and len(figures) >= _FEWEST_WINDOWS and known.size
    return float(np.mean(known < 0)) if enough else None


def _tail(result: Result) -> float:
    return min(decided(result.settings.level), 1 - decided(result.settings.level))


def _calibration(result: Result) -> list[str]:
    rates = [
        _breach_rate(result, figures) for figures in (result.history.fitted, result.history.var)
    ]
    if None in rates or max(rate or 0 for rate in rates) < 1.5 * _tail(result):
        return []
    remedy = "A longer window helps"
    if result.study.firms.state is not None:
        remedy += ", as do fewer state variables"
    return [
        f"Out of sample, the fitted quantiles were breached {rates[0]:.1%} of the time and the "
        f"VaRs {rates[1]:.1%}, against {level_text(_tail(result))}, so they understate the risk. "
        f"{remedy}."
    ]


def _verdict(result: Result) -> str:
    now, date = result.now, result.settings.date
    if now.links.empty:
        remedy = (
            "Lower the penalty to see the weak ones."
            if now.covar.count().any()
            else "Choose another date."
        )
        return f"On {date}, no link among the firms is selected. {remedy}"
    past = result.history.total_connectedness.loc[: now.dates[0]]
    standing = number_text(_total(result))
    if len(past) >= _FEWEST_WINDOWS:
        percentile = min(99, max(1, round(100 * float((past.iloc[:-1] < _total(result)).mean()))))
        standing = f"at the {ordinal(percentile)} percentile of its past"
    emitted = now.outgoing.iloc[0]
    emitters = emitted[emitted > 0].nlargest(2).index
    verdict = (
        f"On {date}, connectedness is {standing}. {listing(emitters)} "
        f"{'emit' if len(emitters) > 1 else 'emits'} most, and "
        f"{now.incoming.iloc[0].idxmax()} receives most."
    )
    if _could_be_chance(result):
        verdict += " Unrelated firms would show about as much."
    return verdict


def _figures(result: Result) -> tuple[KeyFigure, ...]:
    now = result.now
    history = result.history
    units = result.study.firms.units
    baseline = _baseline(result)
    meter = now.risk_meter.fillna(0).iloc[0]
    fitted, var = (_breach_rate(result, figures) for figures in (history.fitted, history.var))
    usual = f"Usually: {units.text(history.risk_meter.fillna(0).median())}"
    untested = "Needs more history" if result.forecasts else "Not a quantile forecast"
    return (
        KeyFigure.of(
            "Connectedness",
            Quantity.amount(_total(result)),
            "Baseline to come" if baseline is None else f"Unrelated firms: {number_text(baseline)}",
            "The sum of all links on this date, against what shuffled returns give on average.",
        ),
        KeyFigure.of(
            "Links",
            Quantity.count(len(now.links)),
            f"Drawn: {min(MOST_LINKS, len(result.drawn)):,}",
            "The links that the penalty kept on this date.",
        ),
        KeyFigure.of(
            "Risk meter",
            units.quantity(meter),
            usual if len(history.dates) >= _FEWEST_WINDOWS else "Needs more history",
            "The firms' mean penalty on this date, against its median over the history.",
        ),
        KeyFigure.of(
            "Breaches out of sample",
            Quantity("Untested") if fitted is None else Quantity.formatted(fitted, ".1%"),
            untested if var is None else f"VaR: {var:.1%}; aim {level_text(_tail(result))}",
            "How often a firm's return on the row after a window lay beyond its fitted quantile, "
            "taken at the other firms' actual returns.",
        ),
    )
