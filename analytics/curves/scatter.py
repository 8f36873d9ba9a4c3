"""The points that curves are drawn through, and the curves that come back."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from analytics.core import plotting
from analytics.core.errors import InputError, counted
from analytics.core.inputs import Floats, SeriesLike, as_vector, require_variation, spread
from analytics.core.results import Figures, Result, SummaryTables
from analytics.regression.crossing import rearrange
from analytics.regression.design import in_order_of

FEWEST_ROWS = 10
_DAY = pd.Timedelta(days=1)


def _dates(x: Any) -> pd.DatetimeIndex | None:
    return pd.DatetimeIndex(x) if pd.api.types.is_datetime64_any_dtype(x) else None


class Scatter:
    """Complete pairs in ascending order of x, with y at about unit size.

    Dates become days since the first. `order` gives each pair's place among those given.
    """

    def __init__(self, x: Any, y: Any) -> None:
        self.x_name = getattr(x, "name", None)
        self.y_name = getattr(y, "name", None)
        dates = _dates(x)
        self.origin = None if dates is None else dates.min()
        positions = self.positions(x)
        values = as_vector(in_order_of(x, y, "y"), "y")
        if len(positions) != len(values):
            raise InputError(
                f"x has {counted(len(positions), 'value')} and y {len(values):,}. Give pairs."
            )
        complete = ~(np.isnan(positions) | np.isnan(values))
        self.n = int(complete.sum())
        dropped = int((~complete).sum())
        self.notes = (f"Left out {counted(dropped, 'row')} with gaps.",) if dropped else ()
        if self.n < FEWEST_ROWS:
            raise InputError(
                f"Too few rows: {self.n} are complete, and a curve needs at least {FEWEST_ROWS}. "
                "Use a longer sample."
            )
        self.order = np.argsort(positions[complete], kind="stable")
        self.x, values = positions[complete][self.order], values[complete][self.order]
        require_variation(self.x, "x")
        self._centre = float(np.median(values))
        gaps = values - self._centre
        self.y_scale = float(np.quantile(np.abs(gaps), 0.9)) or spread(gaps) or 1.0
        self.y = gaps / self.y_scale

    def positions(self, x: Any) -> Floats:
        """Values of x as numbers."""
        dates = _dates(x)
        if (dates is None) != (self.origin is None):
            kind = "numbers" if self.origin is None else "dates"
            raise InputError(f"The curves run along {kind}. Pass {kind} here too.")
        if dates is None:
            return as_vector(x, "x")
        return ((dates - self.origin) / _DAY).to_numpy(dtype=float, na_value=np.nan)

    def observed(self) -> pd.Series:
        """The pairs in the data's units: y, indexed by x."""
        return self.frame(self.x, np.zeros(1), self.y[:, None]).iloc[:, 0].rename(None)

    def frame(self, points: Floats, levels: Floats, heights: Floats) -> pd.DataFrame:
        """Label scaled `heights`, a row per point and a column per level, in the data's units."""
        index = pd.Index(points)
        if self.origin is not None:
            index = self.origin + pd.to_timedelta((points * 86_400e6).round(), unit="us")
        return pd.DataFrame(
            self._centre + self.y_scale * heights,
            index=index.rename("x"),
            columns=pd.Index(levels, name="level"),
        )


@dataclass(frozen=True, eq=False)
class Curves(Result):
    """A fan of quantile or expectile curves, in the response's unit.

    Attributes
    ----------
    curves : DataFrame of shape (n_points, n_levels)
        A row for each point on the x axis and a column for each level, rearranged into order.
    fitted : DataFrame of shape (n_points, n_levels)
        The same before rearranging, as each level was fitted.
    crossings : int
        At how many points `fitted` was out of order.
    smoothing : Series
        By level: the bandwidth in the units of x (days for dates), or the spline's penalty.
    loss : {"quantile", "expectile"}
        What was fitted.
    converged : bool
        False if a spline's iteration ran out of steps.
    n_observations : int
        The number of rows used.
    notes : tuple of str
        Caveats about the data or the result, as sentences.
    """

    _title = "Tail curves"

    curves: pd.DataFrame
    fitted: pd.DataFrame
    crossings: int
    smoothing: pd.Series
    loss: str
    converged: bool
    n_observations: int
    notes: tuple[str, ...]
    _scatter: Scatter

    @classmethod
    def of(
        cls,
        scatter: Scatter,
        fitted: pd.DataFrame,
        smoothing: Floats,
        loss: str,
        notes: tuple[str, ...],
        converged: bool = True,
    ) -> "Curves":
        """Put fitted curves in order, and give them as `Curves`. The smoothers call this.

        Parameters
        ----------
        scatter : Scatter
            The pairs that were fitted.
        fitted : DataFrame of shape (n_points, n_levels)
            The curves as each level was fitted.
        smoothing : array of shape (n_levels,)
            Each level's bandwidth or penalty.
        loss : {"quantile", "expectile"}
            What was fitted.
        notes : tuple of str
            The smoother's caveats.
        converged : bool, default True
            Whether every fit converged.
        """
        ordered = rearrange(fitted)
        return cls(
            curves=ordered.curves,
            fitted=fitted,
            crossings=ordered.crossings,
            smoothing=pd.Series(smoothing, index=fitted.columns, name="smoothing"),
            loss=loss,
            converged=converged,
            n_observations=scatter.n,
            notes=(*scatter.notes, *notes, *ordered.notes),
            _scatter=scatter,
        )

    def predict(self, x: SeriesLike | pd.Index) -> pd.DataFrame:
        """Give the curves at `x` by interpolation, with a column for each level.

        Parameters
        ----------
        x : Series, array or dates of shape (n_rows,)
            Of the kind that was fitted. Values beyond the curves' ends give gaps.
        """
        at = self._scatter.positions(x)
        points = self._scatter.positions(self.curves.index)
        slack = 1e-9 * (points[-1] - points[0])
        inside = (at >= points[0] - slack) & (at <= points[-1] + slack)
        values = [np.interp(at, points, curve) for curve in self.curves.to_numpy().T]
        index = None
        if isinstance(x, pd.Series | pd.Index):
            index = x.index if isinstance(x, pd.Series) else x
        return pd.DataFrame(
            np.where(inside[:, None], np.column_stack(values), np.nan),
            index=index,
            columns=self.curves.columns,
        )

    def plot(self) -> "plotting.Figure":
        """Draw the curves over the data, and return the Plotly figure."""
        scatter = self._scatter
        x_title = "x" if scatter.origin is None else "Date"
        return plotting.line_plot(
            self.curves.rename(columns=lambda level: f"{level:g} {self.loss}"),
            title=f"{self.loss.capitalize()} curves",
            x_title=str(scatter.x_name or x_title),
            y_title=str(scatter.y_name or "Response"),
            points={"Data": self._scatter.observed()},
        )

    def _figures(self) -> Figures:
        return {
            "loss": self.loss,
            "levels": self.curves.shape[1],
            "n_observations": self.n_observations,
            "crossings": self.crossings,
        }

    def _tables(self) -> SummaryTables:
        columns = {
            "smoothing": self.smoothing,
            "lowest": self.curves.min(),
            "highest": self.curves.max(),
        }
        return {"Each curve": pd.DataFrame(columns)}


def given_points(scatter: Scatter, points: Any) -> Floats:
    """The points that a caller asked for, as ascending numbers."""
    values = np.unique(scatter.positions(points))
    if not (values.size and scatter.x[0] <= values[0] and values[-1] <= scatter.x[-1]):
        raise InputError("Give points within the range of x: the curves do not extend beyond it.")
    return values


def per_level(name: str, given: Any, levels: Any) -> Floats:
    """One positive number, or one for each of the `levels` as given, in ascending level order."""
    values = as_vector(np.ravel(given), name)
    distinct, firsts = np.unique(np.ravel(levels), return_index=True)
    if values.size not in (1, np.size(levels)) or not (values > 0).all():
        raise InputError(f"Set {name} to one positive number, or to one for each level.")
    return np.full(distinct.size, values[0]) if values.size == 1 else values[firsts]
