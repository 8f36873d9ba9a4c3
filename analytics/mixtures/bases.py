"""The standardised quantile functions that a mixture is made of, and the usual sets of them."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache
from itertools import product
from typing import Any

import numpy as np

from analytics.core.errors import InputError
from analytics.core.inputs import Floats, check_choice, check_number
from analytics.mixtures.families import FAMILIES, SPLINES

SETS = ("common", "skewed-t", "gb2", "i-spline")
SINGLE_LAWS = tuple(name for name, family in FAMILIES.items() if not family.parameters)
MOST_BASES = 6000
_QUARTILES = np.array([0.25, 0.5, 0.75])


@dataclass(frozen=True)
class Basis:
    """One standardised quantile function of a mixture, such as ``Basis("gb2", (0.5, 3, 4))``.

    It is scaled to an interquartile range of 1, and has a median of 0 or, if one-sided, a minimum
    of 0. An I-spline, which can be flat between the quartiles, rises from 0 to 1 instead.

    Parameters
    ----------
    family : str
        "normal", "logistic", "laplace", "uniform", "exponential", "lognormal", "weibull", "pareto"
        (the generalised Pareto), "skewed-t", "gb2" (the generalised beta of the second kind) or
        "i-spline".
    parameters : tuple of float, default ()
        σ for the lognormal, the shape for the Weibull and Pareto, the skew and degrees of freedom
        for the skewed t, (a, p, q) for the GB2, and an I-spline's number. The first five families
        take none.
    mirrored : bool, default False
        Turns it round, so that a long upper tail becomes a lower one.
    """

    family: str
    parameters: tuple[float, ...] = ()
    mirrored: bool = False

    def __post_init__(self) -> None:
        check_choice("family", self.family, FAMILIES)
        names = FAMILIES[self.family].parameters
        object.__setattr__(self, "parameters", tuple(self.parameters))
        if len(self.parameters) != len(names):
            raise InputError(f"The {self.family} basis takes these parameters: {names or 'none'}.")
        for name, value in zip(names, self.parameters, strict=True):
            if self.family == "i-spline":
                check_choice(name, value, range(1, SPLINES + 1))
            check_number(name, value, -5 if self.family == "pareto" else 1e-9)

    def __str__(self) -> str:
        family = FAMILIES[self.family]
        parts = [f"{n} {v:.3g}" for n, v in zip(family.parameters, self.parameters, strict=True)]
        if self.mirrored:
            parts.append("mirrored")
        return f"{family.title} ({', '.join(parts)})" if parts else family.title


@dataclass(frozen=True)
class Bases:
    """Several bases, evaluated together. Every result has a row for each."""

    members: tuple[Basis, ...]

    def __len__(self) -> int:
        return len(self.members)

    def take(self, rows: Iterable[int]) -> "Bases":
        return Bases(tuple(self.members[row] for row in rows))

    def quantiles(self, p: Floats, q: Floats | None = None) -> Floats:
        """At the levels `p`. Passing their complements keeps the far upper tail exact."""
        return self._signs * self._raw("quantile", p, q) / self.ranges

    def slopes(self, p: Floats, q: Floats | None = None) -> Floats:
        return self._raw("slope", p, q) / self.ranges

    def areas(self, p: Floats, tail: str) -> Floats:
        """The integrals above each level for the "upper" tail, or below it for the "lower"."""
        areas = self._raw("area", p, None)
        inner = (self._signs[:, 0] < 0) == (tail == "upper")
        with np.errstate(invalid="ignore"):
            areas[inner] = self._raw_means[inner] - areas[inner]
        for row in np.flatnonzero(inner & ~self.has_mean):
            areas[row] = self._inner_area(self.members[row], p)
        return self._signs * areas / self.ranges

    @cached_property
    def means(self) -> Floats:
        return (self._signs * self._raw_means / self.ranges)[:, 0]

    @cached_property
    def has_mean(self) -> Any:
        return np.isfinite(self._raw_means[:, 0])

    @cached_property
    def l_moments(self) -> Floats:
        """The first six, by column. Integrating by parts leaves a bounded integrand."""
        from numpy.polynomial import Legendre

        nodes, weights = _crowded_nodes()
        shapes = [Legendre.basis(order, [0, 1]) for order in range(6)]
        slopes = np.array([shape.deriv()(nodes) * weights for shape in shapes])
        return self.areas(nodes, "upper") @ slopes.T + np.outer(self.means, [s(0) for s in shapes])

    @cached_property
    def ranges(self) -> Floats:
        """A column of what each family's own formula is divided by."""
        quartiles = self._raw("quantile", _QUARTILES, None)
        splines = [[basis.family == "i-spline"] for basis in self.members]
        return np.where(splines, 1, np.abs(quartiles[:, 2:] - quartiles[:, :1]))

    @cached_property
    def _signs(self) -> Floats:
        return np.array([[-1.0 if basis.mirrored else 1.0] for basis in self.members])

    @cached_property
    def _raw_means(self) -> Floats:
        ends = (np.array([end]) for end in (0.0, 1.0))
        return np.where(self._signs > 0, *(self._raw("area", end, None) for end in ends))

    @cached_property
    def _groups(self) -> list[tuple[str, bool, list[int], Floats]]:
        rows: dict[tuple[str, bool], list[int]] = {}
        for row, basis in enumerate(self.members):
            rows.setdefault((basis.family, basis.mirrored), []).append(row)
        groups = []
        for (family, mirrored), alike in rows.items():
            parameters = np.array([self.members[row].parameters for row in alike], float)
            groups.append((family, mirrored, alike, parameters.T[..., None]))
        return groups

    def _raw(self, formula: str, p: Floats, q: Floats | None) -> Floats:
        if q is None:
            q = 1 - p
        values = np.empty((len(self), len(p)))
        # The ends are infinite by right, and `where` also computes the branch that it drops.
        with np.errstate(all="ignore"):
            for family, mirrored, rows, parameters in self._groups:
                levels = (q, p) if mirrored else (p, q)
                values[rows] = getattr(FAMILIES[family], formula)(*levels, *parameters)
        return values

    @staticmethod
    def _inner_area(basis: Basis, p: Floats) -> Floats:
        """The area on the short side of a law that has no mean."""
        if not FAMILIES[basis.family].one_sided:
            return np.full(len(p), -np.inf)
        nodes, weights = _crowded_nodes()
        ends = 1 - p if basis.mirrored else p
        plain = Bases((replace(basis, mirrored=False),))
        heights = plain._raw("quantile", np.outer(ends, nodes).ravel(), None)
        return ends * (heights.reshape(len(p), -1) @ weights)


@cache
def _crowded_nodes() -> tuple[Floats, Floats]:
    """Gauss-Legendre nodes and weights on 0 to 1, drawn towards both ends and split at 1/2."""
    roots, weights = np.polynomial.legendre.leggauss(60)
    half = (roots + 1) / 2
    nodes = half**4 / 2
    weights = weights * half**3
    return np.concatenate([nodes, 1 - nodes]), np.tile(weights, 2)


@cache
def gb2_bases() -> tuple[Basis, ...]:
    """The paper's grid, less those below 0.0001 or above 1,000 at the ends of 406 values."""
    grid = product(np.arange(1, 11) / 10, range(1, 11), range(1, 11))
    bases = Bases(tuple(Basis("gb2", (float(a), p, q)) for a, p, q in grid))
    ends = bases.quantiles(np.array([1, 406]) / 407)
    return bases.take(np.flatnonzero((ends[:, 0] >= 1e-4) & (ends[:, 1] <= 1e3))).members


def _set_members(name: str) -> list[Basis]:
    if name == "gb2":
        return list(gb2_bases())
    if name == "i-spline":
        return [Basis(name, (number,)) for number in range(1, SPLINES + 1)]
    if name == "skewed-t":
        skews = (1 / 4, 1 / 2, 1 / 1.5, 1 / 1.2, 1 / 1.1, 1, 1.1, 1.2, 1.5, 2, 4)
        degrees_of_freedom = (2, 2.5, 3, 3.5, 4, 5, 7, 10, 15, 25)
        return [Basis(name, parameters) for parameters in product(skews, degrees_of_freedom)]
    shapes = {
        "lognormal": (0.1, 0.25, 0.5, 0.75, 1, 1.25, 1.5, 2),
        "weibull": (0.5, 0.75, 1.5, 2, 3.5, 10),
        "pareto": (0.1, 0.2, 0.3, 0.4, 0.5, 0.7),
    }
    shaped = [Basis(family, (value,)) for family, values in shapes.items() for value in values]
    return [*map(Basis, SINGLE_LAWS), *shaped]


@lru_cache(maxsize=16)
def choose_bases(wanted: tuple[str | Basis, ...], sides: str, finite_mean: bool) -> Bases:
    """Expand `SETS` and `SINGLE_LAWS`, for data with an "upper" or "lower" tail or "both"."""
    found: list[Basis] = []
    for item in wanted:
        if not isinstance(item, Basis):
            check_choice("each basis", item, (*SETS, *SINGLE_LAWS))
        if item not in SETS:
            found.append(item if isinstance(item, Basis) else Basis(item))
            continue
        for basis in _set_members(str(item)):
            one_sided = FAMILIES[basis.family].one_sided
            if one_sided and basis.family not in ("uniform", "i-spline"):
                if sides != "lower":
                    found.append(basis)
                if sides != "upper":
                    found.append(replace(basis, mirrored=True))
            elif one_sided or sides == "both" or item != "common":
                found.append(basis)
    bases = Bases(tuple(dict.fromkeys(found)))
    if len(bases) > MOST_BASES:
        raise InputError(f"That makes {len(bases):,} bases. Use at most {MOST_BASES:,}.")
    if finite_mean and not bases.has_mean.any():
        raise InputError("No basis has a finite mean. Add some with lighter tails.")
    return bases.take(np.flatnonzero(bases.has_mean)) if finite_mean else bases
