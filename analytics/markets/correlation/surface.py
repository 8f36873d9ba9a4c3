"""The implied correlation surface as factors that can be forecast (Härdle and Silyakova, 2016)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from analytics.core.errors import InputError, applicable, counted, listing
from analytics.core.inputs import Floats, check_count, check_number
from analytics.core.progress import Progress, silent
from analytics.markets.correlation.dynamics import BrokenLine, ScoreModel, score_model
from analytics.markets.correlation.factors import (
    BANDWIDTHS,
    GRID,
    MOST_FACTORS,
    Panel,
    SurfaceFactors,
)

FEWEST_DAYS = 60
_AXES = ["moneyness", "years"]
_COLUMNS = ["date", *_AXES, "correlation"]


def usable_points(points: pd.DataFrame, regime: BrokenLine | None = None) -> pd.DataFrame:
    """Those strictly between -1 and 1. Above the `regime`'s turn, its line replaces them."""
    if absent := [name for name in _COLUMNS if name not in points]:
        raise InputError(f"The correlations lack {listing(absent)}. Add those columns.")
    if regime is not None:
        if "volatility" not in points:
            raise InputError("The regime correction needs the index's options. Turn it off.")
        calm, line = points["volatility"] <= regime.turn, regime.at(points["volatility"])
        points = points.assign(correlation=points["correlation"].where(calm, line))
    own = points[_COLUMNS].dropna()
    return own[(own["correlation"].abs() < 1) & np.isfinite(own[_AXES]).all(axis=1)]


@dataclass(frozen=True, eq=False)
class CorrelationSurface:
    """A fit. `scores` are by date, and `deviation` is that of the residuals in Fisher's z.

    `scales` maps moneyness and years to their ranks: for each, the values and their places.
    """

    factors: SurfaceFactors
    scales: tuple[tuple[Floats, Floats], ...]
    regime: BrokenLine | None
    dynamics: ScoreModel
    scores: pd.DataFrame
    deviation: float
    notes: tuple[str, ...]

    @property
    def axes(self) -> list[Floats]:
        """The moneyness and the years at the nodes of the factors' grid."""
        return [np.interp(GRID, places, values) for values, places in self.scales]

    def correlation(self, scores: Any, moneyness: float, years: float) -> Any:
        """At one point, for one row of scores or many. It is flat beyond the quotes."""
        terms = self.factors.at(_places(self.scales, np.array([[moneyness, years]])))[0]
        return np.tanh(terms[0] + np.asarray(scores) @ terms[1:])

    def scores_of(self, points: pd.DataFrame) -> pd.DataFrame:
        """For any dates, later ones too."""
        panel, dates = _panel(usable_points(points, self.regime), self.scales)
        found = self.factors.scores(panel.days, panel.places, panel.values)[0]
        return pd.DataFrame(found, dates, self.scores.columns).ffill().fillna(0)

    def forecast(self, years: float, steps: int, moneyness: float = 1.0) -> float:
        """So many trading days after the last date."""
        ahead = self.dynamics.forecast(self.scores.to_numpy(), len(self.scores) - 1, steps)
        return float(self.correlation(ahead, moneyness, years))


def _places(scales: Any, values: Floats) -> Floats:
    return np.array([np.interp(own, *scale) for own, scale in zip(values.T, scales, strict=True)])


def _panel(points: pd.DataFrame, scales: Any) -> tuple[Panel, pd.Index]:
    days, dates = points["date"].factorize(sort=True)
    values = np.arctanh(points["correlation"].to_numpy())
    return Panel(days, _places(scales, points[_AXES].to_numpy()), values), dates


def correlation_surface(
    points: pd.DataFrame,
    *,
    factors: int | None = None,
    bandwidths: tuple[float, float] | None = None,
    lags: int | None = None,
    criterion: str = "bic",
    regime: BrokenLine | None = None,
    progress: Progress = silent,
) -> CorrelationSurface:
    """Fit points with a `date`, `moneyness`, `years` and `correlation`.

    Parameters
    ----------
    factors : int, optional
        By default enough for 95% of the variance, from two to five.
    bandwidths : two numbers, optional
        On the ranks of moneyness and years, from 0 to 1. By default chosen by a weighted AIC.
    lags, criterion
        The VAR's order, or which of "aic", "hqic" and "bic" chooses it.
    """
    own, scales = usable_points(points, regime), []
    if (own["date"].value_counts() >= MOST_FACTORS + 2).sum() < FEWEST_DAYS:
        raise InputError(
            f"A surface needs {FEWEST_DAYS} days with {MOST_FACTORS + 2} or more correlations "
            "each. Add quotes, or loosen the filters."
        )
    for name in _AXES:
        values, counts = np.unique(own[name].round(4), return_counts=True)
        scales.append((values, (counts.cumsum() - counts / 2) / len(own)))
    panel, dates = _panel(own, scales)
    if factors is not None:
        check_count("factors", factors, 2, MOST_FACTORS)
    for width in bandwidths or ():
        check_number("each bandwidth", width, 0.05, 1)
    tried, fits = BANDWIDTHS if bandwidths is None else [bandwidths], list[SurfaceFactors]()
    for number, widths in enumerate(tried):
        progress(number / len(tried))
        fits.append(panel.fit(widths, factors or (fits[0].count if fits else None)))
    fit = min(fits, key=panel.criterion)
    found, residuals = fit.scores(panel.days, panel.places, panel.values)
    scores = pd.DataFrame(found, dates, range(1, fit.count + 1))
    outside, thin = int((points["correlation"].abs() >= 1).sum()), int(scores[1].isna().sum())
    notes = {
        f"Left out {counted(outside, 'implied correlation')} at or beyond ±1.": outside,
        f"On {counted(thin, 'day')} the quotes were too few, and the last surface stands.": thin,
    }
    scores = scores.ffill().fillna(0)
    return CorrelationSurface(
        fit,
        tuple(scales),
        regime,
        score_model(scores.to_numpy(), lags, criterion),
        scores,
        float(np.nanstd(residuals)),
        applicable(notes),
    )
