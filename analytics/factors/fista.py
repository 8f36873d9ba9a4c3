"""Accelerated proximal gradient for an expectile loss plus a nuclear norm.

This is Algorithm 1 of Chao, Härdle and Huang (2018), with the momentum of Beck and Teboulle
(2009) and the squared spectral norm of X in the step. The momentum restarts whenever it points
uphill (O'Donoghue and Candès, 2015).
"""

from typing import Any, NamedTuple

import numpy as np

from analytics.core.inputs import Floats
from analytics.core.progress import Progress, silent

MOST_ITERATIONS = 5000
_OBJECTIVE_CHANGE = 1e-6


class Solution(NamedTuple):
    """The fit is ``offsets + (x - means) @ slopes``. `trace` has each iteration's objective."""

    slopes: Floats
    offsets: Floats
    trace: Floats
    converged: bool


class Programme:
    """Responses and covariates of about unit size. `x` may be sparse, and `y` may have gaps.

    With `free` intercepts the covariates are centred, without being stored so, which makes the
    intercepts' step independent of the slopes'.
    """

    def __init__(self, x: Any, y: Floats, level: float, free: bool) -> None:
        self.x, self.level, self.free = x, level, free
        self._transposed = x.T.tocsr() if hasattr(x, "tocsr") else x.T
        present = ~np.isnan(y)
        self._y = np.where(present, y, 0)
        self._present = None if present.all() else present
        self._cells = int(present.sum())
        self.means = np.asarray(x.sum(axis=0)).ravel() / len(y) * free
        self._curvature = 2 * max(level, 1 - level) / self._cells
        self.lipschitz = self._curvature * self._squared_norm()

    def predict(self, x: Any, slopes: Floats, offsets: Floats) -> Floats:
        fitted = x @ slopes
        fitted += offsets - self.means @ slopes
        return fitted

    def gradient(self, fitted: Floats) -> tuple[Floats, Floats]:
        """Of the mean loss, by the slopes and by the offsets."""
        pulls = self._pulls(self._y - fitted)
        totals = np.ones(len(pulls)) @ pulls
        slopes = self._transposed @ pulls - np.outer(self.means, totals)
        return slopes * (-2 / self._cells), totals * (-2 * self.free / self._cells)

    def loss(self, fitted: Floats) -> float:
        residuals = self._y - fitted
        return float(np.vdot(self._pulls(residuals), residuals)) / self._cells

    def solve(
        self, penalty: float, start: Solution, enough: float, progress: Progress = silent
    ) -> Solution:
        """Iterate until the objective settles and the proximal gradient is at most `enough`.

        The objective does not fall steadily, so on its own it can look settled too early.
        """
        slopes, offsets = start.slopes, start.offsets
        fitted = self.predict(self.x, slopes, offsets)
        ahead = (slopes, offsets, fitted)
        delta = 1.0
        trace = [np.inf]
        offset_lipschitz = self._curvature * len(fitted)
        for iteration in range(MOST_ITERATIONS):
            by_slopes, by_offsets = self.gradient(ahead[2])
            new_slopes, norm = shrink(
                ahead[0] - by_slopes / self.lipschitz, penalty / self.lipschitz
            )
            new_offsets = ahead[1] - by_offsets / offset_lipschitz
            new_fitted = self.predict(self.x, new_slopes, new_offsets)
            trace.append(self.loss(new_fitted) + penalty * norm)
            pushed = self.lipschitz * (ahead[0] - new_slopes)
            size = float(np.vdot(pushed, pushed))
            size += float(by_offsets @ by_offsets) * self.lipschitz / offset_lipschitz
            if size <= enough**2 and abs(trace[-1] - trace[-2]) <= _OBJECTIVE_CHANGE:
                return Solution(new_slopes, new_offsets, np.array(trace[1:]), True)
            if np.vdot(pushed, new_slopes - slopes) + by_offsets @ (new_offsets - offsets) > 0:
                delta = 1.0
            following = (1 + np.sqrt(1 + 4 * delta**2)) / 2
            momentum = (delta - 1) / following
            delta = following
            ahead = (
                new_slopes + momentum * (new_slopes - slopes),
                new_offsets + momentum * (new_offsets - offsets),
                new_fitted + momentum * (new_fitted - fitted),
            )
            slopes, offsets, fitted = new_slopes, new_offsets, new_fitted
            progress(iteration / (iteration + 100))
        return Solution(slopes, offsets, np.array(trace[1:]), False)

    def _pulls(self, residuals: Floats) -> Floats:
        """Each residual times its weight."""
        pulls = np.abs(residuals)
        pulls *= 2 * self.level - 1
        pulls += residuals
        pulls *= 0.5 if self._present is None else 0.5 * self._present
        return pulls

    def _squared_norm(self) -> float:
        """Of the centred covariates. For splines, their columns' sums bound it closely."""
        if hasattr(self.x, "tocsr"):
            return float((self._transposed @ (self.x @ np.ones(self.x.shape[1]))).max())
        centred = self.x - self.means
        gram = centred.T @ centred if centred.shape[1] < len(centred) else centred @ centred.T
        return max(float(np.linalg.eigvalsh(gram)[-1]), 1e-12)


def shrink(matrix: Floats, threshold: float) -> tuple[Floats, float]:
    """Lower every singular value by `threshold`, stopping at 0. Also gives their new sum.

    The smaller Gram matrix's eigenvectors do this in less than half the time of an SVD.
    """
    if not threshold:
        return matrix, 0.0
    tall = matrix if len(matrix) >= matrix.shape[1] else matrix.T
    squares, vectors = np.linalg.eigh(tall.T @ tall)
    kept = squares > threshold**2
    values = np.sqrt(squares[kept])
    vectors = vectors[:, kept]
    shrunk = (tall @ vectors * (1 - threshold / values)) @ vectors.T
    return shrunk if tall is matrix else shrunk.T, float((values - threshold).sum())
