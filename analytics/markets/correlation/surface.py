"""The implied correlation surface as factors that can be forecast (Härdle and Silyakova, 2016)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from analytics.core import plotting
from analytics.core.errors import InputError, applicable, counted, listing
from analytics.core.inputs import Floats, SeriesLike, TableLike, check_count, check_number
from analytics.core.progress import Progress, silent
from analytics.core.results import Figures, Result, SummaryTables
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
        calm = points["volatility"] <= regime.turn
        line = regime.at(points["volatility"])
        points = points.assign(correlation=points["correlation"].where(calm, line))
    complete = points[_COLUMNS].dropna()
    return complete[(complete["correlation"].abs() < 1) & np.isfinite(complete[_AXES]).all(axis=1)]


@dataclass(frozen=True, eq=False)
class CorrelationSurface(Result):
    """Implied correlation by moneyness and expiry, as a mean surface and a few moving factors.

    The model is linear in Fisher's z, which is the inverse hyperbolic tangent of the correlation.

    Attributes
    ----------
    factors : SurfaceFactors
        The mean and loading `surfaces` on a grid, the factors' `variances`, and the `bandwidths`.
    scales : tuple
        For moneyness and then for years: the quoted values, and their ranks from 0 to 1.
    regime : BrokenLine or None
        The line that replaced the correlations at high volatility, if any did.
    dynamics : ScoreModel
        The vector autoregression (VAR) that forecasts the scores.
    scores : DataFrame of shape (n_dates, n_factors)
        Each factor's value on each date. Factors are numbered from 1.
    deviation : float
        The residuals' standard deviation, in Fisher's z.
    notes : tuple of str
        Caveats, such as data that were left out.
    """

    _title = "Implied correlation surface"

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

    def correlation(
        self, scores: SeriesLike | TableLike, moneyness: float, years: float
    ) -> float | Floats:
        """Return the correlation at one point of the surface, which is flat beyond the quotes.

        Parameters
        ----------
        scores : array of shape (n_factors,) or (n_dates, n_factors)
            The factors' values. Each row gives one correlation.
        moneyness : float
            The strike over the forward.
        years : float
            The time to expiry.
        """
        terms = self.factors.at(_places(self.scales, np.array([[moneyness, years]])))[0]
        return np.tanh(terms[0] + np.asarray(scores) @ terms[1:])

    def scores_of(self, points: pd.DataFrame) -> pd.DataFrame:
        """Return the factors' values by date for any points, including those after the fit.

        A date with too few points keeps the scores of the one before.

        Parameters
        ----------
        points : DataFrame
            With a `date`, `moneyness`, `years` and `correlation`, as in `correlation_surface`.
        """
        panel, dates = _panel(usable_points(points, self.regime), self.scales)
        found = self.factors.scores(panel.days, panel.places, panel.values)[0]
        return pd.DataFrame(found, dates, self.scores.columns).ffill().fillna(0)

    def forecast(self, years: float, steps: int, moneyness: float = 1.0) -> float:
        """Return the forecast of the implied correlation at one point of the surface.

        Parameters
        ----------
        years : float
            The time to expiry.
        steps : int
            How many trading days after the last date to look.
        moneyness : float, default 1.0
            The strike over the forward.
        """
        ahead = self.dynamics.forecast(self.scores.to_numpy(), len(self.scores) - 1, steps)
        return float(self.correlation(ahead, moneyness, years))

    def plot(self) -> "plotting.Figure":
        """Draw the last date's surface as a heat map, and return the Plotly figure."""
        weights = np.append(1, self.scores.iloc[-1])
        surface = np.tanh(np.tensordot(weights, self.factors.surfaces, axes=1))
        moneyness, years = self.axes
        table = pd.DataFrame(surface.T, years, moneyness)
        return plotting.heat_map(
            table.loc[~table.index.duplicated(), ~table.columns.duplicated()],
            title="Implied correlation on the last date",
            x_title="Moneyness (strike over forward)",
            y_title="Years to expiry",
            value_title="Correlation",
        )

    def _figures(self) -> Figures:
        return {
            "factors": self.factors.count,
            "days": len(self.scores),
            "lags": len(self.dynamics.slopes),
            "deviation": self.deviation,
        }

    def _tables(self) -> SummaryTables:
        variances = self.factors.variances
        columns = {
            "share_of_variance": variances[: self.factors.count] / variances.sum(),
            "unit_root_p_value": self.dynamics.unit_roots,
            "latest_score": self.scores.iloc[-1],
        }
        return {"Factors": pd.DataFrame(columns, self.scores.columns)}


def _places(scales: Any, values: Floats) -> Floats:
    return np.array([np.interp(axis, *scale) for axis, scale in zip(values.T, scales, strict=True)])


def _panel(points: pd.DataFrame, scales: Any) -> tuple[Panel, pd.Index]:
    days, dates = points["date"].factorize(sort=True)
    values = np.arctanh(points["correlation"].to_numpy())
    return Panel(days, _places(scales, points[_AXES].to_numpy()), values), dates


def correlation_surface(
    points: pd.DataFrame,
    *,
    factors: int | None = None,
    bandwidths: tuple[float, ...] | None = None,
    lags: int | None = None,
    criterion: str = "bic",
    regime: BrokenLine | None = None,
    progress: Progress = silent,
) -> CorrelationSurface:
    """Fit a dynamic factor model to implied correlations by moneyness and expiry.

    Parameters
    ----------
    points : DataFrame
        A row for each implied correlation, with its `date`, `moneyness` (strike over forward),
        `years` to expiry and `correlation`. At least 60 dates need seven or more rows each.
    factors : int, optional
        How many factors move the surface, from 2 to 5; by default enough for 95% of the variance.
    bandwidths : pair of float, optional
        The smoothing on the ranks of moneyness and of years, each from 0.05 to 1. By default a
        weighted Akaike criterion chooses them.
    lags : int, optional
        The order, from 1 to 4, of the vector autoregression (VAR) that forecasts the factors.
    criterion : {"aic", "hqic", "bic"}, default "bic"
        What chooses that order if `lags` is not given.
    regime : BrokenLine, optional
        Correlation as a function of the index's volatility, from `volatility_regimes`. It replaces
        the correlation of points whose `volatility` column is above its turn.
    progress : callable, optional
        Called with the share of the work that is done, from 0 to 1.

    Returns
    -------
    CorrelationSurface
        The surface on each date, and forecasts of it.

    References
    ----------
    Härdle and Silyakova (2016).

    Examples
    --------
    The correlation here is 0.5 at the money, with a level and a skew that change each day.

    >>> rng = np.random.default_rng(0)
    >>> day = np.repeat(np.arange(80), 30)
    >>> moneyness, years = rng.uniform(0.8, 1.2, 2400), rng.uniform(0.1, 1, 2400)
    >>> level, skew = rng.normal([0.5, -0.5], [0.03, 0.2], (80, 2))[day].T
    >>> points = pd.DataFrame({"date": day, "moneyness": moneyness, "years": years})
    >>> points["correlation"] = level + skew * (moneyness - 1)
    >>> surface = analytics.correlation_surface(points, factors=2, bandwidths=(0.3, 0.3))
    >>> print(f"{surface.forecast(years=0.5, steps=20):.1f}")
    0.5
    """
    usable = usable_points(points, regime)
    scales = []
    if (usable["date"].value_counts() >= MOST_FACTORS + 2).sum() < FEWEST_DAYS:
        raise InputError(
            f"A surface needs {FEWEST_DAYS} days with {MOST_FACTORS + 2} or more correlations "
            "each. Add quotes, or loosen the filters."
        )
    for name in _AXES:
        values, counts = np.unique(usable[name].round(4), return_counts=True)
        scales.append((values, (counts.cumsum() - counts / 2) / len(usable)))
    panel, dates = _panel(usable, scales)
    if factors is not None:
        check_count("factors", factors, 2, MOST_FACTORS)
    for width in bandwidths or ():
        check_number("each bandwidth", width, 0.05, 1)
    tried = BANDWIDTHS if bandwidths is None else [bandwidths]
    fits = list[SurfaceFactors]()
    for number, widths in enumerate(tried):
        progress(number / len(tried))
        fits.append(panel.fit(widths, factors or (fits[0].count if fits else None)))
    fit = min(fits, key=panel.criterion)
    found, residuals = fit.scores(panel.days, panel.places, panel.values)
    scores = pd.DataFrame(found, dates, range(1, fit.count + 1))
    outside = int((points["correlation"].abs() >= 1).sum())
    thin = int(scores[1].isna().sum())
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
