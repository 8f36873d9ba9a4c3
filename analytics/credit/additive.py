"""A generalised additive model (GAM): linear terms, and a smooth curve for each continuous driver.

The curves are estimated by spline-backfitted kernel smoothing.

Liu, Härdle and Zhang (2017), Statistical Inference for Generalized Additive Partially Linear
Models, Journal of Multivariate Analysis 162.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from analytics.core import plotting
from analytics.core.errors import InputError, listing
from analytics.core.inputs import (
    Floats,
    LabelsLike,
    TableLike,
    as_vector,
    check_count,
    check_number,
)
from analytics.core.results import Figures, Result, SummaryTables
from analytics.credit.bands import GRID, KernelCurve, kernel_curve
from analytics.generalised.coding import (
    Coding,
    as_table,
    complete_cases,
    independent,
    require_columns,
)
from analytics.generalised.families import Outcome, as_outcome
from analytics.generalised.fitting import (
    Glm,
    dispersion_of,
    fit_glm,
    separation_notes,
    with_constant,
)
from analytics.inference.intervals import critical_value
from analytics.smoothing.bandwidths import silverman_bandwidth
from analytics.smoothing.splines import hat_basis

FEWEST_ADDITIVE_ROWS = 50
_FEWEST_VALUES = 12
_MOST_TIED = 0.35


class Ranks(NamedTuple):
    """A column's empirical distribution function, with ties at their middle rank."""

    values: Floats
    shares: Floats

    @classmethod
    def learn(cls, x: Floats) -> "Ranks":
        values, counts = np.unique(x, return_counts=True)
        return cls(values, (counts.cumsum() - counts / 2) / len(x))

    def of(self, x: Any) -> Floats:
        return np.interp(x, self.values, self.shares)

    def at(self, shares: Any) -> Floats:
        return np.interp(shares, self.shares, self.values)


def curve_candidates(frame: pd.DataFrame) -> list[str]:
    """The numeric columns with enough different values for a curve, and no heavy tie."""
    candidates = []
    for name, column in frame.select_dtypes("number").items():
        counts = column.value_counts()
        if len(counts) >= _FEWEST_VALUES and counts.max() <= _MOST_TIED * counts.sum():
            candidates.append(name)
    return candidates


def knot_count(rows: int, curves: int, scale: float = 0.1) -> int:
    """The paper's rule, scaled down. At its own scale of 1 the fit is badly biased."""
    most = math.floor((rows / 4 - 1) / max(1, curves)) - 1
    return max(0, min(math.floor(scale * rows**0.25 * math.log(rows)) + 1, most))


class Terms:
    """Turns a table into the pilot's columns: a constant, linear terms, then centred splines.

    `design` holds them for the table that it learnt from.
    """

    def __init__(
        self, frame: pd.DataFrame, curves: Sequence[str], ranked: Sequence[str], knots: int
    ) -> None:
        self.curves = list(curves)
        self.ranked = list(ranked)
        self.knots = knots
        self.ranks = {name: Ranks.learn(frame[name].to_numpy()) for name in (*curves, *ranked)}
        self.coding = Coding.learn(frame.drop(columns=list(self.ranks)))
        self._centres: Any = 0.0
        self._kept: Any = slice(None)
        whole = self.matrix(frame)
        owners = np.repeat(self.curves, knots + 1)
        names = np.array(
            ["Intercept", *self.coding.names, *(f"{n} (rank)" for n in ranked), *owners]
        )
        linear = np.arange(len(names)) < len(names) - len(owners)
        self._centres = whole.mean(axis=0) * ~linear
        self._kept = np.append(True, independent(whole[:, 1:]))
        self.design = (whole - self._centres)[:, self._kept]
        self.names, self.linear = names[self._kept], int(linear[self._kept].sum())
        lost = [name for name in dict.fromkeys(names) if name not in self.names]
        self.curves = [name for name in self.curves if name not in lost]
        self.notes = self.coding.notes
        if lost:
            self.notes += (f"Left out as repeating other columns: {listing(lost)}.",)

    def matrix(self, frame: pd.DataFrame) -> Floats:
        require_columns(frame, list(self.ranks))
        shares = {n: ranks.of(as_vector(frame[n], n)) for n, ranks in self.ranks.items()}
        splines = [
            hat_basis(share, self.knots)[:, 1:]
            for n, share in shares.items()
            if n not in self.ranked
        ]
        whole = with_constant(
            self.coding.matrix(frame), *(shares[n] for n in self.ranked), *splines
        )
        return (whole - self._centres)[:, self._kept]


@dataclass(frozen=True, eq=False)
class AdditiveFit(Result):
    """A fitted generalised additive model (GAM), as `additive_score` returns it.

    It has two stages. A spline fit, the pilot, makes the predictions. Kernel curves, each fitted to
    what the pilot's other terms leave, carry the confidence bands. Effects are on the link scale:
    log odds for a binary outcome, and the log of the mean for counts.

    Attributes
    ----------
    outcome : Outcome
        The response on the rows used, with its `name`, `values`, `family` and `event`.
    table : DataFrame of shape (n_rows, n_drivers)
        The drivers on those rows.
    terms : Terms
        How the drivers become the columns of `design`.
    pilot : Glm
        The spline fit, with its `coefficients`, `covariance` and `deviance`.
    dispersion : float
        The outcome's variance as a multiple of its family's. It is 1 for a binary outcome.
    width : float
        The factor in the kernel curves' bandwidths.
    notes : tuple of str
        Caveats, such as data that were left out.
    """

    _title = "Generalised additive model"

    outcome: Outcome
    table: pd.DataFrame = field(repr=False)
    terms: Terms
    pilot: Glm = field(repr=False)
    dispersion: float
    width: float
    notes: tuple[str, ...]

    @property
    def design(self) -> Floats:
        """The pilot's design matrix: a constant, the linear terms, then centred splines."""
        return self.terms.design

    @property
    def coefficients(self) -> pd.Series:
        """The coefficients of the linear terms, by name, with the intercept first."""
        count = self.terms.linear
        return pd.Series(self.pilot.coefficients[:count], self.terms.names[:count])

    def component(self, name: str) -> Floats:
        """Return one driver's spline at each row, on the link scale and with a mean of zero.

        Parameters
        ----------
        name : str
            A driver that has a curve.
        """
        in_spline = (self.terms.names == name) & (
            np.arange(len(self.terms.names)) >= self.terms.linear
        )
        return self.design[:, in_spline] @ self.pilot.coefficients[in_spline]

    @cached_property
    def curves(self) -> dict[str, KernelCurve]:
        """The kernel curve of each driver that has one, as a function of its rank from 0 to 1.

        A curve's `p_value` tests that it is a straight line, and its `bands()` gives its values
        with pointwise and simultaneous confidence bands.
        """
        found = {}
        for name in self.terms.curves:
            shares = self.terms.ranks[name].of(self.table[name])
            usual = silverman_bandwidth(shares.std(), len(shares), factor=self.width)
            bandwidth = float(np.clip(usual, 0.02, 0.4))
            offset = self.pilot.predictor - self.component(name)
            found[name] = kernel_curve(shares, self.outcome, offset, bandwidth, self.dispersion)
        return found

    def intervals(self, confidence: float = 0.95, *, optimistic: bool = False) -> pd.DataFrame:
        """Give Wald confidence intervals for the linear terms.

        Parameters
        ----------
        confidence : float, default 0.95
            The confidence level, between 0 and 1.
        optimistic : bool, default False
            Whether to take the curves as known, as the paper does. That narrows the intervals.

        Returns
        -------
        DataFrame
            By term: the `estimate`, its `standard_error`, and the `lower` and `upper` ends.
        """
        count, family = self.terms.linear, self.outcome.family
        covariance = self.pilot.covariance
        if optimistic:
            linear = self.design[:, :count]
            offset = self.pilot.predictor - linear @ self.coefficients.to_numpy()
            covariance = fit_glm(linear, self.outcome.values, family, offset=offset).covariance
        errors = np.sqrt(covariance.diagonal()[:count].clip(0)) * self.dispersion**0.5
        errors[self.pilot.separated[:count]] = np.nan
        reach = critical_value(confidence) * errors
        beta = self.coefficients
        return pd.DataFrame(
            {
                "estimate": beta,
                "standard_error": errors,
                "lower": beta - reach,
                "upper": beta + reach,
            }
        )

    def straightened(self, confidence: float = 0.95) -> "AdditiveFit":
        """Return a refit in which curves that do not clearly bend are linear in the rank.

        Parameters
        ----------
        confidence : float, default 0.95
            A curve bends if its simultaneous band at this level holds no straight line.
        """
        bent = [name for name, curve in self.curves.items() if curve.bends(confidence)]
        return self if bent == self.terms.curves else self.with_curves(bent)

    def with_curves(self, curves: Sequence[str]) -> "AdditiveFit":
        """Return a refit with fewer curves. Drivers that lose theirs are linear in the rank.

        Parameters
        ----------
        curves : sequence of str
            The drivers that keep a curve.
        """
        ranked = [name for name in self.terms.ranks if name not in curves]
        return fit_terms(self.table, self.outcome, curves, ranked, self.terms.knots, self.width)

    def predict(self, x: TableLike) -> pd.Series:
        """Return each row's probability or mean, or NaN for a row with gaps.

        Parameters
        ----------
        x : DataFrame of shape (n_rows, n_drivers)
            The drivers, named as in the fit.
        """
        table = as_table(x)
        predictor = self.terms.matrix(table) @ self.pilot.coefficients
        return pd.Series(self.outcome.family.mean(predictor), table.index, name=self.outcome.name)

    def plot(self) -> "plotting.Figure":
        """Draw each driver's kernel curve against its rank, and return the Plotly figure."""
        curves = {name: curve.values for name, curve in self.curves.items()}
        return plotting.line_plot(
            pd.DataFrame(curves, GRID),
            title=f"Effect of each driver on {self.outcome.name}",
            x_title="Rank of the driver, from lowest (0) to highest (1)",
            y_title="Effect on the link scale",
        )

    def _figures(self) -> Figures:
        return {
            "family": self.outcome.family.name,
            "rows": len(self.table),
            "curves": len(self.terms.curves),
            "deviance": self.pilot.deviance,
            "dispersion": self.dispersion,
        }

    def _tables(self) -> SummaryTables:
        return {"Linear terms, with 95% intervals": self.intervals()}


def fit_terms(
    table: pd.DataFrame,
    outcome: Outcome,
    curves: Sequence[str],
    ranked: Sequence[str],
    knots: int,
    width: float,
    notes: tuple[str, ...] = (),
) -> AdditiveFit:
    """`additive_score` on complete rows."""
    terms = Terms(table, curves, ranked, knots)
    y = outcome.values
    family = outcome.family
    if len(y) < 3 * len(terms.names):
        raise InputError(
            f"Too few rows: {len(y):,} for {len(terms.names):,} coefficients. Choose fewer drivers "
            "or knots."
        )
    pilot = fit_glm(terms.design, y, family)
    if pilot.deviance < 1e-5 * family.deviance(y, family.link(y.mean())).sum():
        raise InputError(
            f"Separation: the drivers tell {outcome.name} exactly, so no effect can be estimated. "
            "Leave out any that gives it away, or use fewer drivers or knots."
        )
    notes += terms.notes + separation_notes(terms.names[1:], pilot.separated[1:])
    if not pilot.converged:
        notes += ("The fit did not converge. Use fewer drivers or knots.",)
    dispersion = dispersion_of(y, pilot.predictor, family, len(terms.names))
    return AdditiveFit(outcome, table, terms, pilot, dispersion, width, notes)


def additive_score(
    x: TableLike,
    y: LabelsLike,
    *,
    curves: Sequence[str] | None = None,
    family: str | None = None,
    event: object = None,
    knots: int | None = None,
    width: float = 2.0,
) -> AdditiveFit:
    """Fit a generalised additive model (GAM), with a curve for each continuous driver.

    The other columns enter linearly, or as categories if they hold text.

    Parameters
    ----------
    x : DataFrame of shape (n_rows, n_drivers)
        The drivers. Rows with gaps are left out, and at least 50 must remain.
    y : Series or array of shape (n_rows,)
        The outcome, in the same order: two classes, counts or a continuous number.
    curves : sequence of str, optional
        The numeric columns that get a curve. By default these are the ones with at least 12
        different values, none of which fills over 35% of the rows.
    family : {"binary", "count", "continuous"}, optional
        The kind of outcome, modelled by logit, Poisson or least squares. By default, text or two
        values are binary, and whole numbers that start at 0 or 1 are counts.
    event : object, optional
        The label of a binary outcome that counts as 1. By default it is the larger number, a word
        such as "bad" or "yes", or else the rarer word.
    knots : int, optional
        The interior knots of each linear spline. By default their number grows with the rows.
    width : float, default 2.0
        The kernel curves' bandwidth is this times the ranks' standard deviation times ``n_rows **
        -0.2``, kept from 0.02 to 0.4.

    Returns
    -------
    AdditiveFit
        The linear coefficients, the curves with their bands, and predictions for new rows.

    References
    ----------
    Liu, Härdle and Zhang (2017).

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> x = pd.DataFrame(rng.uniform(-1, 1, (400, 2)), columns=["growth", "debt"])
    >>> y = 3 * x["growth"] ** 2 + 2 * x["debt"] + rng.normal(0, 0.3, 400)
    >>> fit = analytics.additive_score(x, y, curves=["growth"])
    >>> print(f"{fit.coefficients['debt']:.1f}", fit.curves["growth"].bends())
    2.0 True
    """
    outcome = as_outcome(y, family, event)
    table, outcome, notes = complete_cases(
        as_table(x, len(outcome.values)), outcome, FEWEST_ADDITIVE_ROWS
    )
    names = curve_candidates(table) if curves is None else list(dict.fromkeys(map(str, curves)))
    if unfit := [n for n in names if n not in table or table[n].dtype.kind != "f"]:
        raise InputError(f"No curve can be fitted to {listing(unfit)}. Choose numeric drivers.")
    if tied := [name for name in names if name not in curve_candidates(table[names])]:
        notes += (
            f"Heavily tied, so the bands are unreliable: {listing(tied)}. Take them as linear.",
        )
    knots = (
        knot_count(len(table), len(names)) if knots is None else check_count("knots", knots, 0, 100)
    )
    return fit_terms(table, outcome, names, (), knots, check_number("width", width, 0.1, 20), notes)
