"""What the fit says of the rows to come, of typed values, and of a second table."""

from dataclasses import dataclass

import pandas as pd
import plotly.graph_objects as go

from analytics import Inference, Prediction, RegressionFit
from analytics.core import counted, listing
from tailsight.analyses.drivers.sample import Sample
from tailsight.analyses.drivers.settings import Settings
from tailsight.charts.outlooks import predicted_levels_chart
from tailsight.data.account import Use
from tailsight.data.choosing.conditions import typical_row
from tailsight.data.units import level_text
from tailsight.data.workspace import Workspace
from tailsight.framework.common import predicting
from tailsight.framework.findings import Chart, DataTable
from tailsight.framework.settings import decided

TYPED = "Your values"
_MOST_DRIVERS_LISTED = 8
_MOST_DRAWN = 4
_LISTED_LEVELS = (0.05, 0.25, 0.5, 0.75, 0.95)


@dataclass(frozen=True, eq=False)
class Predictions:
    """`rows` are the drivers as they are shown, and `found` is in the response's own unit.

    All are by position, and `names` says what each row is. The verdict gives the one at `leading`,
    if any. `penalised` is the fit at the analyst's level and penalty.
    """

    names: list[str]
    rows: pd.DataFrame
    found: Prediction
    penalised: pd.Series
    remarks: pd.Series
    leading: int | None
    new_rows: predicting.NewRows | None

    @property
    def uses(self) -> list[Use]:
        return self.new_rows.uses if self.new_rows else []


def starting_row(sample: Sample) -> pd.Series:
    """What a driver is taken to be unless it is typed: the latest for a forecast, else typical."""
    if len(sample.coming) and not sample.is_shuffled:
        return sample.as_shown(sample.coming.iloc[-1:]).astype(object).iloc[0]
    return typical_row(sample.as_shown(sample.table))


def predictions_for(
    tables: Workspace,
    settings: Settings,
    sample: Sample,
    fit: RegressionFit,
    inference: Inference | None,
) -> tuple[Predictions | None, list[str]]:
    """None if nothing is asked or still to come; and the warnings."""
    warnings = []
    coming = sample.as_shown(sample.coming)
    typed = predicting.typed_values(sample.drivers, settings.values, "values")
    parts = [pd.DataFrame([{**starting_row(sample), **typed}], [TYPED])] if typed else []
    if len(coming):
        parts.append(coming if sample.is_shuffled else coming.iloc[::-1])
    has_leader = bool(typed) or (len(coming) > 0 and not sample.is_shuffled)
    if has_leader and (absent := list(parts[0].columns[parts[0].isna().iloc[0]])):
        has_leader = False
        warnings.append(
            f"There is no prediction for {_in_a_sentence(parts[0].index[0])}, since the latest "
            f"value of {listing(absent)} is missing. Type one under Predict, or leave it out."
        )
    parts = [part.dropna() for part in parts]

    new_rows = predicting.new_rows_for(tables, sample.name, sample.drivers, settings.new_table)
    if new_rows:
        parts.append(new_rows.drivers.set_axis(new_rows.names))
        warnings += new_rows.warnings
    if not sum(map(len, parts)):
        return None, warnings
    if inference is None:
        return None, [*warnings, "There are no predictions, since no driver is kept."]

    rows = pd.concat([predicting.like_fitted(part, sample.table) for part in parts])
    names, rows = list(rows.index), rows.reset_index(drop=True)
    x = sample.terms.matrix(sample.as_fitted(rows), sample.x.columns)
    found = inference.predict(x, settings.confidence)
    remarks = predicting.remarks_on(rows, sample.as_shown(sample.table), found.extrapolated)
    warnings += predicting.extrapolation_warnings(names, remarks)
    penalised = fit.predict(x).where(x.notna().all(axis=1))
    leading = 0 if has_leader else None
    return Predictions(names, rows, found, penalised, remarks, leading, new_rows), warnings


def sentence(predictions: Predictions | None, sample: Sample, settings: Settings) -> str:
    """For the verdict. It starts with a space, or is empty."""
    if predictions is None:
        return ""
    if predictions.leading is None:
        count = int(predictions.penalised.count())
        return f" The table Predictions has the figures for {counted(count, 'row')}."
    found = predictions.found
    estimate, lower, upper = (
        sample.units.text(frame[settings.level].iloc[0])
        for frame in (found.estimates, found.lower, found.upper)
    )
    case = _in_a_sentence(predictions.names[0])
    flag = ", which is an extrapolation" if predictions.remarks.iloc[0] else ""
    return f" For {case}, the {settings.loss} is {estimate} ({lower} to {upper}){flag}."


def _in_a_sentence(name: str) -> str:
    return name[0].lower() + name[1:]


def chart(predictions: Predictions, sample: Sample, settings: Settings) -> Chart:
    def build() -> go.Figure:
        found = predictions.found
        places = predictions.penalised.dropna().index[:_MOST_DRAWN]
        names = [predictions.names[place] for place in places]
        estimates, lower, upper = (
            sample.units.scale * frame.loc[places].set_axis(names)
            for frame in (found.estimates, found.lower, found.upper)
        )
        interval = f"{settings.confidence:.0%} interval"
        return predicted_levels_chart(
            estimates, lower, upper, sample.units.title(sample.name), interval
        )

    return Chart(
        "Prediction",
        f"Each predicted {settings.loss} against its level, for up to {_MOST_DRAWN} rows. The band "
        "says how well the first row's are known. They come from the fits without a penalty.",
        build,
    )


def tables(predictions: Predictions, sample: Sample, settings: Settings) -> list[DataTable]:
    found, units, level = predictions.found, sample.units, decided(settings.level)

    def by_row() -> pd.DataFrame:
        others = [each for each in _LISTED_LEVELS if each in found.estimates and each != level]
        figures = {
            f"{level_text(level)} {settings.loss}": found.estimates[level],
            "Lower": found.lower[level],
            "Upper": found.upper[level],
            "At your penalty": predictions.penalised,
            **{f"{level_text(each)} {settings.loss}": found.estimates[each] for each in others},
        }
        frame = (units.scale * pd.DataFrame(figures)).rename(columns=units.heading)
        frame.insert(0, "Case", predictions.names)
        frame["Extrapolation"] = predictions.remarks
        drivers = predictions.rows.iloc[:, :_MOST_DRIVERS_LISTED]
        drivers = drivers.rename(columns={n: f"{n} (%)" for n in drivers if sample.scales[n] != 1})
        return frame.join(drivers.rename(columns={name: f"{name} (driver)" for name in frame}))

    def by_level() -> pd.DataFrame:
        frames = {"Prediction": found.estimates, "Lower": found.lower, "Upper": found.upper}
        frame = pd.DataFrame({units.heading(n): units.scale * f.stack() for n, f in frames.items()})
        places, levels = (frame.index.get_level_values(number) for number in (0, 1))
        frame.insert(0, "Level (%)", (100 * levels.to_numpy()).round(6))
        frame.insert(0, "Case", pd.Index(predictions.names)[places])
        return frame.reset_index(drop=True)

    return [
        DataTable(
            "Predictions",
            "From the fits without a penalty, sorted so that the levels do not cross. Lower and "
            f"Upper are the {settings.confidence:.0%} limits of the first figure, and no range for "
            "the outcome. The figure at your penalty is not sorted.",
            by_row,
        ),
        DataTable(
            "Predictions by level", "With every level's limits.", by_level, {"Level (%)": "%g"}
        ),
    ]
