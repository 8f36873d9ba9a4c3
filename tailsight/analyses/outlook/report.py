"""An outlook in words and figures."""

from collections.abc import Callable

from analytics.core import counted, listing
from analytics.evaluation import USEFUL_GAIN
from analytics.outlooks import MODEL, OWN_PAST
from analytics.risk import THIN_TAIL
from tailsight.analyses.outlook import evidence
from tailsight.analyses.outlook.compute import SCENARIO, YEAR_AGO, Case, Result
from tailsight.analyses.outlook.evidence import measure_name, side
from tailsight.data.units import Quantity, gain_text, level_text, p_phrase, span_text, tail_of
from tailsight.framework.findings import Findings, KeyFigure
from tailsight.framework.settings import decided

NEEDS = (
    "A dated response, such as growth, and the conditions that may drive it, with 30 rows or more "
    "and nothing shifted. Or a table of cases, with a second one to predict."
)
METHOD = r"""
The outcome $y_{t+h}$ is the average, the sum or the last of the response's next $h$ rows. At each
of 19 levels $\tau$ its quantile is fitted exactly, as

$$
Q_\tau(y_{t+h} \mid x_t) = \alpha_\tau + x_t'\beta_\tau ,
$$

where $x_t$ holds row $t$'s conditions and the response's own value. The forecast takes the last
row, and is sorted across the levels. A **scenario** changes $x_t$ and refits nothing.

The shortfall, the density and far chances come from a skewed t that is fitted to those quantiles by
least squares, and passes through the chosen one. Intervals resample blocks of at least $2h$ rows,
because neighbouring outcomes overlap.

The **backtest** forecasts from each past row $t$, fitted only to rows up to $t - h$. The drivers
count as helping if they save 1% of the quantile loss of the response's own past, and a
Diebold-Mariano test at 5% agrees, on the loss over all levels in that quarter of the distribution.

Adrian, Boyarchenko and Giannone (2019); Hansen (1994) for the skewed t; Chernozhukov,
Fernández-Val and Galichon (2010) for the sorting.
"""
_FEWEST_IN_TAIL = 5
_SMALL_CHANGE = 0.05
"""Of the distance between the outer levels. No driver is named for less."""
_POOR_FIT = 0.5
_FAR_FROM_AIM = 2
_MISCOVERED = 0.05


def findings(result: Result) -> Findings:
    is_sound = result.drivers_help and not result.today.remark and not _is_miscovered(result)
    sentences = _headline(result), _scenario(result) or _change(result), _evidence(result)
    return Findings(
        verdict=" ".join(filter(None, sentences)),
        tone="neutral" if is_sound else "caution",
        figures=_figures(result),
        charts=evidence.charts(result),
        tables=evidence.tables(result),
        warnings=(*result.warnings, *_warnings(result)),
        notes=_notes(result),
        significant=None if result.comparison is None else result.drivers_help,
    )


def _headline(result: Result) -> str:
    sample, settings = result.sample, result.settings
    horizon = decided(settings.horizon)
    figure = sample.text(result.today.quantiles[result.level])
    today = sample.when(-1)
    span = f"the {counted(horizon, sample.noun).removeprefix('1 ')} after {today}"
    flag = " (an extrapolation)" if result.today.remark else ""
    if settings.loss == "expectile":
        start = "For a typical case" if sample.is_cases else f"From {today}"
        return (
            f"{start}, the {measure_name(result)} of {evidence.outcome_name(result)} is {figure}."
        )
    limit = f"{side(result)} {figure}"
    if sample.is_cases:
        event = f"is {limit} for a typical case"
    elif horizon == 1:
        event = f"is {limit} in {span}"
    elif settings.outcome == "value":
        event = f"is {limit} at the end of {span}"
    elif settings.outcome == "mean":
        event = f"averages {limit} over {span}"
    else:
        event = f"adds up to {'less' if result.level <= 0.5 else 'more'} than {figure} over {span}"
    chance = level_text(tail_of(result.level))
    return f"There is a {chance} chance that {sample.subject} {event}{flag}."


def _scenario(result: Result) -> str:
    if (case := result.cases.get(SCENARIO)) is None:
        return ""
    flag = ", which is an extrapolation" if case.remark else ""
    return (
        f"In your scenario that figure is {result.sample.text(case.quantiles[result.level])}{flag}."
    )


def _rival(result: Result) -> str:
    return (
        "the series' own past" if result.rival == OWN_PAST else f"a constant {result.settings.loss}"
    )


def _evidence(result: Result) -> str:
    """How far the backtest bears the figure out."""
    comparison = result.comparison
    if comparison is None:
        return "The record is too short to test that."
    gain = gain_text(comparison.gain)
    if comparison.gain < USEFUL_GAIN:
        said = f"In a backtest the outlook does no better than {_rival(result)}"
    else:
        said = f"In a backtest its {result.settings.loss} loss is {gain} than with {_rival(result)}"
        if not result.drivers_help:
            said += ", which may be chance"
    if _is_miscovered(result):
        link = "but" if result.drivers_help else "and"
        aim = level_text(tail_of(result.level))
        said += f", {link} {_breaches(result):.0%} of the outcomes broke the forecast, not {aim}"
    return f"{said}."


def _change(result: Result) -> str:
    """What moved the figure, unless the drivers are of no use in the backtest."""
    sample, level = result.sample, result.level
    before = result.cases.get(YEAR_AGO)
    if before is None or result.comparison is None or result.comparison.gain < USEFUL_GAIN:
        return ""
    parts = (result.today.x.iloc[0] - before.x.iloc[0]) * result.outlook.fits.coefficients.loc[
        level
    ]
    change = result.today.quantiles[level] - before.quantiles[level]
    earlier = f"A year earlier that figure was {sample.text(before.quantiles[level])}"
    if sample.text(before.quantiles[level]) == sample.text(result.today.quantiles[level]):
        return f"{earlier} too."
    # Sorting the levels can move the figure too, and is no driver's doing.
    leader = (parts / change).idxmax()
    depth = result.today.quantiles.iloc[-1] - result.today.quantiles.iloc[0]
    if not result.drivers_help or abs(change) < _SMALL_CHANGE * depth:
        return f"{earlier}."
    if parts[leader] / change <= 0.5 or not 0.5 < parts.sum() / change < 2:
        return f"{earlier}, and no one driver accounts for most of the change."
    name = "its own value" if leader == sample.name else leader
    return f"{earlier}, and {name} accounts for most of the change."


def _breaches(result: Result) -> float:
    backtest = decided(result.model.backtest)
    excess = backtest.outcomes - backtest.forecasts[MODEL][result.level]
    return float((excess < 0 if result.level <= 0.5 else excess > 0).mean())


def _is_miscovered(result: Result) -> bool:
    """Overlapping outcomes make the test weak, so twice the aim counts too."""
    backtest = result.model.backtest
    if backtest is None or backtest.loss != "quantile":
        return False
    is_far = _breaches(result) >= _FAR_FROM_AIM * tail_of(result.level)
    return is_far or backtest.coverage_p_value(result.level) < _MISCOVERED


def _figures(result: Result) -> tuple[KeyFigure, ...]:
    sample, level = result.sample, result.level
    detail = "No interval"
    if result.limits:
        detail = " to ".join(map(sample.text, result.limits))

    def from_laws(
        label: str,
        figure: Callable[[Case], float | None],
        shown: Callable[[float], Quantity],
        help: str,
    ) -> KeyFigure:
        numbers = {name: figure(case) for name, case in result.cases.items()}
        if (today := next(iter(numbers.values()))) is None:
            return KeyFigure(label, "Unknown", "The forecast has no spread", help)
        other = "For a typical case" if sample.is_cases else "As of today"
        for name, words in ((YEAR_AGO, YEAR_AGO), (SCENARIO, "Scenario")):
            if (number := numbers.get(name)) is not None:
                other = f"{words}: {shown(number).text}"
        return KeyFigure.of(label, shown(today), other, help)

    return (
        KeyFigure.of(
            measure_name(result),
            sample.quantity(result.today.quantiles[level]),
            detail,
            f"The forecast, with its {result.settings.confidence:.0%} interval, which says how "
            "well the figure is known. A fit with a penalty has none.",
        ),
        from_laws(
            "Expected shortfall",
            result.shortfall,
            sample.quantity,
            f"The mean outcome {side(result)} the smooth law's {level_text(level)} quantile.",
        ),
        from_laws(
            f"Chance {side(result)} {result.threshold:.6g}{sample.suffix}",
            result.chance,
            _chance,
            "Read off the predicted quantiles, and beyond them off the smooth law.",
        ),
        _backtest_figure(result),
    )


def _chance(share: float) -> Quantity:
    """The law's far tail is an assumption, so no digits are given there."""
    if not 0.001 <= share <= 0.999:
        return Quantity("Under 0.1%" if share < 0.5 else "Over 99.9%", 100 * share, "%")
    return Quantity.formatted(share, ".1%")


def _backtest_figure(result: Result) -> KeyFigure:
    label = "Backtest loss saved"
    help = f"How much of the loss of {_rival(result)} the outlook removes, on unseen outcomes."
    if result.comparison is None or not result.comparison.gain > -1e6:
        return KeyFigure(label, "Untested", "Too little to compare", help)
    detail = f"Against {_rival(result)}"
    if result.settings.loss == "quantile":
        detail = f"Breached {_breaches(result):.1%}, aim {level_text(tail_of(result.level))}"
    return KeyFigure.of(label, Quantity.formatted(result.comparison.gain, "z.1%"), detail, help)


def _warnings(result: Result) -> list[str]:
    sample, model, level = result.sample, result.model, result.level
    horizon, tail = decided(result.settings.horizon), tail_of(level)
    warnings = []
    if model.backtest is None:
        warnings.append(model.without_backtest)
    elif _is_miscovered(result):
        fault = "understated" if _breaches(result) > tail else "overstated"
        p_value = p_phrase(model.backtest.coverage_p_value(level))
        warnings.append(
            f"In the backtest {_breaches(result):.1%} of the outcomes lay beyond the forecast, not "
            f"{level_text(tail)} ({p_value}, counting those that overlap as one). The outlook "
            f"{fault} the risk."
        )
    spans = result.outlook.fits.n_observations // max(1, horizon)
    if spans * tail < _FEWEST_IN_TAIL:
        apart = " that do not overlap" if horizon > 1 else ""
        warnings.append(
            f"{THIN_TAIL}: the record holds {counted(spans, 'outcome')}{apart}, of which about "
            f"{spans * tail:.1g} would lie beyond the {measure_name(result)}. It rests on few "
            "episodes."
        )
    if (law := result.today.law) and law.misfit > _POOR_FIT:
        warnings.append(
            "The smooth law follows the predicted levels poorly, so the shortfall and the "
            "density are rough. The table Outlook has the levels themselves."
        )
    figures = [case.quantiles[level] for case in result.cases.values()]
    figures += [case.law.expected_shortfall(level) for case in result.cases.values() if case.law]
    if result.outlook.outcomes.min() >= 0 > min(figures):
        warnings.append(
            "Some figures are below zero, which no outcome on record is. The fit and the law know "
            "no such floor; to impose one, derive the response's log on the Data page."
        )
    elif result.outlook.outcomes.dropna().between(0, 1).all() and max(figures) > 1:
        warnings.append(
            "Some figures are above 1, which no outcome on record is. The fit and the law know no "
            "such ceiling, so read them as 1."
        )
    elif sample.suffix == "%" and result.outlook.outcomes.min() > -100 > min(figures):
        warnings.append("Some figures are below -100%, which the fit and the law do not rule out.")
    repeated = (THIN_TAIL, "Left out")
    return warnings + [note for note in result.outlook.notes if not note.startswith(repeated)]


def _notes(result: Result) -> tuple[str, ...]:
    sample, backtest, settings = result.sample, result.model.backtest, result.settings
    rows = counted(result.outlook.fits.n_observations, "case" if sample.is_cases else "row")
    if sample.is_cases:
        notes = [f"The fit uses {rows}. A typical one has each driver's median or commonest value."]
    else:
        drivers = listing([driver.label for driver in sample.drivers], 8)
        span = span_text(result.outlook.outcomes.dropna().index)
        notes = [
            f"The fit uses {rows} whose outcome is known ({span}), and the "
            f"forecast the values of {drivers} for {sample.when(-1)}."
        ]
    if backtest and result.comparison and result.p_value is not None:
        order = " The cases come in a random order." if sample.is_cases else ""
        notes.append(
            f"The backtest makes {counted(len(backtest.outcomes), 'forecast')}, the first from "
            f"{settings.training:,} known outcomes.{order} Over the levels near yours, the test "
            f"of whether it beats {_rival(result)} gives {p_phrase(result.p_value)}."
        )
    if YEAR_AGO in result.cases:
        notes.append("The figures for a year ago apply today's fit to the conditions of that time.")
    if backtest and not sample.is_cases:
        notes.append(
            "Revised data flatter a backtest. It takes each figure as it stands today and as known "
            "at the end of its own period, though most are published later and then revised."
        )
    if sample.as_recorded:
        notes.append(
            f"Used as recorded, and not turned into returns: {listing(sample.as_recorded)}. To "
            "have returns, state the meaning on the Data page."
        )
    if settings.outcome == "sum" and sample.suffix == "%" and decided(settings.horizon) > 1:
        notes.append("Returns are added up, and not compounded. Log returns add up exactly.")
    if settings.outcome == "sum" and len(sample.drivers) == 1:
        notes.append(
            "Nothing here knows whether markets are calm today. On the Data page, derive a rolling "
            "volatility, and choose it as a driver."
        )
    return (*notes, *sample.notes)
