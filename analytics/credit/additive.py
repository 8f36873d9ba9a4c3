"""A score that adds linear terms and one smooth curve for each continuous driver.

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

from analytics.core.errors import InputError, listing
from analytics.core.inputs import Floats, as_vector, check_count, check_number
from analytics.credit.bands import KernelCurve, kernel_curve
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
    counts = {name: own.value_counts() for name, own in frame.select_dtypes("number").items()}
    return [
        n for n, c in counts.items() if len(c) >= _FEWEST_VALUES and c.max() <= _MOST_TIED * c.sum()
    ]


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
        self.curves, self.ranked, self.knots = list(curves), list(ranked), knots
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
        self.notes = self.coding.notes + (
            f"Left out as repeating other columns: {listing(lost)}.",
        ) * bool(lost)

    def matrix(self, frame: pd.DataFrame) -> Floats:
        require_columns(frame, list(self.ranks))
        shares = {n: ranks.of(as_vector(frame[n], n)) for n, ranks in self.ranks.items()}
        splines = [
            hat_basis(own, self.knots)[:, 1:] for n, own in shares.items() if n not in self.ranked
        ]
        whole = with_constant(
            self.coding.matrix(frame), *(shares[n] for n in self.ranked), *splines
        )
        return (whole - self._centres)[:, self._kept]


@dataclass(frozen=True, eq=False)
class AdditiveFit:
    """A spline pilot, which predicts, and the kernel curves backfitted on it, which carry bands.

    `curves` holds those by driver, on the link scale and against its ranks.
    """

    outcome: Outcome
    table: pd.DataFrame = field(repr=False)
    terms: Terms
    pilot: Glm = field(repr=False)
    dispersion: float
    width: float
    notes: tuple[str, ...]

    @property
    def design(self) -> Floats:
        return self.terms.design

    @property
    def coefficients(self) -> pd.Series:
        """Of the linear terms."""
        count = self.terms.linear
        return pd.Series(self.pilot.coefficients[:count], self.terms.names[:count])

    def component(self, name: str) -> Floats:
        """One driver's spline, at each row."""
        own = (self.terms.names == name) & (np.arange(len(self.terms.names)) >= self.terms.linear)
        return self.design[:, own] @ self.pilot.coefficients[own]

    @cached_property
    def curves(self) -> dict[str, KernelCurve]:
        found = {}
        for name in self.terms.curves:
            shares = self.terms.ranks[name].of(self.table[name])
            usual = silverman_bandwidth(shares.std(), len(shares), factor=self.width)
            bandwidth = float(np.clip(usual, 0.02, 0.4))
            offset = self.pilot.predictor - self.component(name)
            found[name] = kernel_curve(shares, self.outcome, offset, bandwidth, self.dispersion)
        return found

    def intervals(self, confidence: float = 0.95, *, optimistic: bool = False) -> pd.DataFrame:
        """The linear terms' Wald intervals. The paper's `optimistic` ones take curves as known."""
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
        """Refit, with each curve whose band holds a straight line made linear in the rank."""
        bent = [name for name, curve in self.curves.items() if curve.bends(confidence)]
        return self if bent == self.terms.curves else self.with_curves(bent)

    def with_curves(self, curves: Sequence[str]) -> "AdditiveFit":
        """Refit with these curves alone. The other ranked drivers become linear in the rank."""
        ranked = [name for name in self.terms.ranks if name not in curves]
        return fit_terms(self.table, self.outcome, curves, ranked, self.terms.knots, self.width)

    def predict(self, x: Any) -> pd.Series:
        """The probability or mean of each row; NaN for one with gaps."""
        table = as_table(x)
        predictor = self.terms.matrix(table) @ self.pilot.coefficients
        return pd.Series(self.outcome.family.mean(predictor), table.index, name=self.outcome.name)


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
    terms, y, family = Terms(table, curves, ranked, knots), outcome.values, outcome.family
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
    notes += ("The fit did not converge. Use fewer drivers or knots.",) * (not pilot.converged)
    dispersion = dispersion_of(y, pilot.predictor, family, len(terms.names))
    return AdditiveFit(outcome, table, terms, pilot, dispersion, width, notes)


def additive_score(
    x: Any,
    y: Any,
    *,
    curves: Sequence[str] | None = None,
    family: str | None = None,
    event: object = None,
    knots: int | None = None,
    width: float = 2.0,
) -> AdditiveFit:
    """Fit a curve to each of `curves`, and take the other columns as linear or categorical.

    Parameters
    ----------
    curves : names, optional
        By default `curve_candidates`.
    family, event
        As in `as_outcome`.
    knots : int, optional
        Interior knots of each linear spline; by default `knot_count`.
    width : float
        The bandwidth is this times the ranks' standard deviation times ``n ** -0.2``, kept from
        0.02 to 0.4.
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
