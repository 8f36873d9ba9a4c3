"""The fractionally cointegrated VAR of Johansen and Nielsen (2012), with d = b.

    Δᵈ z = α L_d (β'z + ρ) + Σ Γᵢ L_dⁱ Δᵈ z + ε,    L_d = 1 - Δᵈ

With a level parameter, z - μ takes the place of z and there is no ρ.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import fft
from scipy.signal import fftconvolve

from analytics.core import plotting
from analytics.core.errors import InputError, applicable, counted, listing
from analytics.core.inputs import (
    Floats,
    TableLike,
    as_matrix,
    check_choice,
    check_count,
    check_number,
    is_constant,
)
from analytics.core.ordering import oldest_first
from analytics.core.results import Figures, Result, SummaryTables
from analytics.portfolios.downside.likelihood import (
    CONSTANTS,
    Design,
    Likelihood,
    blocks,
    canonical,
    filters,
    roots,
    terms,
)

D_RANGE = (0.01, 1.51)
MOST_LAGS = 4
_RIVAL = 2.0
"""A second maximum within this much log likelihood is reported."""


@dataclass(frozen=True, eq=False)
class Parameters:
    """`beta` has a last row for the constant ρ, and `gammas` one matrix per lag."""

    d: float
    alpha: Floats
    beta: Floats
    gammas: Floats
    level: Floats

    def loadings(self) -> Floats:
        """What turns `likelihood.terms` into errors."""
        p = len(self.alpha)
        by_filter = [np.eye(p), -self.beta[:p] @ self.alpha.T, *-self.gammas.swapaxes(1, 2)]
        parts = [np.vstack([part, -self.level @ part]) for part in by_filter]
        parts[1][p] -= self.alpha @ self.beta[p]
        return np.vstack(parts)

    def errors(self, z: Floats) -> Floats:
        return terms(z, filters((self.d,), len(z), len(self.gammas)))[0] @ self.loadings()

    def responses(self, n: int) -> Floats:
        """How z answers one error, over n rows."""
        p = len(self.alpha)
        size = fft.next_fast_len(2 * n - 1, real=True)
        weights = fft.irfft(filters((self.d,), n, len(self.gammas))[0], size)[:, :n]
        pulls = np.einsum("ft,fji->itj", weights, self.loadings().reshape(-1, p + 1, p)[:, :p])
        pulls, found = pulls.reshape(p, -1), np.zeros((n * p, p))  # Latest row first.
        found[-p:] = np.eye(p)
        with np.errstate(all="ignore"):
            for t in range(1, n):
                found[-(t + 1) * p : -t * p] = -pulls[:, p : (t + 1) * p] @ found[-t * p :]
        return found.reshape(n, p, p)[::-1]

    def simulate(self, errors: Floats, responses: Floats | None = None) -> Floats:
        """The z that has these errors."""
        responses = self.responses(len(errors)) if responses is None else responses
        shocks = errors - self.errors(np.zeros_like(errors))
        return fftconvolve(responses, shocks[:, None], axes=0)[: len(errors)].sum(axis=-1)


class FcvarProblem:
    """The data and specification of `fcvar`, prepared once for fits at any rank.

    Parameters
    ----------
    data : DataFrame of shape (n_rows, n_series)
        The series in time order, in any units, with no gaps.
    lags : int, default 1
        The number of short-run terms, from 0 to 4.
    constant : {"restricted", "level", "none"}, default "restricted"
        A constant inside each long-run relation, a level for each series, or neither.
    withheld : int, default 0
        How many first rows feed the filters but do not count in the likelihood.
    d_range : pair of float, default (0.01, 1.51)
        Where to search for the fractional order d. Equal ends fix it.
    """

    def __init__(
        self,
        data: TableLike,
        *,
        lags: int = 1,
        constant: str = "restricted",
        withheld: int = 0,
        d_range: tuple[float, float] = D_RANGE,
    ) -> None:
        data = oldest_first(data)
        values, self.names = as_matrix(data)
        check_choice("constant", constant, CONSTANTS)
        check_count("lags", lags, 0, MOST_LAGS)
        check_number("the highest d", d_range[1], check_number("the lowest d", d_range[0], 0.01), 2)
        least = check_count("withheld", withheld, 0) + (lags + 2) * (len(self.names) + 1) + 12
        if len(values) < least:
            raise InputError(
                f"Too few rows: the model with {counted(lags, 'lag')} needs {least}, and there "
                f"are {len(values)}. Use fewer lags or a longer history."
            )
        for fault, found in {
            "Gaps in": np.isnan(values).any(0),
            "Constant:": is_constant(values),
        }.items():
            if found.any():
                raise InputError(
                    f"{fault} {listing(self.names[found])}. Use complete, varying series."
                )
        self.sizes = np.abs(values).max(axis=0)
        self.sizes *= (values / self.sizes).std(axis=0)
        self.z = values / self.sizes
        least_singular_value = np.linalg.svd(self.z - self.z.mean(axis=0), compute_uv=False)[-1]
        if least_singular_value < 1e-6 * len(values) ** 0.5:
            raise InputError(
                "One series is a copy or a sum of the others. Choose series that differ."
            )
        self.index = data.index if isinstance(data, pd.DataFrame) else pd.RangeIndex(len(values))
        self.design = Design(lags, 0, constant, withheld)
        self.d_range = d_range
        self.likelihood = Likelihood(self.z, self.design, d_range)

    def fit(self, rank: int | None) -> "Fcvar":
        """Return the maximum likelihood fit at one cointegration rank.

        Parameters
        ----------
        rank : int or None
            The number of long-run relations. None takes four columns (two risks, then two returns),
            and restricts rank 3 to one relation between the risks and each return by itself.
        """
        p = len(self.names)
        if rank is not None:
            check_count("rank", rank, 0, p)
        elif p != 4:
            raise InputError("The restricted model takes two risks and two returns. Set a rank.")
        design = self.design._replace(rank=rank)
        peak = self.likelihood.peak(rank)
        root = roots(self.z, filters((peak.d,), len(self.z), design.lags), design.withheld)[0]
        left, long, short = blocks(root, design, peak.extras)
        _, long_root, odds = canonical(left, long, short)
        count = 3 if rank is None else rank
        beta = np.linalg.lstsq(long_root, np.linalg.svd(odds)[0][:, :count])[0]
        beta = beta @ np.linalg.pinv(beta[:count])
        slopes = np.linalg.lstsq(np.hstack([long @ beta, short]), left)[0].T
        alpha = slopes[:, :count]
        gammas = slopes[:, count:].reshape(p, -1, p).swapaxes(0, 1)
        if rank is None:
            turn = np.array([1 / np.cos(peak.extras[-1]), 1, 1])
            beta = np.vstack([[-np.sin(peak.extras[-1]), 0, 0], beta]) * turn
            beta[1, 0], alpha = 1, alpha / turn
        beta = np.pad(beta, ((0, p + 1 - len(beta)), (0, 0)))
        level = peak.extras[:p] if design.constant == "level" else np.zeros(p)
        shift = self.likelihood.rows * np.log(self.sizes).sum()
        profile = pd.Series(peak.profile - shift, pd.Index(self.likelihood.orders, name="d"))
        scaled = Parameters(peak.d, alpha, beta, gammas, level)
        return Fcvar(self, rank, scaled, peak.value - shift, profile)


@dataclass(frozen=True, eq=False)
class Fcvar(Result):
    """A fitted fractionally cointegrated VAR (FCVAR).

    Long-run relation j has a coefficient of 1 on series j, or on series j + 1 in the restricted
    model. All but `scaled` is in the data's units.

    Attributes
    ----------
    problem : FcvarProblem
        The data and the specification.
    rank : int or None
        The number of long-run relations; None for the restricted model.
    scaled : Parameters
        The estimates for columns of unit size.
    log_likelihood : float
        The Gaussian log likelihood at the estimates.
    profile : Series
        The highest log likelihood at each d of the grid that was searched.
    """

    _title = "Fractionally cointegrated VAR"

    problem: FcvarProblem
    rank: int | None
    scaled: Parameters
    log_likelihood: float
    profile: pd.Series

    @property
    def d(self) -> float:
        """The series' order of fractional integration. 1 is a unit root."""
        return self.scaled.d

    @cached_property
    def parameters(self) -> Parameters:
        """The estimates `d`, `alpha`, `beta`, `gammas` and `level`, in the data's units."""
        return self._unscaled(self.scaled)

    @property
    def alpha(self) -> pd.DataFrame:
        """The adjustment speeds, as series by relations: how each series answers each gap."""
        return pd.DataFrame(self.parameters.alpha, self.problem.names)

    @property
    def beta(self) -> pd.DataFrame:
        """The cointegrating vectors, as series by relations, without their constants."""
        return pd.DataFrame(self.parameters.beta[:-1], self.problem.names)

    @property
    def relations(self) -> pd.DataFrame:
        """How far each long-run relation is from its equilibrium."""
        parameters = self.parameters
        values = (self.problem.z * self.problem.sizes - parameters.level) @ parameters.beta[
            :-1
        ] + parameters.beta[-1]
        return pd.DataFrame(values, self.problem.index)

    @cached_property
    def residuals(self) -> pd.DataFrame:
        """The errors by row and series, without the withheld rows."""
        errors = self.scaled.errors(self.problem.z) * self.problem.sizes
        frame = pd.DataFrame(errors, self.problem.index, self.problem.names)
        return frame.iloc[self.problem.design.withheld :]

    @property
    def bic(self) -> float:
        """The Bayesian information criterion. Lower is better."""
        return len(self._free) * np.log(len(self.residuals)) - 2 * self.log_likelihood

    @property
    def at_edge(self) -> bool:
        """Whether d stopped at an end of its range, which makes the fit unreliable."""
        low, high = self.problem.d_range
        return low < high and not low + 1e-3 < self.d < high - 1e-3

    @property
    def notes(self) -> tuple[str, ...]:
        """Caveats about how well d is identified."""
        values = np.r_[-np.inf, self.profile, -np.inf]
        tops = self.profile[(values[1:-1] > values[:-2]) & (values[1:-1] >= values[2:])]
        rivals = tops[(tops > self.log_likelihood - _RIVAL) & (abs(tops.index - self.d) > 0.05)]
        notes = {
            f"The model's d = {self.d:.2f} lies at the end of its range, so its other coefficients "
            "are not identified and its tests are unreliable. Try fewer lags.": self.at_edge,
            f"The model's d = {self.d:.2f} is close to zero, where its long-run and short-run "
            "terms can hardly be told apart.": self.d < 0.1 and not self.at_edge,
            f"The likelihood is nearly as high at d = {listing(f'{d:.2f}' for d in rivals.index)} "
            f"as at {self.d:.2f}, so the estimates are ambiguous.": len(rivals),
        }
        return applicable(notes)

    def forecast(self) -> pd.Series:
        """Return each series' forecast for the row after the last."""
        z = np.vstack([self.problem.z, np.zeros(len(self.problem.names))])
        return pd.Series(-self.scaled.errors(z)[-1] * self.problem.sizes, self.problem.names)

    @cached_property
    def coefficients(self) -> pd.DataFrame:
        """Each free parameter's `estimate` and standard `error`, by block and place from 1.

        The errors come from the Hessian, and assume shocks of constant variance. They are NaN where
        the likelihood has no interior maximum.
        """
        from statsmodels.tools.numdiff import approx_hess3

        problem = self.problem
        best = self._vector(self.scaled)
        design = problem.design
        cache = dict[float, Floats]()

        def errors(vector: Floats) -> Floats:
            trial = self._with(vector)
            if trial.d not in cache:
                spectra = filters((trial.d,), len(problem.z), design.lags)
                root = roots(problem.z, spectra, design.withheld)[0]
                cache[trial.d] = root * np.where(np.diag(root) < 0, -1, 1)[:, None]
            return cache[trial.d] @ trial.loadings()

        def cost(vector: Floats) -> float:
            return len(self.residuals) / 2 * np.linalg.slogdet((e := errors(vector)).T @ e)[1]

        variances = np.full(len(best), np.nan)
        if not self.at_edge:
            # Each step moves the errors by a like amount, however weak the parameter.
            moves = [errors(best + 1e-6 * unit) - errors(best) for unit in np.eye(len(best))]
            steps = 1e-8 / np.linalg.norm(moves, axis=(1, 2)).clip(1e-12)
            hessian = approx_hess3(best, cost, np.minimum(steps, 1e-3 * (1 + np.abs(best))))
            if (np.diag(hessian) > 0).all():
                sizes = np.diag(hessian) ** -0.5
                if np.linalg.eigvalsh(unit := hessian * np.outer(sizes, sizes))[0] > 0:
                    variances = np.diag(np.linalg.inv(unit)) * sizes**2
        units = self._vector(self._unscaled(self._with(np.ones(len(best)))))
        labels = [(block, ",".join(str(j + 1) for j in place)) for block, place in self._free]
        return pd.DataFrame(
            {"estimate": best * units, "error": np.sqrt(variances) * units},
            pd.MultiIndex.from_tuples(labels, names=["block", "place"]),
        )

    @cached_property
    def _free(self) -> list[tuple[str, tuple[int, ...]]]:
        """The block and the place of each parameter that is estimated."""
        p, count = self.scaled.alpha.shape
        low, high = self.problem.d_range
        constant = self.problem.design.constant
        if self.rank is None:
            betas = [(0, 0)]
        else:
            betas = [(i, j) for i in range(count, p) for j in range(count)]
        if constant == "restricted":
            betas += [(p, j) for j in range(count)]
        places: dict[str, Any] = {
            "d": [()] if low < high else [],
            "beta": betas,
            "alpha": np.ndindex(p, count),
            "gammas": np.ndindex(self.scaled.gammas.shape),
            "level": np.ndindex(p) if constant == "level" else [],
        }
        return [(block, place) for block, within in places.items() for place in within]

    def _vector(self, parameters: Parameters) -> Floats:
        return np.array(
            [np.asarray(getattr(parameters, block))[place] for block, place in self._free]
        )

    def _with(self, vector: Floats) -> Parameters:
        parts: dict[str, Any] = {name: np.array(v) for name, v in vars(self.scaled).items()}
        for (block, place), value in zip(self._free, vector, strict=True):
            parts[block][place] = value
        return Parameters(float(parts.pop("d")), **parts)

    def _unscaled(self, scaled: Parameters) -> Parameters:
        sizes = self.problem.sizes
        leads = sizes[1:] if self.rank is None else sizes[: self.rank]
        return Parameters(
            scaled.d,
            scaled.alpha * sizes[:, None] / leads,
            scaled.beta / np.append(sizes, 1)[:, None] * leads,
            scaled.gammas * sizes[:, None] / sizes,
            scaled.level * sizes,
        )

    def plot(self) -> "plotting.Figure":
        """Draw the profile log likelihood of d, and return the Plotly figure."""
        return plotting.line_plot(
            self.profile.to_frame("Profile"),
            title="Likelihood of the fractional order",
            x_title="Fractional order d",
            y_title="Log likelihood",
            points={"Estimate": pd.Series([self.log_likelihood], [self.d])},
        )

    def _figures(self) -> Figures:
        return {
            "d": self.d,
            "rank": "restricted" if self.rank is None else self.rank,
            "lags": self.problem.design.lags,
            "rows": len(self.residuals),
            "log_likelihood": self.log_likelihood,
            "bic": self.bic,
        }

    def _tables(self) -> SummaryTables:
        if self.rank == 0:
            return {}
        return {"Cointegrating vectors (beta)": self.beta, "Adjustment speeds (alpha)": self.alpha}


def fcvar(
    data: TableLike,
    *,
    rank: int | None,
    lags: int = 1,
    constant: str = "restricted",
    withheld: int = 0,
    d_range: tuple[float, float] = D_RANGE,
) -> Fcvar:
    """Fit a fractionally cointegrated VAR (FCVAR) by maximum likelihood.

    The series share one order of fractional integration, d. Cointegration means that some
    combinations of them, the long-run relations, have short memory.

    Parameters
    ----------
    data : DataFrame of shape (n_rows, n_series)
        The series in time order, in any units, with no gaps.
    rank : int or None
        The number of long-run relations. None takes four columns (two risks, then two returns), and
        restricts rank 3 to one relation between the risks and each return by itself.
    lags : int, default 1
        The number of short-run terms, from 0 to 4.
    constant : {"restricted", "level", "none"}, default "restricted"
        A constant inside each long-run relation, a level for each series, or neither.
    withheld : int, default 0
        How many first rows feed the filters but do not count in the likelihood.
    d_range : pair of float, default (0.01, 1.51)
        Where to search for the fractional order d. Equal ends fix it.

    Returns
    -------
    Fcvar
        The order d, the long-run relations, and how fast each series adjusts to them.

    References
    ----------
    Johansen and Nielsen (2012); Chen, Chiang and Härdle (2018).

    Examples
    --------
    Both series have d = 0.8, and a - 2b is noise.

    >>> trend, noise = np.random.default_rng(0).normal(size=(2, 300))
    >>> trend = analytics.fractional_difference(trend, -0.8)
    >>> data = pd.DataFrame({"a": 2 * trend + noise, "b": trend})
    >>> fit = analytics.fcvar(data, rank=1, lags=0)
    >>> print(f"{fit.d:.1f}", fit.beta[0].round(1).to_dict())
    0.8 {'a': 1.0, 'b': -2.0}
    """
    problem = FcvarProblem(data, lags=lags, constant=constant, withheld=withheld, d_range=d_range)
    return problem.fit(rank)
