"""A local-constant likelihood curve on [0, 1], its simultaneous band, and the test of linearity."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import linprog
from scipy.special import ndtr

from analytics.core.inputs import Floats, check_level
from analytics.generalised.families import Outcome
from analytics.generalised.local import QUARTIC, Windows
from analytics.inference.intervals import critical_value

GRID = np.linspace(0, 1, 101)
_ROUGHNESS = math.log(math.sqrt(3) / (2 * math.pi))
"""For the quartic kernel."""
_SQUARE_OVER_PEAK = (5 / 7) / (15 / 16)


def band_multiple(bandwidth: float, confidence: float) -> float:
    """The standard errors that a simultaneous band reaches to each side (the paper's Q)."""
    root = math.sqrt(-2 * math.log(bandwidth))
    share = check_level(confidence, "confidence")
    multiple = root + (_ROUGHNESS - math.log(-math.log(share) / 2)) / root
    return max(multiple, critical_value(share))


@dataclass(frozen=True, eq=False)
class KernelCurve:
    """`values` and `errors` lie on `GRID`, with NaN where a window has no rows or no events."""

    values: Floats
    errors: Floats
    bandwidth: float

    @property
    def inside(self) -> Any:
        """The points that the band covers: a bandwidth or more from both ends."""
        return (np.minimum(GRID, 1 - GRID) >= self.bandwidth - 1e-12) & (self.errors > 0)

    @cached_property
    def closest_line(self) -> tuple[float, float, float]:
        """Intercept and slope of the line whose largest miss is least, and that miss in errors."""
        inside = self.inside
        if inside.sum() < 3:
            return 0.0, 0.0, 0.0
        size = np.median(self.errors[inside])
        values, errors = self.values[inside] / size, self.errors[inside] / size
        line = np.column_stack([np.ones(len(values)), GRID[inside]])
        sides = np.vstack([np.column_stack([sign * line, -errors]) for sign in (1, -1)])
        best = linprog([0, 0, 1], sides, np.append(values, -values), bounds=(None, None)).x
        return best[0] * size, best[1] * size, max(0.0, best[2])

    @property
    def p_value(self) -> float:
        """The level at which the band only just holds a straight line."""
        root = math.sqrt(-2 * math.log(self.bandwidth))
        miss = self.closest_line[2]
        extreme = -math.expm1(-2 * math.exp(_ROUGHNESS - root * (miss - root)))
        return max(extreme, float(2 * ndtr(-miss)))

    def bends(self, confidence: float = 0.95) -> bool:
        return self.closest_line[2] > band_multiple(self.bandwidth, confidence)

    def bands(self, confidence: float = 0.95) -> pd.DataFrame:
        """By rank: the curve, the closest line, and the pointwise and simultaneous ends."""
        single = critical_value(confidence) * self.errors
        whole = np.where(
            self.inside, band_multiple(self.bandwidth, confidence) * self.errors, np.nan
        )
        columns = {
            "curve": self.values,
            "line": self.closest_line[0] + self.closest_line[1] * GRID,
            "lower": self.values - single,
            "upper": self.values + single,
            "band_lower": self.values - whole,
            "band_upper": self.values + whole,
        }
        return pd.DataFrame(columns, pd.Index(GRID, name="rank"))


def kernel_curve(
    x: Floats, outcome: Outcome, offset: Floats, bandwidth: float, dispersion: float = 1.0
) -> KernelCurve:
    """Fit what `offset` leaves. With the true other terms as offset, this is the paper's oracle."""
    fits = Windows(x, GRID, bandwidth, 0, QUARTIC).fit(outcome.values, outcome.family, offset)
    information = fits.information[:, 0, 0]
    information = np.where(information > 1e-3, information, np.nan)
    errors = np.sqrt(_SQUARE_OVER_PEAK / information) * dispersion**0.5
    return KernelCurve(np.where(errors >= 0, fits.coefficients[:, 0], np.nan), errors, bandwidth)
