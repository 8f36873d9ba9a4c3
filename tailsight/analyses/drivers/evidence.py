"""The charts and tables of a tail regression."""

from functools import partial

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from analytics.core import Progress, listing, portion
from analytics.regression import FLAT, INTERCEPT, MODEL, OLS
from tailsight.analyses.drivers import predictions
from tailsight.analyses.drivers.compute import Result
from tailsight.analyses.drivers.paper_table import paper_table
from tailsight.analyses.drivers.settings import Settings
from tailsight.charts import theme
from tailsight.charts.backtests import breach_chart
from tailsight.charts.panels import panels
from tailsight.charts.regression import effects_chart, level_panels, path_chart, score_chart
from tailsight.charts.series import line_chart
from tailsight.data.choosing.conditions import typical_row
from tailsight.data.units import level_text, number_text, row_axis
from tailsight.framework.common.held_out import loss_saved
from tailsight.framework.findings import Chart, DataTable
from tailsight.framework.settings import decided

_PANELS = 6
_MOST_EFFECTS = 20
_POINTS_OF_A_CURVE = 120
_SCORES = {"cv": "Loss on later rows, % of that with no drivers", "bic": "BIC", "gacv": "GACV"}


def measure_name(result: Result) -> str:
    return f"{level_text(decided(result.settings.level))} {result.settings.loss}"


def rule_name(result: Result) -> str:
    name = (Settings.spec("criterion").choices or {})[result.settings.criterion]
    return name if name.isupper() else name.lower()


def share_of(result: Result, penalty: float) -> float:
    """A penalty's place on the slider."""
    largest = result.model.largest_penalty
    return min(1.0, penalty / largest) if largest else 1.0


def penalty_text(result: Result) -> str:
    """The penalty as the library takes it, for whoever wants to repeat the fit."""
    return (
        f"The penalty is λ = {result.fit.penalty:.4g} in the data's own units, where "
        f"{result.model.largest_penalty:.4g} removes every driver."
    )


def notes_on_terms(result: Result) -> list[str]:
    sample = result.sample
    terms = sample.terms
    notes = []
    labels = [driver.label for driver in sample.drivers]
    if bases := [
        f"{seen[0]} for {name}" for name, seen in terms.coding.seen.items() if name in labels
    ]:
        notes.append(f"Each category is set against the commonest: {listing(bases, 12)}.")
    for name, spline in terms.splines.items():
        lowest = number_text(spline.knots[0] * sample.scales[name])
        notes.append(f"The coefficients of {name} are its curve's heights above that at {lowest}.")
    if terms.products:
        notes.append(
            "A driver in an interaction has its own coefficient where the other is 0, or at its "
            "commonest category."
        )
    if result.settings.weights:
        notes.append(
            f"The fits and the held-out loss weight each row by {result.settings.weights}. "
            "Breaches are counted without weights."
        )
    return notes


def charts(result: Result) -> tuple[Chart, ...]:
    settings, held, model = result.settings, result.held, result.model
    confidence = f"{settings.confidence:.0%}"
    found = []
    if result.inference is not None:
        caption = (
            f"Each driver's unpenalised coefficient at each level, with its {confidence} interval. "
            "A flat line on the OLS one only shifts the distribution. A sloping line also changes "
            "its spread, so OLS misjudges the driver's effect in the tails."
        )
        found.append(Chart("Across levels", caption, partial(_across_levels, result)))
        if result.sample.terms.splines:
            caption = (
                "How the fit without a penalty moves along each curved driver, with the others at "
                "their median or commonest value."
            )
            found.insert(0, Chart("Curves", caption, partial(_curves, result)))
    if result.predictions:
        is_asked = bool(settings.values or settings.new_table)
        drawn = predictions.chart(result.predictions, result.sample, settings)
        found.insert(0 if is_asked else len(found), drawn)

    def prepare(progress: Progress) -> object:
        return model.path(portion(progress, 0, 0.7)), model.choice(portion(progress, 0.7, 1))

    rows, title = row_axis(held.y.index)
    found += [
        Chart(
            "Effects",
            f"How far the {measure_name(result)} moves when one driver rises by a standard "
            f"deviation and the others stay put. At most {_MOST_EFFECTS} are drawn.",
            partial(_effects, result),
        ),
        Chart(
            "Penalty path",
            "From right to left the penalty weakens, and drivers enter. Those that enter first "
            "explain the most on their own.",
            partial(_path, result),
            prepare,
        ),
        Chart(
            "Penalty choice",
            f"The automatic penalty is where the score by {rule_name(result)} is lowest. Where the "
            "curve is flat, a higher penalty gives a simpler model at little cost.",
            partial(_scores, result),
            model.choice,
        ),
        Chart(
            "Held-out loss",
            "The loss that each model saved, adding up over rows it had not seen. Shifted OLS is "
            f"a least-squares fit moved to the {measure_name(result)} of its residuals.",
            partial(
                line_chart,
                loss_saved(held),
                title,
                "Loss saved (% of the total with no drivers)",
                colours={MODEL: theme.MAIN, OLS: theme.BENCHMARK, FLAT: theme.REFERENCE},
                dashed=(FLAT,),
            ),
        ),
    ]
    if settings.loss == "quantile":
        breaches = held.breaches[[MODEL, OLS]].set_axis(rows)
        caption = (
            "Held-out rows beyond the fitted quantile, counted up. A sound model stays in the "
            "band; a steep stretch is a spell that it misjudged."
        )
        found.append(Chart("Coverage", caption, partial(breach_chart, breaches, held.tail, title)))
    return tuple(found)


def _across_levels(result: Result) -> go.Figure:
    inference = result.inference
    settings = result.settings
    shown = result.sample.shown
    assert inference is not None and result.ols is not None  # noqa: PT018
    known = inference.estimates.columns[1:]
    sizes = (inference.estimates.loc[settings.level] * result.deviations)[known].abs()
    ranked = pd.DataFrame({"kept": result.effects.abs()[known], "plain": sizes})
    leading = ranked.sort_values(["kept", "plain"], ascending=False).index
    names = ([name for name in settings.charted if name in known] or list(leading))[:_PANELS]
    frames = (inference.estimates, *inference.interval(settings.confidence))
    estimates, lower, upper = (frame[names] * shown[names] for frame in frames)
    ols = result.ols[names] * shown[names]
    label = f"{settings.confidence:.0%} interval"
    chosen = (result.fit.coefficients * shown).rename(settings.level)
    return level_panels(estimates, lower, upper, ols, chosen, settings.loss, label)


def _curves(result: Result) -> go.Figure:
    sample, settings = result.sample, result.settings
    assert result.inference is not None
    level, scale = decided(settings.level), sample.units.scale
    typical = typical_row(sample.table)
    parts = {}
    for name, spline in sample.terms.splines.items():
        grid = np.linspace(spline.knots[0], spline.knots[-1], _POINTS_OF_A_CURVE)
        rows = pd.DataFrame({**typical, name: grid})
        found = result.inference.predict(sample.terms.matrix(rows), settings.confidence)
        x = grid * sample.scales[name]
        lower, upper = scale * found.lower[level], scale * found.upper[level]
        parts[name] = [theme.band(x, lower, upper, f"{settings.confidence:.0%} interval")]
        for each, colour in {0.5: theme.REFERENCE, level: theme.MAIN}.items():
            title = f"{level_text(each)} {settings.loss}"
            parts[name].append(theme.line(x, scale * found.estimates[each], title, colour))
    return panels(parts, "Driver's value", sample.units.title(sample.name))


def _per_deviation(result: Result) -> pd.DataFrame:
    """By driver, the effects of one standard deviation, in the units shown."""
    level = result.settings.level
    columns = {"penalised": result.fit.coefficients}
    if result.inference is not None:
        lower, upper = result.inference.interval(result.settings.confidence)
        frames = {"plain": result.inference.estimates, "lower": lower, "upper": upper}
        columns |= {name: frame.loc[level].iloc[1:] for name, frame in frames.items()}
        columns["ols"] = result.ols
    frame = pd.DataFrame(columns).mul(result.deviations * result.sample.units.scale, axis=0)
    return frame.loc[result.effects.index]


def _effect_axis(result: Result) -> str:
    return result.sample.units.heading("Effect of one standard deviation")


def _effects(result: Result) -> go.Figure:
    label = f"Without penalty, {result.settings.confidence:.0%} interval"
    return effects_chart(_per_deviation(result)[:_MOST_EFFECTS], _effect_axis(result), label)


def _marks(result: Result) -> dict[str, float]:
    automatic = share_of(result, result.model.choice().penalty)
    return {"Your penalty": share_of(result, result.fit.penalty), "Automatic": automatic}


def _path(result: Result) -> go.Figure:
    path = result.model.path()
    effects = path.coefficients * result.deviations * result.sample.units.scale
    shares = [share_of(result, penalty) for penalty in path.penalties]
    return path_chart(effects.set_axis(shares), path.exact, _marks(result), _effect_axis(result))


def _scores(result: Result) -> go.Figure:
    choice = result.model.choice()
    scores = choice.scores.rename(partial(share_of, result))
    if choice.criterion != "bic":
        scores = 100 * scores / (scores.iloc[0] or 1)
    title = _SCORES[choice.criterion]
    if choice.criterion == "gacv":
        title += ", % of that with no drivers"
    return score_chart(scores, _marks(result), title)


def tables(result: Result) -> tuple[DataTable, ...]:
    held = result.held
    beyond = "Rows beyond (%)" if held.loss == "quantile" else "Distance beyond (%)"
    scores = pd.DataFrame(
        {
            "Loss saved (%)": 100 * held.gains,
            beyond: 100 * held.coverage,
            "Aim (%)": 100 * held.tail,
        }
    )
    found = [
        _coefficients(result),
        DataTable(
            "Held-out scores",
            "Loss saved is relative to the model with no drivers.",
            scores.rename_axis("Model").reset_index(),
            dict.fromkeys(scores, "%.1f"),
        ),
        DataTable(
            "Held-out rows",
            f"The response, and each model's {measure_name(result)} for it.",
            partial(_held_out_rows, result),
        ),
    ]
    if result.inference is not None:
        by_level = partial(_by_level, result)
        formats = {"Level (%)": "%g"}
        found.insert(1, DataTable("By level", "Fits without a penalty.", by_level, formats))
        level, loss = decided(result.settings.level), result.settings.loss
        has_returns = result.sample.units.percent or bool((result.sample.scales != 1).any())
        legend = " ".join(["Returns are in percent."] * has_returns + notes_on_terms(result))
        found.insert(1, paper_table(result.inference, _factors(result), level, loss, legend))
    if result.predictions:
        found[1:1] = predictions.tables(result.predictions, result.sample, result.settings)
    return tuple(found)


def _held_out_rows(result: Result) -> pd.DataFrame:
    held, units = result.held, result.sample.units
    rows, title = row_axis(held.y.index)
    fitted = pd.concat([held.y.rename("Observed"), held.fitted], axis=1) * units.scale
    return fitted.rename(columns=units.heading).set_axis(rows.rename(title)).reset_index()


def _factors(result: Result) -> pd.Series:
    return pd.concat([pd.Series({INTERCEPT: result.sample.units.scale}), result.sample.shown])


def _coefficients(result: Result) -> DataTable:
    fit = result.fit
    inference = result.inference
    level = result.settings.level
    terms = [*result.effects.index, INTERCEPT]
    frame = pd.DataFrame({"Coefficient": {**fit.coefficients, INTERCEPT: fit.intercept}})
    if inference is not None:
        lower, upper = inference.interval(result.settings.confidence)
        frames = {"Without penalty": inference.estimates, "Lower": lower, "Upper": upper}
        frame = frame.assign(
            **{name: part.loc[level] for name, part in frames.items()}, OLS=result.ols
        )
    frame = frame.mul(_factors(result), axis=0).loc[terms]
    effects = result.effects * result.sample.units.scale
    frame.insert(0, result.sample.units.heading("Effect of 1 sd"), effects)
    if inference is not None:
        tests = {name: result.slope_p_value([name]) for name in inference.estimates.columns[1:]}
        frame["Same slope (p)"] = pd.Series(tests, dtype=float)
    first, second = map(level_text, result.compared_levels)
    fit_text = "" if inference is None else f" Its pseudo-R² is {inference.pseudo_r2[level]:.3f}."
    return DataTable(
        "Coefficients",
        f"At the {measure_name(result)}, with returns in percent. The limits are those of the fit "
        f"without a penalty.{fit_text} The p-value compares the slopes at {first} and {second}.",
        frame.rename_axis("Driver").reset_index(),
        dict.fromkeys(frame, "%.4g") | {"Same slope (p)": "%.3f"},
    )


def _by_level(result: Result) -> pd.DataFrame:
    inference = result.inference
    assert inference is not None
    lower, upper = inference.interval(result.settings.confidence)
    frames = {
        "Coefficient": inference.estimates,
        "Standard error": inference.standard_errors,
        "Lower": lower,
        "Upper": upper,
    }
    factors = _factors(result)[inference.estimates.columns]
    frame = pd.DataFrame({name: (part * factors).T.stack() for name, part in frames.items()})
    frame = frame.rename_axis(["Driver", "Level (%)"]).reset_index()
    frame["Level (%)"] = np.round(100 * frame["Level (%)"], 6)
    return frame
