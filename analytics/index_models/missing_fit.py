"""A fitted single-index model with missing outcomes: its curve, imputations and uncertainty."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from analytics.core import plotting
from analytics.core.errors import counted
from analytics.core.inputs import (
    Floats,
    check_choice,
    check_count,
)
from analytics.core.progress import Progress, silent
from analytics.core.results import Figures, Result, SummaryTables
from analytics.evaluation.folds import FOLDS, stratified_folds
from analytics.generalised.fitting import with_constant
from analytics.index_models import directions
from analytics.index_models.directions import unit
from analytics.index_models.quasi import MEANS
from analytics.inference.intervals import critical_value

if TYPE_CHECKING:
    from analytics.index_models.missing import MissingProblem


@dataclass(frozen=True, eq=False)
class MissingFit(Result):
    """An outcome's mean as a smooth curve of one index, fitted where some outcomes are unknown.

    Attributes
    ----------
    problem : MissingProblem
        The data that were fitted.
    beta : array of shape (n_drivers,)
        The index's weights, of unit length.
    bandwidths : (float, float)
        The curve's and the imputation's, in units of the index.
    imputed : bool
        Whether unknown outcomes were filled in during the fit.
    converged : bool
        Whether the weights settled.
    """

    _title = "Single-index model with missing outcomes"

    problem: "MissingProblem" = field(repr=False)
    beta: Floats
    bandwidths: tuple[float, float]
    imputed: bool
    converged: bool

    @property
    def coefficients(self) -> pd.Series:
        """The index's weights by driver, of length 1, with the first positive."""
        return pd.Series(self.beta, self.problem.coding.names)

    @property
    def notes(self) -> tuple[str, ...]:
        """Caveats about the data, convergence and extrapolation, as sentences."""
        notes = self.problem.notes
        if not self.converged:
            notes += ("The weights did not settle. Widen the bandwidth, or try another start.",)
        if outside := int(self.completed()["extrapolated"].sum()):
            notes += (
                f"The index of {counted(outside, 'imputed row')} lies beyond every observed one, "
                "so those values are guesses.",
            )
        return notes

    def completed(self) -> pd.DataFrame:
        """Give each row's `index`, its `outcome` with gaps filled, and its `fitted` mean.

        Gaps are filled by a local mean along the index, and marked as `imputed`. `extrapolated`
        marks an index beyond every observed one.
        """
        problem = self.problem
        line, curve, y, _ = problem.smooth(self.beta, self.bandwidths, True)
        known = line.index[problem.seen]
        columns = {
            "index": line.index,
            "outcome": np.where(problem.seen, problem.recorded, y * problem.size),
            "fitted": problem.family.at(line.at_rows(curve.values))[0] * problem.size,
            "imputed": ~problem.seen,
            "extrapolated": (line.index < known.min()) | (line.index > known.max()),
        }
        return pd.DataFrame(columns, problem.rows)

    def curve(self, confidence: float = 0.95) -> pd.DataFrame:
        """Give the mean `curve` along the observed index, with `lower` and `upper` limits.

        The limits are pointwise, and rest on the observed rows.

        Parameters
        ----------
        confidence : float, default 0.95
            The probability with which each interval should cover the true value.
        """
        problem = self.problem
        line, curve = problem.smooth(self.beta, self.bandwidths, self.imputed)[:2]
        mean, weight, _ = problem.family.at(line.at_rows(curve.values))
        influence = problem.smooth(self.beta, self.bandwidths, False)[1].influence
        errors = np.sqrt(
            influence**2 @ line.total(problem.seen * (weight * (problem.y - mean)) ** 2)
        )
        reach = critical_value(confidence) * errors
        lower = np.maximum(curve.values - reach, 0 if problem.family.mean == "square" else -np.inf)
        values = (
            MEANS[problem.family.mean][0](np.array([curve.values, lower, curve.values + reach]))
            * problem.size
        )
        known = line.index[problem.seen]
        return pd.DataFrame(values.T, line.nodes, ["curve", "lower", "upper"]).loc[
            known.min() : known.max()
        ]

    def standard_errors(
        self,
        method: str = "sandwich",
        *,
        draws: int = 100,
        seed: int = 0,
        progress: Progress = silent,
    ) -> pd.Series:
        """Give the standard error of each driver's weight.

        Parameters
        ----------
        method : {"sandwich", "bootstrap", "printed"}, default "sandwich"
            A sandwich over the observed rows, or a bootstrap of rows. "printed" is the paper's
            formula, which changes when a driver is shifted, and undercovers.
        draws : int, default 100
            The bootstrap's resamples, at least 10.
        seed : int, default 0
            Fixes the random draws, so that the same call gives the same result.
        progress : callable, optional
            Called with the share of the work done, from 0 to 1. It may raise to stop the work.
        """
        check_choice("method", method, ("sandwich", "bootstrap", "printed"))
        problem = self.problem
        n = len(self.problem.y)
        if method == "bootstrap":
            generator = np.random.default_rng([check_count("seed", seed, 0), 1])
            found = []
            for number in range(check_count("draws", draws, 10)):
                progress(number / draws)
                counts = np.bincount(generator.integers(n, size=n), minlength=n) + 1e-6
                beta = problem.solve(self.beta, self.bandwidths, self.imputed, counts, 20)[0]
                found.append(beta * np.sign(beta @ self.beta))
            return pd.Series(np.std(found, axis=0, ddof=1), problem.coding.names)
        line, curve = problem.smooth(self.beta, self.bandwidths, self.imputed)[:2]
        mean, weight, information = problem.family.at(line.at_rows(curve.values))
        rows = np.ones(n) if method == "printed" else 1.0 * problem.seen
        centres = line.means(problem.x, rows, self.bandwidths[0])
        moves = line.at_rows(curve.slopes)[:, None] * (problem.x - centres)
        moves += (
            (~problem.seen)[:, None]
            * centres
            / (problem.size if problem.family.mean == "identity" else 1)
        )
        parts = (
            (problem.seen * weight * (problem.y - mean))[:, None]
            * moves
            @ directions.inverse_across(self.beta, moves.T * (rows * information) @ moves)
        )
        return pd.Series(np.linalg.norm(parts, axis=0), problem.coding.names)

    def rivals(self) -> pd.DataFrame:
        """The weights of joint least squares and of the linear model, on this fit's side."""
        problem = self.problem
        squares = directions.least_squares_direction(
            problem.x[problem.seen], problem.y[problem.seen], self.beta
        )[0]
        slopes = problem.linear(problem.seen)[1:]
        found = {"least squares": squares, "linear": unit(slopes / (np.abs(slopes).max() or 1))}
        return pd.DataFrame(
            {n: b * (-1 if b @ self.beta < 0 else 1) for n, b in found.items()},
            problem.coding.names,
        )

    def held_out(self, seed: int = 0, progress: Progress = silent) -> pd.Series:
        """Give the held-out share of the variance that the "index" and a "linear" model explain.

        Each of five folds refits the weights, starting from these. The bandwidths stay.

        Parameters
        ----------
        seed : int, default 0
            Fixes the random draws, so that the same call gives the same result.
        progress : callable, optional
            Called with the share of the work done, from 0 to 1. It may raise to stop the work.
        """
        problem = self.problem
        folds = np.full(len(self.problem.y), -1)
        folds[problem.seen] = stratified_folds(problem.y[problem.seen], FOLDS, seed)
        errors = np.zeros(2)
        for fold in range(FOLDS):
            progress(fold / FOLDS)
            held = folds == fold
            beta = problem.solve(self.beta, self.bandwidths, self.imputed, 1.0 * ~held, 30)[0]
            line, curve = problem.smooth(beta, self.bandwidths, self.imputed, 1.0 * ~held)[:2]
            linear = problem.outcome.family.mean(
                with_constant(problem.x) @ problem.linear(problem.seen & ~held)
            )
            fits = problem.family.at(line.at_rows(curve.values))[0], linear / problem.size
            errors += [held @ (problem.y - fitted) ** 2 for fitted in fits]
        return pd.Series(
            1 - errors / (problem.y[problem.seen].var() * problem.seen.sum()), ["index", "linear"]
        )

    def plot(self) -> "plotting.Figure":
        """Draw the curve over the observed and imputed outcomes, and return the Plotly figure."""
        curve = self.curve()
        rows = self.completed().set_index("index")
        is_imputed = rows["imputed"].to_numpy()
        return plotting.line_plot(
            curve["curve"].to_frame("Mean"),
            title="The outcome's mean along the index",
            x_title="Index",
            y_title="Outcome",
            points={
                "Observed": rows["outcome"][~is_imputed],
                "Imputed": rows["outcome"][is_imputed],
            },
            bands={"95% limits": (curve["lower"], curve["upper"])},
        )

    def _figures(self) -> Figures:
        return {
            "drivers": len(self.beta),
            "observed": int(self.problem.seen.sum()),
            "missing": int((~self.problem.seen).sum()),
            "converged": self.converged,
            "bandwidth": self.bandwidths[0],
        }

    def _tables(self) -> SummaryTables:
        columns = {"weight": self.coefficients, "standard_error": self.standard_errors()}
        return {"The index": pd.DataFrame(columns)}
