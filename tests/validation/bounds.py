"""How far our figure may lie from the expected one, and on what grounds."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import stats

STANDARD_ERRORS = 3
"""A correct simulation lies further out than this about once in 370 times."""

DERIVED = "Standard errors"
DIGITS = "Printed digits"
REQUIRED = "Stated in advance"
AFTERWARDS = "Set after seeing the result"


@dataclass(frozen=True)
class Estimate:
    """A figure from `runs` simulated runs, whose standard error is `spread` / √`runs`."""

    value: float
    spread: float
    runs: int

    def spread_around(self, expected, source_runs):
        return self.spread

    def margin(self, expected, origin):
        """The gap to the expected value that chance and the source's rounding can explain.

        A source that simulated the same design has our spread, over its own number of runs.
        """
        source_runs = origin.runs or math.inf
        spread = self.spread_around(expected, origin.runs)
        error = spread * math.sqrt(1 / self.runs + 1 / source_runs)
        return STANDARD_ERRORS * error + origin.last_digit / 2


class Share(Estimate):
    def spread_around(self, expected, source_runs):
        """The binomial spread if both rates are the same, as in a test of proportions."""
        rate = expected
        if source_runs:
            rate = np.average([self.value, expected], weights=[self.runs, source_runs])
        return math.sqrt(rate * (1 - rate))


def mean(values):
    """The mean of one value from each run."""
    return Estimate(np.mean(values), np.std(values, ddof=1), len(values))


def share(outcomes):
    """The share of runs whose outcome is true."""
    return Share(np.mean(outcomes), np.std(outcomes), len(outcomes))


def statistic(function, rows):
    """Any other function of one row from each run. Its standard error is bootstrapped."""
    rows = np.asarray(rows)
    resampled = stats.bootstrap(
        [np.arange(len(rows))],
        lambda drawn: function(rows[drawn]),
        n_resamples=999,
        vectorized=False,
        method="percentile",
        rng=np.random.default_rng(0),
    )
    return Estimate(function(rows), resampled.standard_error * math.sqrt(len(rows)), len(rows))


@dataclass(frozen=True)
class Bound:
    """Our figure must lie `within` a distance of the expected one, or else reach `least`."""

    basis: str
    within: float | None = None
    least: float | None = None

    def holds(self, expected, ours):
        if self.least is not None:
            return ours >= self.least
        return abs(ours - expected) <= self.within

    def is_tighter_than(self, other):
        if self.least is not None:
            return self.least > other.least
        return self.within < other.within

    def __str__(self):
        return f"±{self.within:.3g}" if self.least is None else f"at least {self.least:.3g}"


@dataclass(frozen=True)
class FromErrors:
    """The bound that the standard errors give, unless a fixed one is tighter."""

    fixed: Bound | None = None


def by_error(fixed=None):
    """Derive the bound from the standard errors. It is never wider than `fixed`."""
    return FromErrors(fixed)


def digits(last_digit):
    """Our figure must round to the expected one."""
    return Bound(DIGITS, within=last_digit / 2)


EQUAL = Bound(DIGITS, within=0)


def required(within=None, *, least=None):
    """A bound that was written down with the independent trial, before our code existed."""
    return Bound(REQUIRED, within, least)


def set_afterwards(within=None, *, least=None):
    """A bound with no better ground than that our figure met it. It only detects a change."""
    return Bound(AFTERWARDS, within, least)


def derived_bound(origin, expected, estimate, *, one_sided):
    margin = estimate.margin(expected, origin)
    return Bound(DERIVED, least=expected - margin) if one_sided else Bound(DERIVED, within=margin)


def settle(origin, expected, ours, bound):
    """The bound that applies, and a remark on the derived bound where that is not the one."""
    if bound is None or not (isinstance(bound, FromErrors) or isinstance(ours, Estimate)):
        return bound, ""
    fixed = bound.fixed if isinstance(bound, FromErrors) else bound
    one_sided = fixed is not None and fixed.least is not None
    derived = derived_bound(origin, expected, ours, one_sided=one_sided)
    if fixed is not None and fixed.is_tighter_than(derived):
        return fixed, f"tighter than the derived {derived}"
    if isinstance(bound, FromErrors):
        return derived, ""
    side = "inside" if derived.holds(expected, ours.value) else "outside"
    return fixed, f"{side} the derived {derived}"
