"""A single-index model for the mean, where some outcomes are missing at random.

Wang, Zhang and Härdle (2016), An Extended Single-index Model with Missing Response at Random,
Scandinavian Journal of Statistics 43.
"""

import numpy as np

from analytics.core.errors import InputError, counted, listing
from analytics.core.inputs import (
    Floats,
    LabelsLike,
    SeriesLike,
    TableLike,
    check_choice,
    check_count,
    check_number,
    spread,
)
from analytics.core.progress import Progress, portion, silent
from analytics.evaluation.folds import FOLDS, stratified_folds
from analytics.generalised.coding import Coding, as_table
from analytics.generalised.families import as_outcome
from analytics.generalised.fitting import fit_glm, with_constant
from analytics.index_models import directions
from analytics.index_models.directions import unit
from analytics.index_models.missing_fit import MissingFit
from analytics.index_models.quasi import Curve, Line, QuasiFamily
from analytics.smoothing.bandwidths import silverman_bandwidth

STARTS = ("best", "fusion", "equal", "complete")
RULES = ("cv", "gcv", "thumb")
FEWEST_OBSERVED = 30
_USUAL = {
    "continuous": QuasiFamily(),
    "binary": QuasiFamily("logistic", "binomial"),
    "count": QuasiFamily("exponential", "poisson"),
}
_MULTIPLES = 1.5 ** np.arange(-3, 5)
_MOST_STEPS = 80


class MissingProblem:
    """The data of `missing_response_index`, for fits with other starts and bandwidths.

    Use `fit`. The other methods are its steps, and work on arrays in the model's own scale.

    Parameters
    ----------
    x : DataFrame or array of shape (n_rows, n_drivers)
        At least two drivers, with categories as text. Rows with gaps in them are left out and
        counted.
    y : Series or array of shape (n_rows,)
        The outcome, with a gap where it is unknown. At least 30 must be known.
    family : {"continuous", "binary", "count"}, optional
        The kind of outcome, which sets the usual `mean` and `variance`. By default it is guessed
        from the values.
    event : label, optional
        The class of a binary outcome that counts as 1. By default it is the larger number, "bad",
        "yes" or the rarer word.
    mean : {"identity", "logistic", "exponential", "square"}, optional
        What turns the curve into the outcome's mean. The first three are the defaults for a
        continuous, binary and count outcome.
    variance : {"constant", "binomial", "poisson", "exponential"}, optional
        How the outcome's variance moves with its mean, with the defaults in that same order.
    standardize : bool, default True
        Whether the weights and bandwidths are those of standardised drivers.
    """

    def __init__(
        self,
        x: TableLike,
        y: SeriesLike | LabelsLike,
        *,
        family: str | None = None,
        event: object = None,
        mean: str | None = None,
        variance: str | None = None,
        standardize: bool = True,
    ) -> None:
        outcome = as_outcome(y, family, event)
        table = as_table(x, len(outcome.values))
        kept = table.notna().all(axis=1).to_numpy()
        self.rows, self.recorded = table.index[kept], outcome.values[kept]
        self.seen = ~np.isnan(self.recorded)
        self.coding = Coding.learn(table[kept])
        least = max(FEWEST_OBSERVED, len(self.coding.names) * 3 // 2)
        if self.seen.sum() < least:
            raise InputError(
                f"Too few rows: {self.seen.sum():,} have {outcome.name} and every driver, and at "
                f"least {least} are needed. Use more rows or fewer drivers."
            )
        if len(self.coding.names) < 2:
            raise InputError("An index needs at least two drivers that vary. Choose more.")
        self.outcome = outcome.on(np.flatnonzero(kept)[self.seen])
        usual = _USUAL[outcome.family.name]
        self.family = QuasiFamily(mean or usual.mean, variance or usual.variance).check()
        self._require_range(known := self.outcome.values)
        bounded = self.family.mean == "logistic" or self.family.variance in (
            "binomial",
            "exponential",
        )
        self.size = 1.0 if bounded else spread(known)
        self.y = np.nan_to_num(self.recorded) / self.size
        self.x = self.coding.matrix(table[kept])
        if standardize:
            self.x = (self.x - self.x.mean(axis=0)) / [spread(column) for column in self.x.T]
        self.notes = tuple(self.coding.notes)
        if gaps := listing(table.columns[table.isna().any()]):
            lost = f"Left out {counted(int((~kept).sum()), 'row')} with gaps in {gaps}."
            self.notes = (lost, *self.notes)

    def _require_range(self, known: Floats) -> None:
        mean, variance = self.family
        if (
            mean == "logistic" or variance == "binomial"
        ) and not 0 <= known.min() <= known.max() <= 1:
            raise InputError(
                "A logistic mean or binomial variance needs outcomes from 0 to 1. Choose another."
            )
        if (mean != "identity" or variance == "poisson") and known.mean() <= 0:
            raise InputError(
                "That mean and variance need positive outcomes. Choose identity and constant."
            )
        if variance == "exponential" and np.abs(known).max() > 1e4:
            raise InputError("An exponential variance needs outcomes below 10,000. Rescale them.")

    def smooth(
        self,
        beta: Floats,
        bandwidths: tuple[float, float],
        impute: bool,
        counts: float | Floats = 1.0,
    ) -> tuple[Line, Curve, Floats, Floats]:
        """Give the index, its curve, the completed outcomes and the rows' weights.

        Parameters
        ----------
        beta : array of shape (n_drivers,)
            The index's weights, of unit length.
        bandwidths : (float, float)
            The curve's and the imputation's, in units of the index.
        impute : bool
            Whether to fill unknown outcomes with a local mean, or leave their rows out.
        counts : float or array of shape (n_rows,), default 1
            How often each row counts, as in a resample.
        """
        line = Line(self.x @ beta)
        observed = self.seen * counts
        y, weights = self.y, observed
        if impute and not self.seen.all():
            y = np.where(self.seen, y, line.means(y[:, None], observed, bandwidths[1])[:, 0])
            weights = np.ones(len(y)) * counts
        return line, line.fit(y, weights, bandwidths[0], self.family), y, weights

    def solve(
        self,
        beta: Floats,
        bandwidths: tuple[float, float],
        impute: bool,
        counts: float | Floats = 1.0,
        steps: int = _MOST_STEPS,
        progress: Progress = silent,
    ) -> tuple[Floats, bool]:
        """Refine the weights by damped Fisher scoring, and give them and whether they settled.

        Only observed rows count as information.

        Parameters
        ----------
        beta : array of shape (n_drivers,)
            The index's weights, of unit length.
        bandwidths : (float, float)
            The curve's and the imputation's, in units of the index.
        impute : bool
            Whether to fill unknown outcomes with a local mean, or leave their rows out.
        counts : float or array of shape (n_rows,), default 1
            How often each row counts, as in a resample.
        steps : int, default 80
            The most steps to take.
        progress : callable, optional
            Called with the share of the work done, from 0 to 1. It may raise to stop the work.
        """
        damping = 1.0
        last = 0 * beta
        for number in range(steps):
            progress(number / steps)
            line, curve, y, weights = self.smooth(beta, bandwidths, impute, counts)
            mean, weight, information = self.family.at(line.at_rows(curve.values))
            moves = line.at_rows(curve.slopes)[:, None] * (
                self.x - line.means(self.x, weights, bandwidths[0])
            )
            fisher_information = moves.T * (self.seen * counts * information) @ moves
            score = (weights * weight * (y - mean)) @ moves
            step = directions.inverse_across(beta, fisher_information) @ score
            if (size := np.linalg.norm(step)) < 2e-4:
                return beta, True
            damping = damping / 2 if step @ last < 0 else min(1.0, 1.3 * damping)
            beta = unit(beta + damping * step * min(1, 0.3 / size))
            last = step
        return beta, False

    def rule_of_thumb(self, beta: Floats) -> float:
        """Give Silverman's bandwidth for an index.

        Parameters
        ----------
        beta : array of shape (n_drivers,)
            The index's weights, of unit length.
        """
        return silverman_bandwidth(max((self.x @ beta).std(), 1e-6), self.seen.sum())

    def bandwidths(self, beta: Floats, rule: str, seed: int = 0) -> tuple[float, float]:
        """Give the curve's bandwidth and the imputation's, chosen on the observed rows.

        Parameters
        ----------
        beta : array of shape (n_drivers,)
            The index's weights, of unit length.
        rule : {"cv", "gcv", "thumb"}
            Five-fold cross-validation, generalised cross-validation, or Silverman's rule of thumb.
        seed : int, default 0
            Fixes the random draws, so that the same call gives the same result.
        """
        check_choice("rule", rule, RULES)
        thumb = self.rule_of_thumb(beta)
        line = Line(self.x[self.seen] @ beta)
        y = self.y[self.seen]
        if rule == "thumb":
            return thumb, thumb
        folds = stratified_folds(y, FOLDS, seed)
        errors = np.zeros((len(_MULTIPLES), 2))
        for j, width in enumerate(thumb * _MULTIPLES):
            for held in [folds == fold for fold in range(FOLDS)] if rule == "cv" else [folds >= 0]:
                weights = 1.0 * (~held if rule == "cv" else held)
                curve = line.fit(y, weights, width, self.family)
                mean, _, information = self.family.at(line.at_rows(curve.values))
                fits = np.column_stack([mean, line.means(y[:, None], weights, width)])
                errors[j] += ((y[:, None] - fits)[held] ** 2).sum(axis=0)
            if rule == "gcv":
                counts = line.total(weights)
                leverages = 1 / (line.kernel(width, counts) @ counts)
                traces = np.array(
                    [
                        line.at_rows(curve.influence.diagonal()) @ information,
                        line.at_rows(leverages).sum(),
                    ]
                )
                errors[j] /= (1 - traces / len(y)).clip(1e-3) ** 2
        first, second = thumb * _MULTIPLES[errors.argmin(axis=0)]
        return float(first), float(second)

    def linear(self, rows: np.ndarray) -> Floats:
        """Give the intercept and slopes of a logit, Poisson or OLS fit.

        Parameters
        ----------
        rows : array of bool
            Which rows to fit. Their outcomes must be known.
        """
        return fit_glm(
            with_constant(self.x[rows]), self.recorded[rows], self.outcome.family
        ).coefficients

    def start(self, name: str, progress: Progress = silent) -> Floats:
        """Give weights of unit length to start the fit from.

        Parameters
        ----------
        name : {"best", "fusion", "equal", "complete"}
            "fusion" is the paper's fusion-refinement, "equal" weights all drivers alike, and
            "complete" refines a linear fit to the complete cases. "best" refines those three and
            the most curved direction, and keeps the one that fits best.
        progress : callable, optional
            Called with the share of the work done, from 0 to 1. It may raise to stop the work.
        """
        check_choice("start", name, STARTS)
        equal = unit(np.ones(self.x.shape[1]))
        if name == "equal":
            return equal
        fusion = directions.fusion_refinement(self.x, self.recorded)
        if name == "fusion":
            return fusion
        slopes = self.linear(self.seen)[1:]
        candidates = [unit(slopes / (np.abs(slopes).max() or 1))]
        if name == "best":
            curved = directions.principal_hessian(self.x[self.seen], self.y[self.seen])
            candidates += [fusion, equal, curved]
        tried = []
        for number, first in enumerate(candidates):
            progress(number / 4)
            widths = (self.rule_of_thumb(first),) * 2
            beta = self.solve(first, widths, False, steps=12)[0]
            line, curve = self.smooth(beta, (self.rule_of_thumb(beta),) * 2, False)[:2]
            tried.append(
                (self.seen @ (self.y - self.family.at(line.at_rows(curve.values))[0]) ** 2, beta)
            )
        return min(tried, key=lambda trial: trial[0])[1]

    def fit(
        self,
        *,
        start: str | SeriesLike = "best",
        bandwidths: tuple[float, float] | None = None,
        rule: str = "cv",
        impute: bool = True,
        seed: int = 0,
        progress: Progress = silent,
    ) -> MissingFit:
        """Fit the index and its curve, and give the `MissingFit`.

        Parameters
        ----------
        start : str or array of shape (n_drivers,), default "best"
            A name that the method `start` takes, or a direction.
        bandwidths : (float, float), optional
            The curve's and the imputation's, in units of the index. By default `rule` chooses them.
        rule : {"cv", "gcv", "thumb"}, default "cv"
            Five-fold cross-validation, generalised cross-validation, or Silverman's rule of thumb.
        impute : bool, default True
            Fill unknown outcomes with a local mean. False gives the complete-case fit.
        seed : int, default 0
            Fixes the random draws, so that the same call gives the same result.
        progress : callable, optional
            Called with the share of the work done, from 0 to 1. It may raise to stop the work.
        """
        beta = (
            self.start(start, portion(progress, 0, 0.4))
            if isinstance(start, str)
            else unit(np.asarray(start, float))
        )
        if bandwidths is None:
            beta = self.solve(beta, (self.rule_of_thumb(beta),) * 2, impute, steps=20)[0]
            bandwidths = self.bandwidths(beta, rule, check_count("seed", seed, 0))
        first, second = (check_number("each bandwidth", width, 1e-9) for width in bandwidths)
        beta, converged = self.solve(
            beta, (first, second), impute, progress=portion(progress, 0.6, 1)
        )
        beta = beta * (-1 if beta[0] < 0 else 1)
        return MissingFit(self, beta, (first, second), impute, converged)


def missing_response_index(
    x: TableLike,
    y: SeriesLike | LabelsLike,
    family: str | None = None,
    event: object = None,
    mean: str | None = None,
    variance: str | None = None,
    standardize: bool = True,
) -> MissingFit:
    """Fit an outcome's mean as a smooth curve of one index, and impute the unknown outcomes.

    Outcomes must be missing at random: whether one is known may depend on the drivers, but not on
    the outcome itself. Bandwidths are cross-validated. `MissingProblem.fit` offers other choices.

    Parameters
    ----------
    x : DataFrame or array of shape (n_rows, n_drivers)
        At least two drivers, with categories as text. Rows with gaps in them are left out and
        counted.
    y : Series or array of shape (n_rows,)
        The outcome, with a gap where it is unknown. At least 30 must be known.
    family : {"continuous", "binary", "count"}, optional
        The kind of outcome, which sets the usual `mean` and `variance`. By default it is guessed
        from the values.
    event : label, optional
        The class of a binary outcome that counts as 1. By default it is the larger number, "bad",
        "yes" or the rarer word.
    mean : {"identity", "logistic", "exponential", "square"}, optional
        What turns the curve into the outcome's mean. The first three are the defaults for a
        continuous, binary and count outcome.
    variance : {"constant", "binomial", "poisson", "exponential"}, optional
        How the outcome's variance moves with its mean, with the defaults in that same order.
    standardize : bool, default True
        Whether the weights and bandwidths are those of standardised drivers.

    Returns
    -------
    MissingFit
        The index's weights, with `curve` and `completed` for the mean and the filled outcomes.

    References
    ----------
    Wang, Zhang and Härdle (2016).

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> x = pd.DataFrame(rng.normal(size=(300, 2)), columns=["a", "b"])
    >>> y = np.tanh(0.8 * x["a"] + 0.6 * x["b"]) + 0.05 * rng.normal(size=300)
    >>> fit = analytics.missing_response_index(x, y.mask(rng.random(300) < 0.3))
    >>> fit.coefficients.round(1).to_dict()
    {'a': 0.8, 'b': 0.6}
    """
    return MissingProblem(
        x,
        y,
        family=family,
        event=event,
        mean=mean,
        variance=variance,
        standardize=standardize,
    ).fit()
