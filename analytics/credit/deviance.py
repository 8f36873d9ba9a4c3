"""Whether one variable affects an outcome in any shape, after linear controls.

Härdle and Huang (2017), Analysis of Deviance for Hypothesis Testing in Generalized Partially
Linear Models, Journal of Business & Economic Statistics.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import chdtrc

from analytics.core.errors import InputError, applicable, counted
from analytics.core.inputs import (
    Floats,
    as_vector,
    check_choice,
    check_count,
    check_number,
    require_variation,
    spread,
)
from analytics.core.progress import Progress, silent
from analytics.generalised.coding import Coding, as_table, complete_cases
from analytics.generalised.families import as_outcome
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
    """The rows, and the model without `x`, ready for tests at any bandwidth.

    Parameters
    ----------
    controls : frame, optional
        They act linearly, and may hold text. They are centred, and not residualised on `x`.
    family, event
        As in `as_outcome`.
    bounds : pair, optional
        The ends of the grid; by default those of `x`.
    overdispersed : bool, optional
        Whether counts get an estimated dispersion; by default, if the excess is clear.
    """

    def __init__(
        self,
        x: Any,
        y: Any,
        controls: Any = None,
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
        outcome, values = as_outcome(y, family, event), as_vector(x, self.name)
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
        self.range, self.degree = float(high - low), check_count("degree", degree, 0, 3)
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
        few = f"With under {ADVISED_ROWS} rows the test rejects too often. Use the bootstrap."
        self.notes = (
            *notes,
            *self.coding.notes,
            *separation_notes(self.coding.names, self.null.separated[1:]),
            *[few] * (len(self.x) < ADVISED_ROWS),
        )
        self._windows: dict[float, tuple[Windows, float]] = {}

    def windows(self, bandwidth: float) -> tuple[Windows, float]:
        """The weights at a bandwidth, and the test's degrees of freedom."""
        check_number("bandwidth", bandwidth, self.grid[1] - self.grid[0])
        if (found := self._windows.get(bandwidth)) is None:
            windows = Windows(self.x, self.grid, bandwidth, self.degree, EPANECHNIKOV)
            windows.normalise()
            found = windows, max(windows.trace() - 1, 1e-6)
            if len(self._windows) < 12:
                self._windows[bandwidth] = found
        return found

    def bandwidth_for(self, degrees_of_freedom: float) -> float:
        """The bandwidth that gives these degrees of freedom, or comes closest."""

        def excess(log_share: float) -> float:
            return self.windows(self.range * np.exp(log_share))[1] - degrees_of_freedom

        low, high = np.log([max(0.02, 1.01 / (len(self.grid) - 1)), 5])
        if excess(low) <= 0 or excess(high) >= 0:
            return self.range * np.exp(low if excess(low) <= 0 else high)
        return self.range * np.exp(brentq(excess, low, high, xtol=1e-3))

    def test(
        self, bandwidth: float | None = None, y: Floats | None = None, progress: Progress = silent
    ) -> "DevianceTest":
        """By default at a fifth of the range. `y` replaces the outcomes, for a bootstrap."""
        bandwidth = PRESET_SHARE * self.range if bandwidth is None else bandwidth
        (windows, freedom), family, z = self.windows(bandwidth), self.family, self.controls
        null = self.null if y is None else fit_glm(with_constant(z), y, family)
        y = self.outcome.values if y is None else y
        size = spread(y) if family.name == "continuous" else 1.0
        effects, base = null.coefficients[1:], null.coefficients[0]
        start, converged = None, not z.shape[1]
        for number in range(0 if converged else _MOST_ROUNDS):
            progress(1 - 0.8**number)
            fits = windows.fit(y, family, base + z @ effects, start=start, summarise=False)
            offset = base + z @ effects + fits.averaged
            move = fit_glm(z, y, family, offset=offset, constant=False)
            start, effects = fits.coefficients, effects + move.coefficients
            if converged := family.deviance(y, offset).sum() - move.deviance < 1e-6 * size**2:
                break
        offset = base + z @ effects
        fits = windows.fit(y, family, offset, start=start)
        gains = windows.fit(y, family, null.predictor, steps=0).losses - fits.losses
        residual, parameters = max(0.0, null.deviance - gains.sum()), freedom + 1 + z.shape[1]
        fitted = offset + fits.averaged
        if family.name == "continuous":
            dispersion = max(residual / max(1, len(y) - parameters), 1e-12 * size**2)
        elif family.name == "count" and self.overdispersed is not None:
            dispersion = pearson_dispersion(y, fitted, family, parameters) ** self.overdispersed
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
class DevianceTest:
    """The test that the curve is flat. The null is no effect at all, and not a linear one.

    `statistic` is the fall in integrated deviance over the `dispersion`. `fitted` holds each row's
    kernel-weighted average of the local fits, on the link scale.
    """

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
        """What the Horowitz-Spokoiny rule maximises."""
        return (self.statistic - self.degrees_of_freedom) / (2 * self.degrees_of_freedom) ** 0.5

    @property
    def notes(self) -> tuple[str, ...]:
        thin = int(self.curve()["curve"].isna().sum())
        doubts = {
            f"At {counted(thin, 'grid point')} the window has too few rows or events for a curve. "
            "Use ranks, trim the ends, or widen the bandwidth.": thin,
            "The controls' effects did not settle, so the test may understate the effect. One of "
            "them may nearly repeat the variable.": not self.converged,
        }
        return (*self.problem.notes, *applicable(doubts))

    def curve(self, confidence: float = 0.95) -> pd.DataFrame:
        """On the link scale with the controls at their means, and its pointwise interval."""
        errors = np.sqrt(self._fits.variances.clip(0) * self.dispersion)
        usable = errors < (np.inf if self.problem.family.name == "continuous" else 1.2)
        values = np.where(usable, self._base + self._fits.coefficients[:, 0], np.nan)
        reach = critical_value(confidence) * errors
        columns = {"curve": values, "lower": values - reach, "upper": values + reach}
        return pd.DataFrame(columns, pd.Index(self.problem.grid, name=self.problem.name))

    def line(self) -> pd.Series:
        """The fit that is linear in the variable too, on the curve's grid and scale."""
        own = self.problem
        fit = fit_glm(with_constant(own.x, own.controls), own.outcome.values, own.family)
        return pd.Series(fit.coefficients[0] + fit.coefficients[1] * own.grid, own.grid)

    def local_deviance(self) -> pd.DataFrame:
        """Each grid point's part of the deviance without the variable: `model` plus `residual`."""
        own, windows = self.problem, self.problem.windows(self.bandwidth)[0]
        rows = own.family.deviance(own.outcome.values, own.null.predictor)
        null = np.array([windows.weights(point) @ rows for point in own.grid])
        return pd.DataFrame({"model": self._gains, "residual": null - self._gains}, own.grid)

    @cached_property
    def table(self) -> pd.DataFrame:
        """The integrated deviance about the mean, split in both orders."""
        own, residual, freedom = self.problem, self.residual_deviance, self.degrees_of_freedom
        y, windows, count = own.outcome.values, own.windows(self.bandwidth)[0], len(self._effects)
        flat = own.family.link(y.mean())
        alone = (
            windows.fit(y, own.family, flat, steps=0).losses
            - windows.fit(y, own.family, flat).losses
        ).sum()
        rows = {"variable alone": (alone, freedom)}
        if count:
            rows |= {
                "controls after variable": (own.total - alone - residual, count),
                "controls alone": (own.total - own.null.deviance, count),
                "variable after controls": (own.null.deviance - residual, freedom),
            }
        rows |= {
            "residual": (residual, len(y) - 1 - freedom - count),
            "total": (own.total, len(y) - 1),
        }
        return pd.DataFrame(rows.values(), list(rows), ["deviance", "degrees_of_freedom"])

    def coefficients(self) -> pd.DataFrame:
        """The controls'. Their errors allow for a spline as flexible as the curve."""
        own, count = self.problem, len(self._effects)
        knots = min(40, max(0, round(self.degrees_of_freedom) - 1))
        design = np.column_stack(
            [own.controls, hat_basis((own.x - own.grid[0]) / own.range, knots)]
        )
        scales = np.abs(design).max(axis=0).clip(1e-300)
        rooted = (
            design / scales * np.sqrt(own.family.variance(own.family.mean(self.fitted)))[:, None]
        )
        inverse = np.linalg.pinv(rooted.T @ rooted, hermitian=True).diagonal()
        errors = (np.sqrt(inverse.clip(0) * self.dispersion) / scales)[:count]
        return pd.DataFrame({"estimate": self._effects, "standard_error": errors}, own.coding.names)

    def contrast(self, low: float, high: float, confidence: float = 0.95) -> tuple[float, ...]:
        """The curve at `high` less that at `low`, then the ends of its interval.

        Its exponential is an odds ratio for a binary outcome, and a rate ratio for counts.
        """
        own, windows = self.problem, self.problem.windows(self.bandwidth)[0]
        offset, difference, influence = self._base + own.controls @ self._effects, 0.0, 0 * own.x
        for sign, point in ((-1, low), (1, high)):
            check_number(f"each value of {own.name}", point, own.grid[0], own.grid[-1])
            fit = windows.at(np.array([point], float)).fit(own.outcome.values, own.family, offset)
            if np.isnan(fit.variances[0]):
                return np.nan, np.nan, np.nan
            powers = np.vander((own.x - point) / windows.unit, windows.terms, increasing=True)
            influence += sign * windows.weights(point) * (powers @ fit.inverse[0, 0])
            difference += sign * fit.coefficients[0, 0]
        variance = (
            influence**2 @ own.family.variance(own.family.mean(self.fitted)) * self.dispersion
        )
        reach = critical_value(confidence) * np.sqrt(variance)
        return float(difference), float(difference - reach), float(difference + reach)


def deviance_test(
    x: Any, y: Any, controls: Any = None, *, bandwidth: float | None = None, **options: Any
) -> DevianceTest:
    """Test whether `x` matters. `bandwidth` is in its units; `options` are `DevianceProblem`'s."""
    return DevianceProblem(x, y, controls, **options).test(bandwidth)
