"""The charts and tables of an outlook."""

from functools import partial

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from analytics.core import counted
from analytics.outlooks import MODEL
from analytics.regression import INTERCEPT
from tailsight.analyses.outlook.compute import SCENARIO, Result, remarks_on
from tailsight.charts import outlooks
from tailsight.charts.forecasts import outcomes_chart
from tailsight.data.units import level_text, number_text, on_row_axis, row_axis
from tailsight.framework.findings import Chart, DataTable
from tailsight.framework.settings import decided

_FEWEST_PAST_ROWS = 16
_POINTS_OF_A_DENSITY = 301
_MOST_PARTS = 8
_MOST_LAWS = 200
_LISTED_LEVELS = (0.05, 0.25, 0.5, 0.75, 0.95)


def measure_name(result: Result) -> str:
    return f"{level_text(result.level)} {result.settings.loss}"


def side(result: Result) -> str:
    return "below" if result.level <= 0.5 else "above"


def outcome_name(result: Result) -> str:
    sample, horizon = result.sample, decided(result.settings.horizon)
    span = counted(horizon, sample.noun)
    if not horizon:
        return sample.subject
    if horizon == 1 or result.settings.outcome == "value":
        return f"{sample.subject} in {span}"
    verb = "averaged" if result.settings.outcome == "mean" else "added up"
    return f"{sample.subject} {verb} over {span}"


def charts(result: Result) -> tuple[Chart, ...]:
    sample, backtest = result.sample, result.model.backtest
    found = []
    if not sample.is_cases:
        what = {
            "mean": "average from today up to",
            "sum": "sum from today up to",
            "value": "value on",
        }
        caption = (
            f"After the last date, the {result.settings.loss}s of the "
            f"{what[decided(result.settings.outcome)]} each date. The dot is the verdict's figure."
        )
        found.append(Chart("Fan chart", caption, partial(_fan, result)))
    if result.today.law:
        caption = (
            f"A skewed t through the predicted {result.settings.loss}s, which passes through the "
            f"{level_text(result.level)} one exactly. Beyond the outer levels it rests on that "
            "shape."
        )
        found.append(Chart("Distribution", caption, partial(_densities, result)))
    caption = (
        "The fit to all rows, which has seen these outcomes. Each stands at the row it follows."
    )
    if sample.is_cases:
        caption = "The fit to all cases, which has seen these outcomes, in the order of its median."
    found.append(Chart("Against outcomes", caption, partial(_against_outcomes, result, False)))
    if not sample.is_cases:
        caption = (
            f"How far each driver moved the {measure_name(result)} from its usual value, given the "
            "others. These are the model's slopes, and no causes."
        )
        found.append(Chart("Contributions", caption, partial(_contributions, result)))
    if backtest:
        caption = "Each forecast was fitted to outcomes that were complete when it was made."
        found.append(Chart("Backtest", caption, partial(_against_outcomes, result, True)))
    if backtest and backtest.loss == "quantile":
        caption = (
            "Where each outcome of the backtest fell in its forecast distribution (the probability "
            "transform). Tall outer bars mean that the forecasts were too narrow."
        )
        found.append(
            Chart("Calibration", caption, lambda: outlooks.transforms_chart(backtest.transforms))
        )
    return tuple(found)


def _by_horizon(result: Result, x: pd.DataFrame) -> pd.DataFrame:
    forecasts = {rows: each.predict(x).iloc[0] for rows, each in result.model.by_horizon.items()}
    return pd.DataFrame(forecasts).T


def _fan(result: Result) -> go.Figure:
    sample, horizon = result.sample, decided(result.settings.horizon)
    is_sum = result.settings.outcome == "sum"
    last = max(result.model.by_horizon)
    past = sample.y.iloc[-max(_FEWEST_PAST_ROWS, 4 * last) :]
    if is_sum:
        past = past.cumsum() - past.sum()
    dates, x_title = row_axis(sample.y.index[-1:].append(sample.next_rows(last)))

    def from_today(x: pd.DataFrame) -> pd.DataFrame:
        fan = _by_horizon(result, x)
        if pd.notna(past.iloc[-1]):
            fan.loc[0] = past.iloc[-1]
        return fan.sort_index().rename(index=lambda rows: dates[rows])

    scenario = result.cases.get(SCENARIO)
    return outlooks.fan_chart(
        on_row_axis(past.to_frame()).iloc[:, 0],
        from_today(result.today.x),
        result.level,
        dates[horizon],
        from_today(scenario.x)[result.level] if scenario else None,
        x_title,
        sample.heading(f"{sample.name}, added up from today" if is_sum else sample.name),
        sample.suffix,
    )


def _densities(result: Result) -> go.Figure:
    laws = {name: case.law for name, case in result.cases.items() if case.law}
    low = min(law.quantile(0.002) for law in laws.values())
    high = max(law.quantile(0.998) for law in laws.values())
    grid = np.linspace(low, high, _POINTS_OF_A_DENSITY)
    marks = {measure_name(result): float(result.today.quantiles[result.level])}
    if low < result.threshold < high:
        marks["Threshold"] = result.threshold
    densities = {name: law.density(grid) for name, law in laws.items()}
    return outlooks.densities_chart(densities, marks, result.sample.heading(outcome_name(result)))


def _against_outcomes(result: Result, is_backtest: bool) -> go.Figure:
    outlook, backtest, level = result.outlook, result.model.backtest, result.level
    outcomes, quantiles = outlook.outcomes, outlook.fitted
    if is_backtest and backtest:
        outcomes, quantiles = backtest.outcomes, backtest.forecasts[MODEL]
    shown = list(dict.fromkeys([level, 0.5, 0.95 if level <= 0.5 else 0.05]))
    lines = quantiles[shown].rename(columns=level_text)
    if is_backtest and backtest:
        lines[f"{level_text(level)}, {result.rival.lower()}"] = backtest.forecasts[result.rival][
            level
        ]
    rows, x_title = row_axis(outcomes.index)
    if result.sample.is_cases:
        order = np.argsort(quantiles[0.5].to_numpy(), kind="stable")
        outcomes, lines = outcomes.iloc[order], lines.iloc[order]
        rows, x_title = pd.RangeIndex(1, len(order) + 1), "Cases, by their predicted median"
    outcomes, lines = outcomes.set_axis(rows), lines.set_axis(rows)
    beyond = (outcomes - lines.iloc[:, 0]) * (
        -1 if level <= 0.5 else 1
    ) > 1e-9 * outcomes.abs().max()
    y_title = result.sample.heading(outcome_name(result))
    marked = beyond.to_frame(f"Beyond the {level_text(level)}")
    return outcomes_chart(outcomes, lines, marked, x_title, y_title, result.sample.suffix)


def _contributions(result: Result) -> go.Figure:
    parts = on_row_axis(result.outlook.contributions(result.level).dropna())
    if parts.shape[1] > _MOST_PARTS:
        largest = parts.abs().mean().nlargest(_MOST_PARTS - 1).index
        parts = parts[largest].assign(**{"All others": parts.drop(columns=largest).sum(axis=1)})
    y_title = result.sample.heading(f"Part of the {measure_name(result)}")
    return outlooks.contributions_chart(parts, str(parts.index.name), y_title)


def tables(result: Result) -> tuple[DataTable, ...]:
    sample, backtest = result.sample, result.model.backtest
    levels = {"Level (%)": "%g"}
    found = [
        DataTable(
            "Outlook",
            f"The {result.settings.loss}s of {outcome_name(result)}, sorted so that none cross.",
            partial(_outlook, result),
            levels,
        ),
        DataTable("Conditions", "The drivers in each case.", partial(_conditions, result)),
        DataTable(
            "Coefficients",
            f"On {counted(result.outlook.fits.n_observations, 'row')}, before any sorting.",
            partial(_coefficients, result),
            levels,
        ),
    ]
    if result.new_rows:
        caption = f"For {result.new_rows.table}. Lower and Upper are the first figure's limits."
        found.insert(1, DataTable("Predictions", caption, partial(_predictions, result)))
    if not sample.is_cases:
        found += [
            DataTable("By horizon", "The figures of the fan chart.", partial(_fan_table, result)),
            DataTable(
                "History",
                "The fit to all rows, with what followed each.",
                partial(_history, result),
            ),
        ]
    if backtest:
        caption = "Loss saved is against each rival, and the share below should equal the level."
        found.append(DataTable("Backtest by level", caption, partial(_scores, result), levels))
    return tuple(found)


def _by_level(frame: pd.DataFrame) -> pd.DataFrame:
    percents = np.round(100 * frame.index.to_numpy(dtype=float), 6)
    return frame.set_axis(percents).reset_index(names="Level (%)", allow_duplicates=True)


def _listed(result: Result, quantiles: pd.DataFrame) -> pd.DataFrame:
    levels = list(dict.fromkeys([result.level, *_LISTED_LEVELS]))
    loss = result.settings.loss
    return quantiles[levels].rename(columns=lambda level: f"{level_text(level)} {loss}")


def _outlook(result: Result) -> pd.DataFrame:
    heading, inference = result.sample.heading, result.model.inference
    columns = {}
    for name, case in result.cases.items():
        columns[heading(name)] = case.quantiles
        if inference and name in (next(iter(result.cases)), SCENARIO):
            found = inference.predict(case.x, result.settings.confidence)
            columns[f"{name}, lower"] = found.lower.iloc[0]
            columns[f"{name}, upper"] = found.upper.iloc[0]
    return _by_level(pd.DataFrame(columns))


def _conditions(result: Result) -> pd.DataFrame:
    columns = {name: case.x.iloc[0] for name, case in result.cases.items()}
    x = result.sample.x
    frame = pd.DataFrame({**columns, "Lowest": x.min(), "Mean": x.mean(), "Highest": x.max()})
    return frame.reset_index(names="Driver")


def _coefficients(result: Result) -> pd.DataFrame:
    fits, inference = result.outlook.fits, result.model.inference
    estimates = fits.coefficients.copy()
    estimates.insert(0, INTERCEPT, fits.intercepts)
    frames = {"Coefficient": estimates}
    if inference:
        frames["Lower"], frames["Upper"] = inference.interval(result.settings.confidence)
    frame = pd.DataFrame({name: each.stack() for name, each in frames.items()})
    return _by_level(frame.rename_axis(["level", "Driver"]).reset_index("Driver"))


def _predictions(result: Result) -> pd.DataFrame:
    sample, new_rows, inference = result.sample, decided(result.new_rows), result.model.inference
    x = sample.terms.matrix(new_rows.drivers, sample.x.columns)
    quantiles = result.outlook.predict(x)
    frame = _listed(result, quantiles)
    if inference:
        found = inference.predict(x, result.settings.confidence)
        frame.insert(1, "Lower", found.lower[result.level])
        frame.insert(2, "Upper", found.upper[result.level])
    if len(frame) <= _MOST_LAWS:
        rows = new_rows.drivers.dropna().iterrows()
        cases = {place: result.case_of(row) for place, row in rows}
        shortfalls = {place: result.shortfall(case) for place, case in cases.items()}
        chances = pd.Series(
            {place: result.chance(case) for place, case in cases.items()}, dtype=float
        )
        frame["Expected shortfall"] = pd.Series(shortfalls, dtype=float)
        frame[f"Chance {side(result)} {number_text(result.threshold)} (%)"] = 100 * chances
    frame.insert(0, "Case", new_rows.names)
    return frame.assign(Extrapolation=remarks_on(sample, result.outlook, new_rows.drivers))


def _fan_table(result: Result) -> pd.DataFrame:
    frame = _listed(result, _by_horizon(result, result.today.x))
    if scenario := result.cases.get(SCENARIO):
        frame.insert(1, "The same in your scenario", _by_horizon(result, scenario.x)[result.level])
    return frame.rename_axis(columns=None).reset_index(names="Rows ahead")


def _history(result: Result) -> pd.DataFrame:
    outlook, backtest = result.outlook, result.model.backtest
    frame = _listed(result, outlook.fitted).rename_axis(columns=None)
    frame.insert(0, "Outcome", outlook.outcomes)
    if backtest:
        frame[f"{measure_name(result)} in the backtest"] = backtest.forecasts[MODEL][result.level]
    return on_row_axis(frame).reset_index()


def _scores(result: Result) -> pd.DataFrame:
    backtest = decided(result.model.backtest)
    losses = backtest.losses
    columns = {"Mean loss": losses[MODEL]}
    for rival in losses.columns.drop(MODEL):
        saved = 1 - losses[MODEL] / losses[rival].where(losses[rival] > 0)
        columns[f"Saved against {rival.lower()} (%)"] = 100 * saved
    if backtest.loss == "quantile":
        columns["Outcomes below (%)"] = 100 * backtest.coverage[MODEL]
    return _by_level(pd.DataFrame(columns))
