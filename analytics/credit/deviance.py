"""Whether one variable affects an outcome in any shape, after linear controls.

The model is a generalised partially linear one, fitted by local likelihood and backfitting.

Härdle and Huang (2017), Analysis of Deviance for Hypothesis Testing in Generalized Partially
Linear Models, Journal of Business & Economic Statistics.
"""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import chdtrc

from analytics.core import plotting
from analytics.core.errors import InputError, applicable, counted
from analytics.core.inputs import (
    Floats,
    LabelsLike,
    SeriesLike,
    TableLike,
    as_vector,
    check_choice,
    check_count,
    check_number,
    require_variation,
    spread,
)
from analytics.core.progress import Progress, silent
from analytics.core.results import Figures, Result, SummaryTables
from analytics.generalised.coding import Coding, as_table, complete_cases
from analytics.generalised.families import Outcome, as_outcome
from analytics.generalised.fitting import (
    dispersion_of,
    fit_glm,
    pearson_dispersion,
    separation_notes,
    with_constant,
)
from analytics.generalised.local import EPANECHNIKOV, LocalFits, Windows
from analytics.inference.intervals import critical_value
from analytics.smoothing.splines import hat_basis

FEWEST_DEVIANCE_ROWS = 50
ADVISED_ROWS = 100
PRESET_SHARE = 0.2
_MOST_ROUNDS = 200


class DevianceProblem:
    """The data of `deviance_test`, prepared once for tests at any number of bandwidths.

    Parameters
    ----------
    x : Series or array of shape (n_rows,)
        The variable to test.
    y : Series or array of shape (n_rows,)
        The outcome, in the same order. Rows with gaps are left out, and at least 50 must remain.
    controls : DataFrame of shape (n_rows, n_controls), optional
        Other drivers, which act linearly and may hold text. They are centred, and not residualised
        on `x`.
    family : {"binary", "count", "continuous"}, optional
        The kind of outcome, modelled by logit, Poisson or least squares. By default, text or two
        values are binary, and whole numbers that start at 0 or 1 are counts.
    event : object, optional
        The label of a binary outcome that counts as 1. By default it is the larger number, a word
        such as "bad" or "yes", or else the rarer word.
    degree : int, default 1
        The degree of the local polynomials, from 0 to 3.
    points : int, default 201
        How many evenly spaced values of `x` the curve is fitted at, from 21 to 2,001.
    bounds : pair of float, optional
        The ends of that grid; by default those of `x`.
    overdispersed : bool, optional
        Whether counts get an estimated dispersion. By default they do if they vary clearly more
        than Poisson counts.
    """

    def __init__(
        self,
        x: SeriesLike,
        y: LabelsLike | Outcome,
        controls: TableLike | None = None,
        *,
        family: str | None = None,
        event: object = None,
        degree: int = 1,
        points: int = 201,
        bounds: tuple[float, float] | None = None,
        overdispersed: bool | None = None,
    ) -> None:
        check_choice("overdispersed", overdispersed, (None, False, True))
        self.name = str(getattr(x, "name", None) or "x")
        outcome = as_outcome(y, family, event)
        values = as_vector(x, self.name)
        table = as_table(controls, len(outcome.values))
        if len(values) != len(table) or self.name in table:
            raise InputError(
                f"Give {self.name} one value for each row, and keep it out of the controls."
            )
        table[self.name] = values
        table, self.outcome, notes = complete_cases(table, outcome, FEWEST_DEVIANCE_ROWS)
        self.x = table.pop(self.name).to_numpy()
        require_variation(self.x, self.name)
        self.coding = Coding.learn(table)
        self.controls = self.coding.matrix(table)
        self.controls -= self.controls.mean(axis=0)
        if len(self.x) < 5 * self.controls.shape[1]:
            raise InputError(
                f"Too few rows: {len(self.x):,} for {self.controls.shape[1]} controls. Choose "
                f"fewer."
            )
        low, high = bounds or (self.x.min(), self.x.max())
        if not low <= self.x.min() < self.x.max() <= high:
            raise InputError(f"Set the bounds to hold every value of {self.name}.")
        self.grid = np.linspace(low, high, check_count("points", points, 21, 2001))
        self.range = float(high - low)
        self.degree = check_count("degree", degree, 0, 3)
        self.family, self.overdispersed = self.outcome.family, overdispersed
        self.null = fit_glm(with_constant(self.controls), self.outcome.values, self.family)
        total = self.family.deviance(
            self.outcome.values, self.family.link(self.outcome.values.mean())
        )
        self.total = float(total.sum())
        if self.null.deviance < 1e-5 * self.total:
            raise InputError(
                f"Separation: the controls tell {outcome.name} exactly, which leaves nothing to "
                "test. Leave out the one that gives it away."
            )

        self.notes = (
            *notes,
            *self.coding.notes,
            *separation_notes(self.coding.names, self.null.separated[1:]),
        )
        if len(self.x) < ADVISED_ROWS:
            self.notes += (
                f"With under {ADVISED_ROWS} rows the test rejects too often. Use the bootstrap.",
            )
        self._windows: dict[float, tuple[Windows, float]] = {}

    def windows(self, bandwidth: float) -> tuple[Windows, float]:
        """Return the kernel weights at a bandwidth, and the test's degrees of freedom.

        Parameters
        ----------
        bandwidth : float
            Half the width of a window, in the units of `x`.
        """
        check_number("bandwidth", bandwidth, self.grid[1] - self.grid[0])
        if (found := self._windows.get(bandwidth)) is None:
            windows = Windows(self.x, self.grid, bandwidth, self.degree, EPANECHNIKOV)
            windows.normalise()
            found = windows, max(windows.trace() - 1, 1e-6)
            if len(self._windows) < 12:
                self._windows[bandwidth] = found
        return found

    def bandwidth_for(self, degrees_of_freedom: float) -> float:
        """Return the bandwidth, in the units of `x`, that gives the curve this flexibility.

        Parameters
        ----------
        degrees_of_freedom : float
            The test's degrees of freedom. If no bandwidth gives them, the closest is returned.
        """

        def excess(log_share: float) -> float:
            return self.windows(self.range * np.exp(log_share))[1] - degrees_of_freedom

        low, high = np.log([max(0.02, 1.01 / (len(self.grid) - 1)), 5])
        if excess(low) <= 0 or excess(high) >= 0:
            return self.range * np.exp(low if excess(low) <= 0 else high)
        return self.range * np.exp(brentq(excess, low, high, xtol=1e-3))

    def test(
        self, bandwidth: float | None = None, y: Floats | None = None, progress: Progress = silent
    ) -> "DevianceTest":
        """Test that the variable has no effect, and return the `DevianceTest`.

        Parameters
        ----------
        bandwidth : float, optional
            Half the width of a window, in the units of `x`; by default a fifth of its range.
        y : array of shape (n_complete_rows,), optional
            Numbers that replace the outcomes, as in a bootstrap.
        progress : callable, optional
            Called with the share of the work that is done, from 0 to 1.
        """
        bandwidth = PRESET_SHARE * self.range if bandwidth is None else bandwidth
        windows, freedom = self.windows(bandwidth)
        family = self.family
        z = self.controls
        null = self.null if y is None else fit_glm(with_constant(z), y, family)
        y = self.outcome.values if y is None else y
        size = spread(y) if family.name == "continuous" else 1.0
        effects = null.coefficients[1:]
        base = null.coefficients[0]
        start = None
        converged = not z.shape[1]
        for number in range(0 if converged else _MOST_ROUNDS):
            progress(1 - 0.8**number)
            fits = windows.fit(y, family, base + z @ effects, start=start, summarise=False)
            offset = base + z @ effects + fits.averaged
            move = fit_glm(z, y, family, offset=offset, constant=False)
            start = fits.coefficients
            effects = effects + move.coefficients
            if converged := family.deviance(y, offset).sum() - move.deviance < 1e-6 * size**2:
                break
        offset = base + z @ effects
        fits = windows.fit(y, family, offset, start=start)
        gains = windows.fit(y, family, null.predictor, steps=0).losses - fits.losses
        residual = max(0.0, null.deviance - gains.sum())
        parameters = freedom + 1 + z.shape[1]
        fitted = offset + fits.averaged
        if family.name == "continuous":
            dispersion = max(residual / max(1, len(y) - parameters), 1e-12 * size**2)
        elif family.name == "count" and self.overdispersed is not None:
            dispersion = (
                pearson_dispersion(y, fitted, family, parameters) if self.overdispersed else 1.0
            )
        else:
            dispersion = dispersion_of(y, fitted, family, parameters)
        statistic = max(0.0, float(gains.sum() / dispersion))
        rest = len(y) - freedom - 3
        aicc = (
            np.log(max(residual / len(y), 1e-300)) + 2 * (freedom + 2) / rest
            if rest > 0
            else np.inf
        )
        return DevianceTest(
            self,
            bandwidth,
            statistic,
            freedom,
            float(chdtrc(freedom, statistic)),
            dispersion,
            residual,
            float(aicc),
            bool(converged),
            fitted,
            effects,
            gains,
            fits,
            base,
        )


@dataclass(frozen=True, eq=False)
class DevianceTest(Result):
    """The test that a variable's curve is flat. The null is no effect, not a linear one.

    Effects are on the link scale: log odds for a binary outcome, and the log of the mean for
    counts.

    Attributes
    ----------
    problem : DevianceProblem
        The data that were tested.
    bandwidth : float
        Half the width of a window, in the variable's units.
    statistic : float
        How far the curve lowers the integrated deviance, divided by the `dispersion`.
    degrees_of_freedom : float
        Those of the chi-squared law that the statistic follows under the null.
    p_value : float
        The chance of so large a statistic if the variable had no effect.
    dispersion : float
        The outcome's variance as a multiple of its family's. It is 1 for a binary outcome.
    residual_deviance : float
        The integrated deviance that the curve and the controls leave.
    aicc : float
        The corrected Akaike criterion, for comparing bandwidths. Lower is better.
    converged : bool
        Whether the controls' effects settled.
    fitted : array of shape (n_rows,)
        Each row's kernel-weighted average of the local fits, with the controls' effects.
    """

    _title = "Analysis of deviance"

    problem: DevianceProblem = field(repr=False)
    bandwidth: float
    statistic: float
    degrees_of_freedom: float
    p_value: float
    dispersion: float
    residual_deviance: float
    aicc: float
    converged: bool
    fitted: Floats = field(repr=False)
    _effects: Floats = field(repr=False)
    _gains: Floats = field(repr=False)
    _fits: LocalFits = field(repr=False)
    _base: float = field(repr=False)

    @property
    def standardised(self) -> float:
        """The statistic less its mean under the null, over its standard deviation there."""
        return (self.statistic - self.degrees_of_freedom) / (2 * self.degrees_of_freedom) ** 0.5

    @property
    def notes(self) -> tuple[str, ...]:
        """Caveats about the data and the fit."""
        thin = int(self.curve()["curve"].isna().sum())
        doubts = {
            f"At {counted(thin, 'grid point')} the window has too few rows or events for a curve. "
            "Use ranks, trim the ends, or widen the bandwidth.": thin,
            "The controls' effects did not settle, so the test may understate the effect. One of "
            "them may nearly repeat the variable.": not self.converged,
        }
        return (*self.problem.notes, *applicable(doubts))

    def curve(self, confidence: float = 0.95) -> pd.DataFrame:
        """Give the fitted curve on the link scale, with the controls at their means.

        Parameters
        ----------
        confidence : float, default 0.95
            The confidence level, between 0 and 1.

        Returns
        -------
        DataFrame
            By grid point: the `curve`, and the `lower` and `upper` ends of its pointwise interval.
            They are NaN where the window has too few rows or events.
        """
        errors = np.sqrt(self._fits.variances.clip(0) * self.dispersion)
        usable = errors < (np.inf if self.problem.family.name == "continuous" else 1.2)
        values = np.where(usable, self._base + self._fits.coefficients[:, 0], np.nan)
        reach = critical_value(confidence) * errors
        columns = {"curve": values, "lower": values - reach, "upper": values + reach}
        return pd.DataFrame(columns, pd.Index(self.problem.grid, name=self.problem.name))

    def line(self) -> pd.Series:
        """Return the fit that is linear in the variable too, on the curve's grid and scale."""
        problem = self.problem
        fit = fit_glm(
            with_constant(problem.x, problem.controls), problem.outcome.values, problem.family
        )
        return pd.Series(fit.coefficients[0] + fit.coefficients[1] * problem.grid, problem.grid)

    def local_deviance(self) -> pd.DataFrame:
        """Split each grid point's part of the deviance without the variable.

        The frame's `model` column is what the curve explains there, and `residual` is the rest.
        """
        problem = self.problem
        windows = problem.windows(self.bandwidth)[0]
        rows = problem.family.deviance(problem.outcome.values, problem.null.predictor)
        null = np.array([windows.weights(point) @ rows for point in problem.grid])
        return pd.DataFrame({"model": self._gains, "residual": null - self._gains}, problem.grid)

    @cached_property
    def table(self) -> pd.DataFrame:
        """The analysis of deviance: each source's `deviance` and `degrees_of_freedom`.

        With controls, the total is split in both orders: the variable first, and the controls
        first.
        """
        problem = self.problem
        residual = self.residual_deviance
        freedom = self.degrees_of_freedom
        y = problem.outcome.values
        windows = problem.windows(self.bandwidth)[0]
        count = len(self._effects)
        flat = problem.family.link(y.mean())
        alone = (
            windows.fit(y, problem.family, flat, steps=0).losses
            - windows.fit(y, problem.family, flat).losses
        ).sum()
        rows = {"variable alone": (alone, freedom)}
        if count:
            rows |= {
                "controls after variable": (problem.total - alone - residual, count),
                "controls alone": (problem.total - problem.null.deviance, count),
                "variable after controls": (problem.null.deviance - residual, freedom),
            }
        rows |= {
            "residual": (residual, len(y) - 1 - freedom - count),
            "total": (problem.total, len(y) - 1),
        }
        return pd.DataFrame(rows.values(), list(rows), ["deviance", "degrees_of_freedom"])

    def coefficients(self) -> pd.DataFrame:
        """Return each control's `estimate` and `standard_error`, on the link scale.

        The errors allow for a spline in the variable that is as flexible as the curve.
        """
        problem = self.problem
        count = len(self._effects)
        knots = min(40, max(0, round(self.degrees_of_freedom) - 1))
        design = np.column_stack(
            [problem.controls, hat_basis((problem.x - problem.grid[0]) / problem.range, knots)]
        )
        scales = np.abs(design).max(axis=0).clip(1e-300)
        rooted = (
            design
            / scales
            * np.sqrt(problem.family.variance(problem.family.mean(self.fitted)))[:, None]
        )
        inverse = np.linalg.pinv(rooted.T @ rooted, hermitian=True).diagonal()
        errors = (np.sqrt(inverse.clip(0) * self.dispersion) / scales)[:count]
        return pd.DataFrame(
            {"estimate": self._effects, "standard_error": errors}, problem.coding.names
        )

    def contrast(self, low: float, high: float, confidence: float = 0.95) -> tuple[float, ...]:
        """Measure how far the curve rises between two values of the variable.

        Parameters
        ----------
        low, high : float
            The two values, in the variable's units and within the grid.
        confidence : float, default 0.95
            The confidence level, between 0 and 1.

        Returns
        -------
        tuple of float
            The curve at `high` less that at `low`, then the two ends of its interval. Their
            exponentials are odds ratios for a binary outcome, and rate ratios for counts. They are
            NaN if either window has too few rows.
        """
        problem = self.problem
        windows = problem.windows(self.bandwidth)[0]
        offset = self._base + problem.controls @ self._effects
        difference = 0.0
        influence = np.zeros_like(problem.x)
        for sign, point in ((-1, low), (1, high)):
            check_number(f"each value of {problem.name}", point, problem.grid[0], problem.grid[-1])
            fit = windows.at(np.array([point], float)).fit(
                problem.outcome.values, problem.family, offset
            )
            if np.isnan(fit.variances[0]):
                return np.nan, np.nan, np.nan
            powers = np.vander((problem.x - point) / windows.unit, windows.terms, increasing=True)
            influence += sign * windows.weights(point) * (powers @ fit.inverse[0, 0])
            difference += sign * fit.coefficients[0, 0]
        variance = (
            influence**2
            @ problem.family.variance(problem.family.mean(self.fitted))
            * self.dispersion
        )
        reach = critical_value(confidence) * np.sqrt(variance)
        return float(difference), float(difference - reach), float(difference + reach)

    def plot(self) -> "plotting.Figure":
        """Draw the curve with its 95% interval and the linear fit, and return the Plotly figure."""
        curve = self.curve()
        return plotting.line_plot(
            pd.DataFrame({"Curve": curve["curve"], "Linear fit": self.line()}),
            title=f"Effect of {self.problem.name} on {self.problem.outcome.name}",
            x_title=self.problem.name,
            y_title="Fit on the link scale",
            bands={"95% interval": (curve["lower"], curve["upper"])},
        )

    def _figures(self) -> Figures:
        return {
            "statistic": self.statistic,
            "degrees_of_freedom": self.degrees_of_freedom,
            "p_value": self.p_value,
            "rows": len(self.fitted),
            "variable": self.problem.name,
            "family": self.problem.family.name,
            "bandwidth": self.bandwidth,
            "dispersion": self.dispersion,
        }

    def _tables(self) -> SummaryTables:
        return {"Controls": self.coefficients()} if len(self._effects) else {}


def deviance_test(
    x: SeriesLike,
    y: LabelsLike,
    controls: TableLike | None = None,
    *,
    bandwidth: float | None = None,
    family: str | None = None,
    event: object = None,
    degree: int = 1,
    points: int = 201,
    bounds: tuple[float, float] | None = None,
    overdispersed: bool | None = None,
) -> DevianceTest:
    """Test whether one variable affects an outcome in any shape, after linear controls.

    Parameters
    ----------
    x : Series or array of shape (n_rows,)
        The variable to test.
    y : Series or array of shape (n_rows,)
        The outcome, in the same order. Rows with gaps are left out, and at least 50 must remain.
    controls : DataFrame of shape (n_rows, n_controls), optional
        Other drivers, which act linearly and may hold text. They are centred, and not residualised
        on `x`.
    bandwidth : float, optional
        Half the width of a window, in the units of `x`; by default a fifth of its range.
    family : {"binary", "count", "continuous"}, optional
        The kind of outcome, modelled by logit, Poisson or least squares. By default, text or two
        values are binary, and whole numbers that start at 0 or 1 are counts.
    event : object, optional
        The label of a binary outcome that counts as 1. By default it is the larger number, a word
        such as "bad" or "yes", or else the rarer word.
    degree : int, default 1
        The degree of the local polynomials, from 0 to 3.
    points : int, default 201
        How many evenly spaced values of `x` the curve is fitted at, from 21 to 2,001.
    bounds : pair of float, optional
        The ends of that grid; by default those of `x`.
    overdispersed : bool, optional
        Whether counts get an estimated dispersion. By default they do if they vary clearly more
        than Poisson counts.

    Returns
    -------
    DevianceTest
        The statistic and its p-value, with the fitted curve.

    References
    ----------
    Härdle and Huang (2017).

    Examples
    --------
    A U-shaped effect has no linear trend, and the test still finds it.

    >>> rng = np.random.default_rng(0)
    >>> x = rng.uniform(-1, 1, 200)
    >>> y = x**2 + rng.normal(0, 0.3, 200)
    >>> test = analytics.deviance_test(x, y)
    >>> test.p_value < 0.001
    True
    """
    problem = DevianceProblem(
        x,
        y,
        controls,
        family=family,
        event=event,
        degree=degree,
        points=points,
        bounds=bounds,
        overdispersed=overdispersed,
    )
    return problem.test(bandwidth)
