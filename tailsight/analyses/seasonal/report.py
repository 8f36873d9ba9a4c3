"""The seasonal tests in words, figures and tables."""

from functools import partial

import pandas as pd

from analytics.core import counted, listing
from analytics.seasonal import ENOUGH_PERIODS
from tailsight.analyses.seasonal.compute import EACH_TEST, Result, Tests, period_names
from tailsight.analyses.seasonal.views import charts
from tailsight.data.choosing.roles import SIGNIFICANCE
from tailsight.data.units import Quantity, level_text, number_text, p_phrase, p_text
from tailsight.framework.findings import DataTable, Findings, KeyFigure

NEEDS = (
    "A date or time column and a numeric one, covering about 20 periods (years, quarters, months, "
    "weeks or days) with several values in each. Times may be irregular or repeated. Instead of "
    "dates, one column may name the period and another the position within it."
)
METHOD = r"""
Each period $n$ gets a curve $X_n(t)$ for each level $\tau$: cubic B-splines fitted to the
expectile, with a penalty on roughness chosen by AIC, and level at both ends. Level 50% is the mean.
The curves are reduced to
their scores $\xi_{jn}$ on the first $d$ principal components, whose variances are $\lambda_j$.

The **change test** asks whether the running sums of the scores stray too far from zero:

$$
S_d = \frac{1}{N^2} \sum_{j=1}^{d} \frac{1}{\lambda_j} \sum_{k=1}^{N}
\Big( \sum_{n \le k} \xi_{jn} \Big)^2 .
$$

The **trend tests** fit $X_n(t) = \alpha(t) + \beta(t)\,n + \varepsilon_n(t)$. The Monte Carlo test
judges $\frac{N^3}{12} \int \beta^2$, and gives the verdict. The chi-square test looks only along
the residuals' leading components. A trend sets off the change test too, and a shift the trend
tests.

These take the periods to be independent. The **robust** versions use each score's long-run
variance under an AR(1) model instead, and judge the result against 999 simulated records. They give
the verdict, unless you turn them off. Either a shift or a trend is a finding, so each test must
reach a p-value of 2.5%.

Burdejova, Härdle, Kokoszka and Xiong (2017); Berkes et al. (2009) for the change test; Schnabel and
Eilers (2009) for the curves.
"""
_SPARSE = 0.4


def findings(result: Result) -> Findings:
    periods = result.curves.periods
    noun = result.settings.period or "period"
    names = period_names(periods)
    values = counted(sum(map(len, periods.values)), "value")
    notes = [
        f"Fitted to {values} in {counted(len(names), noun)}, {names[0]} to {names[-1]}.",
        "The verdict is about one level. If you choose it after reading the table, its p-values "
        "overstate the evidence.",
    ]
    if (share := periods.empty_share) > _SPARSE and result.settings.gaps == "leave":
        notes.append(
            f"{share:.0%} of the usual times have no value, so the curves show how large the "
            "values are when they occur. To weigh in how often they do, count those times as zero."
        )
    return Findings(
        verdict=_verdict(result),
        tone="neutral",
        significant=any(result.tests[result.level].found),
        figures=_figures(result),
        charts=charts(result),
        tables=_tables(result),
        warnings=(*_doubts(result), *result.curves.notes, *result.record.warnings),
        notes=(*notes, *result.record.notes),
    )


def _when(result: Result, tests: Tests) -> str:
    periods = result.curves.periods
    return period_names(periods)[periods.labels.get_loc(tests.change.change)]


def _amount(result: Result, value: float) -> str:
    return f"{'+' if value > 0 else ''}{number_text(value)}{result.record.units.suffix}"


def _lowest_p(tests: Tests) -> float:
    return min(tests.change_p, tests.trend_p)


def _verdict(result: Result) -> str:
    level_tests = result.tests[result.level]
    level = result.level
    settings = result.settings
    if level == 0.5:
        side = "average"
    elif level > 0.5:
        side = "upper"
    else:
        side = "lower"
    subject = f"{side} ({level_text(level)}) pattern of {settings.series}"
    if result.record.units.percent:
        subject += " returns"
    change = p_phrase(level_tests.change_p)
    trend = p_phrase(level_tests.trend_p)
    when = _when(result, level_tests)
    step = level_tests.change.shift
    way = "up" if step.mean() > 0 else "down"
    way = way if abs(step.mean()) > step.abs().mean() / 2 else "in shape"
    shifted, trending = level_tests.found
    if trending:
        size = change if shifted else f"{change}, short of the {EACH_TEST:g} needed"
        text = (
            f"The {subject} is trending ({trend}); the largest shift is {way}, around {when} "
            f"({size})."
        )
    elif shifted:
        text = (
            f"The {subject} shifted {way} around {when} ({change}), with no steady trend ({trend})."
        )
    else:
        text = f"The {subject} shows no clear shift ({change}) and no clear trend ({trend})."
        if _lowest_p(level_tests) <= SIGNIFICANCE:
            text += f" As there are two tests, each must reach {EACH_TEST:g}."
        return text
    moved = sum(any(tests.found) for tests in result.tests.values())
    count = len(result.tests)
    where = "all" if moved == count else f"{moved} of the"
    return f"{text} A shift or trend shows at {where} {counted(count, 'level')}."


def _figures(result: Result) -> tuple[KeyFigure, ...]:
    level_tests = result.tests[result.level]
    noun = result.settings.period or "period"
    change, trend = level_tests.change, level_tests.trend
    drift = trend.slope.mean()

    def basis(dependent: bool, printed: float) -> str:
        if dependent or level_tests.robust:
            return f"If independent: {p_text(printed)}"
        return "Periods look independent"

    return (
        KeyFigure.of(
            "Change test, p-value",
            Quantity.p_value(level_tests.change_p),
            basis(change.dependent, change.p_value),
            "The chance of so large a shift if the pattern never changed.",
        ),
        KeyFigure.of(
            "Trend test, p-value",
            Quantity.p_value(level_tests.trend_p),
            basis(trend.dependent, trend.p_value),
            "The chance of so steep a drift if there were none, by the Monte Carlo test.",
        ),
        KeyFigure(
            "Largest shift",
            _when(result, level_tests),
            f"{_amount(result, change.shift.mean())} on average",
            f"The first {noun} after the split that separates the curves most. There always is "
            "one; the change test says whether it is real.",
        ),
        KeyFigure.of(
            f"Drift per {noun}",
            Quantity(_amount(result, drift), drift, result.record.units.suffix.strip()),
            f"Steepest: {_amount(result, trend.slope[trend.slope.abs().idxmax()])}",
            "The slope through the periods, averaged over the curve.",
        ),
    )


def _doubts(result: Result) -> list[str]:
    level_tests = result.tests[result.level]
    doubts = []
    if dependent := {
        n: t
        for n, t in {"change": level_tests.change, "trend": level_tests.trend}.items()
        if t.dependent
    }:
        memory = max(test.autocorrelation for test in dependent.values())
        noun = "tests" if len(dependent) > 1 else "test"
        doubts.append(
            f"Each period resembles the last (autocorrelation {memory:.2f}), which the usual tests "
            f"mistake for change. The verdict uses the robust {listing(dependent)} "
            f"{noun}. Slow swings over many periods can still mislead."
        )
    if (count := len(result.curves.periods.labels)) < ENOUGH_PERIODS:
        doubts.append(
            f"With only {count} periods the p-values are rough, and a real change is easily missed."
        )
    if any(tests.found != level_tests.found for tests in result.sensitivity.values()):
        doubts.append("The verdict changes if the smoothing is halved or doubled; see Sensitivity.")
    other = level_tests.chi_square_p
    _, trending = level_tests.found
    if (trending and other > SIGNIFICANCE) or (not trending and other <= EACH_TEST):
        doubts.append(f"The chi-square trend test disagrees with the verdict ({p_phrase(other)}).")
    lowest = min(values.min() for values in result.curves.periods.values)
    if lowest >= 0 > result.curves.at(result.level).min(axis=None):
        doubts.append("Curves dip below zero, though no value does. Advanced can keep them above.")
    if flat := [level_text(level) for level in result.curves.levels if level not in result.tests]:
        doubts.append(f"Not tested, since their curves never vary: {listing(flat)}.")
    return [*doubts, *_doubts_of_choices(result)]


def _doubts_of_choices(result: Result) -> list[str]:
    settings = result.settings
    doubts = []
    if settings.period != "year" and result.record.has_yearly_wave:
        doubts.append(
            f"{settings.series} follows the seasons, so one curve per {settings.period} compares "
            "winters with summers. Choose one curve per year."
        )
    bar = EACH_TEST / len(result.tests)
    moved = [level_text(level) for level, tests in result.tests.items() if _lowest_p(tests) <= bar]
    if moved and not any(result.tests[result.level].found):
        doubts.append(
            f"The pattern did move at {listing(moved)}, even allowing for the number of levels. "
            "Choose such a level to see how."
        )
    if not settings.robust:
        doubts.append(
            "The paper's tests mistake mild dependence between periods for change. It is safer "
            "always to allow for dependence."
        )
    if settings.ends == "free":
        doubts.append(
            "With free ends a curve can flare beyond any value at the start and end of its period. "
            "Ends that level off prevent that."
        )
    return doubts


def _summary(result: Result, tests: Tests) -> dict[str, object]:
    change, trend = tests.change, tests.trend
    both = {"change": change, "trend": trend}
    robust = [name for name, test in both.items() if tests.robust or test.dependent]
    return {
        "Change p": tests.change_p,
        "Largest shift": _when(result, tests),
        "Trend p": tests.trend_p,
        "Chi-square trend p": tests.chi_square_p,
        "Robust test used": listing(robust),
    }


def _details(tests: Tests) -> dict[str, tuple[object, ...]]:
    change, trend = tests.change, tests.trend
    chi_square = trend.chi_square, trend.chi_square_p_value, trend.robust_chi_square_p_value
    rows = {
        "Change": (change, change.statistic, change.p_value, change.robust_p_value),
        "Trend, Monte Carlo": (trend, trend.statistic, trend.p_value, trend.robust_p_value),
        "Trend, chi-square": (trend, *chi_square),
    }
    return {name: (t.components, *rest, t.autocorrelation) for name, (t, *rest) in rows.items()}


def _tables(result: Result) -> tuple[DataTable, ...]:
    by_level = [{"Level (%)": 100 * v, **_summary(result, t)} for v, t in result.tests.items()]
    varied = [{"Smoothing ×": m, **_summary(result, t)} for m, t in result.sensitivity.items()]
    headings = ["Components", "Statistic", "p if independent", "Robust p", "Autocorrelation"]

    def details() -> pd.DataFrame:
        rows = [
            (100 * v, name, *row)
            for v, t in result.tests.items()
            for name, row in _details(t).items()
        ]
        return pd.DataFrame(rows, columns=["Level (%)", "Test", *headings])

    p_values = ("Change p", "Trend p", "Chi-square trend p", *headings[2:4])
    formats = {**dict.fromkeys(p_values, "%.3f"), "Level (%)": "%g", "Smoothing ×": "%g"}
    return (
        DataTable(
            "By level", "The p-values that a verdict would use.", pd.DataFrame(by_level), formats
        ),
        DataTable(
            "All tests",
            "Each test as published, and allowing for dependence between periods.",
            details,
            formats | {"Statistic": "%.4g", "Autocorrelation": "%.2f"},
        ),
        DataTable(
            "Sensitivity",
            f"Level {level_text(result.level)}, with half and twice the smoothing.",
            pd.DataFrame(varied),
            formats,
        ),
        DataTable(
            "Curves",
            f"Every period's curve at level {level_text(result.level)}, where it has values.",
            partial(_curves, result),
        ),
    )


def _curves(result: Result) -> pd.DataFrame:
    heights = result.curves.at_values(result.level)
    labels, positions = map(heights.index.get_level_values, (0, 1))
    periods = result.curves.periods
    numbers = periods.labels.get_indexer(labels)
    columns: list[tuple[str, object]] = [("Period", pd.Index(period_names(periods))[numbers])]
    if result.settings.period:
        starts, ends = labels.start_time, (labels + 1).start_time
        columns.append(("Date", (starts + (ends - starts) * positions).round("ms")))
    else:
        columns.append((str(result.settings.position_column), positions))
    columns.append((result.record.units.heading("Expectile"), heights.to_numpy()))
    return pd.concat([pd.Series(values, name=name) for name, values in columns], axis=1)
