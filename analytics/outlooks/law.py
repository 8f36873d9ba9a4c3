"""A smooth law through predicted quantiles: Hansen's skewed t, moved and stretched."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtr

from analytics.core.errors import InputError
from analytics.core.inputs import Floats, SeriesLike, as_vector, check_level, check_number
from analytics.core.results import Result
from analytics.forecasting.laws import SkewedT

_FEWEST_LEVELS = 4
_LEAST_FREEDOM, _MOST_FREEDOM = 3.0, 100.0
"""Central quantiles say little of the far tail, and near 2 it alone would decide the shortfall."""
_MOST_SKEW = 0.95
_GRID = ndtr(np.linspace(-5, 5, 161))


@dataclass(frozen=True)
class OutlookLaw(Result):
    """The skewed t of Hansen (1994) that lies closest to some predicted quantiles.

    Attributes
    ----------
    mean, deviation : float
        Its mean and standard deviation, in the response's unit.
    freedom : float
        Its degrees of freedom, from 3 for fat tails to 100 for nearly normal ones.
    skew : float
        From -0.95 to 0.95. It is negative where the lower tail is the longer.
    misfit : float
        The largest distance from a predicted quantile, in standard deviations.
    """

    _title = "The outlook's law"

    mean: float
    deviation: float
    freedom: float
    skew: float
    misfit: float

    def quantile(self, level: float) -> float:
        """Give the value below which the outcome falls with this probability.

        Parameters
        ----------
        level : float
            A probability; 0.05 is the lower tail.
        """
        return self.mean + self.deviation * self._standard.tail(check_level(level))[0]

    def expected_shortfall(self, level: float) -> float:
        """Give the mean outcome beyond a quantile: below it up to a level of 0.5, else above it.

        Parameters
        ----------
        level : float
            A probability; 0.05 is the lower tail, and 0.95 the upper one.
        """
        below = self._standard.tail(check_level(level))[1]
        beyond = below if level <= 0.5 else -below * level / (1 - level)
        return self.mean + self.deviation * beyond

    def chance_below(self, threshold: float) -> float:
        """Give the probability that the outcome falls below a value.

        Parameters
        ----------
        threshold : float
            In the response's unit.
        """
        score = (check_number("threshold", threshold, -np.inf) - self.mean) / self.deviation
        with np.errstate(over="ignore"):
            return float(self._standard.curves(np.array([score]))[0][0])

    def density(self, values: SeriesLike) -> pd.Series:
        """Give the density at some outcomes, as a series indexed by them.

        Parameters
        ----------
        values : sequence of float
            In the response's unit.
        """
        points = as_vector(values, "the values")
        heights = self._standard.curves((points - self.mean) / self.deviation)[1]
        return pd.Series(heights / self.deviation, points, name="density")

    @property
    def _standard(self) -> SkewedT:
        return SkewedT(self.freedom, self.skew)


def law_through(predicted: pd.Series, loss: str, exact_at: float | None) -> OutlookLaw:
    """Least squares on the quantiles or expectiles, which are indexed by ascending level.

    For a given shape the location and the scale follow at once, so only the shape is searched for.
    """
    from scipy.optimize import least_squares

    if len(predicted) < _FEWEST_LEVELS:
        raise InputError(f"A law needs {_FEWEST_LEVELS} levels or more. Fit more of them.")
    if exact_at is not None and exact_at not in predicted.index:
        raise InputError(f"Level {exact_at:g} was not fitted. Choose one that was.")
    levels, values = predicted.index.to_numpy(dtype=float), predicted.to_numpy()
    width = values[-1] - values[0]
    if not width > 1e-12 * np.abs(values).max():
        raise InputError(
            "Every level has the same prediction, so there is no law. Use a response that varies."
        )
    pivot = np.full(len(levels), 1 / len(levels))
    if exact_at is not None:
        pivot = (levels == exact_at).astype(float)
    targets = (values - pivot @ values) / width

    def line_for(shape: Floats) -> tuple[Floats, float, float]:
        scores = _scores(SkewedT(1 / shape[0], shape[1]), levels, loss)
        centred = scores - pivot @ scores
        slope = float(centred @ targets / (centred @ centred))
        return slope * centred - targets, slope, float(pivot @ scores)

    bounds = [1 / _MOST_FREEDOM, -_MOST_SKEW], [1 / _LEAST_FREEDOM, _MOST_SKEW]
    shape = least_squares(lambda shape: line_for(shape)[0], [0.15, 0.0], bounds=bounds).x
    gaps, slope, score = line_for(shape)
    return OutlookLaw(
        mean=float(pivot @ values - slope * width * score),
        deviation=float(slope * width),
        freedom=float(1 / shape[0]),
        skew=float(shape[1]),
        misfit=float(np.abs(gaps).max() / slope),
    )


def _scores(law: SkewedT, levels: Floats, loss: str) -> Floats:
    """The standard law's quantiles, or its expectiles."""
    if loss == "quantile":
        return law.tails(levels)[0]
    quantiles, means = law.tails(_GRID)
    below = _GRID * (quantiles - means)  # The mean distance to the outcomes under each quantile.
    return np.interp(levels, below / (2 * below - quantiles), quantiles)
