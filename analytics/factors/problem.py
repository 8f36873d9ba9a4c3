"""Many responses and their covariates, checked and scaled once for any number of factor fits."""

import math
from typing import Any

import numpy as np
import pandas as pd

from analytics.core.errors import InputError, counted, listing
from analytics.core.inputs import Floats, as_matrix, check_choice, check_count, is_constant, spread
from analytics.factors.fista import Programme, Solution
from analytics.regression.design import in_order_of
from analytics.risk.losses import sample_level
from analytics.smoothing.splines import SplineBasis

INTERCEPTS = ("free", "penalised", "none")
FEWEST_ROWS = 20
MOST_SPLINES = 5000


def default_basis_size(rows: int) -> int:
    """The paper's rule: the rows to the power 0.8."""
    return min(MOST_SPLINES, max(4, math.ceil(rows**0.8)))


class FactorData:
    """`x` and `y` are at about unit size: `x_unit` and `y_unit` turn them back.

    A penalised intercept is the first column of `x`. `penalty_unit` turns a scaled penalty back.
    """

    def __init__(
        self, y: Any, x: Any, intercept: str, basis_size: int | None, standardize: bool
    ) -> None:
        check_choice("intercept", intercept, INTERCEPTS)
        self.intercept = intercept
        self.splines = x is None
        notes: list[str] = []
        values, self.series = as_matrix(y)
        self.rows = y.index if isinstance(y, pd.DataFrame) else pd.RangeIndex(len(values))
        kept = ~np.isnan(values).all(axis=1)
        if x is not None:
            given, self.covariates = as_matrix(in_order_of(y, x, "x"))
            if len(given) != len(values):
                raise InputError(
                    f"x has {counted(len(given), 'row')} and y {len(values):,}. Give the same rows."
                )
            kept &= ~np.isnan(given).any(axis=1)
        if not kept.all():
            notes.append(f"Left out {counted(int((~kept).sum()), 'row')} with gaps.")
        values = values[kept]
        self.rows = self.rows[kept]
        self._check_responses(values, notes)
        if x is None:
            self.x = self._spline_design(np.flatnonzero(kept), basis_size)
        else:
            self.x = self._covariate_design(given[kept], standardize)
        # Without a free intercept, the responses' level is part of what is fitted.
        self.centres = np.nanmean(values, axis=0) * (intercept == "free")
        values -= self.centres
        self.y_unit = spread(values[~np.isnan(values)])
        self.y = values / self.y_unit
        self.notes = tuple(notes)
        self.penalty_unit = self.y_unit * self.x_unit

    def programme(self, level: float, rows: Any = slice(None)) -> tuple[Programme, Solution]:
        """The problem on some rows, and its solution with no factors."""
        y = self.y[rows]
        free = self.intercept == "free"
        offsets = np.zeros(y.shape[1])
        for j, column in enumerate(y.T if free else ()):
            if (present := column[~np.isnan(column)]).size:
                offsets[j] = sample_level(present, level, "expectile")
        slopes = np.zeros((self.x.shape[1], y.shape[1]))
        return Programme(self.x[rows], y, level, free), Solution(slopes, offsets, np.empty(0), True)

    def _check_responses(self, values: Floats, notes: list[str]) -> None:
        if len(values) < FEWEST_ROWS:
            raise InputError(
                f"Too few rows: {len(values)} are usable, and factors need at least {FEWEST_ROWS}. "
                "Use a longer sample."
            )
        if (flat := is_constant(values)).any():
            raise InputError(f"Constant or empty: {listing(self.series[flat])}. Leave them out.")
        if missing := int(np.isnan(values).sum()):
            notes.append(f"Skipped {counted(missing, 'gap')}; the rest of their rows is used.")

    def _spline_design(self, places: Any, size: int | None) -> Any:
        from scipy import sparse

        size = default_basis_size(len(places)) if size is None else size
        check_count("basis_size", size, 4, MOST_SPLINES)
        self.covariates = pd.RangeIndex(1, size + 1, name="spline")
        self.x_unit = 1.0
        self.column_units = np.ones(size)
        design = SplineBasis(places[0], places[-1], size).design(places.astype(float))
        if self.intercept == "penalised":
            design = sparse.hstack([np.ones((len(places), 1)), design], format="csr")
        return design

    def _covariate_design(self, x: Floats, standardize: bool) -> Floats:
        if (flat := is_constant(x)).any():
            raise InputError(
                f"Constant: {listing(self.covariates[flat])}. Leave them out, and use `intercept`."
            )
        self.column_units = np.array([spread(c) if standardize else 1.0 for c in x.T])
        x = x / self.column_units
        self.x_unit = spread(x - x.mean(axis=0))
        if self.intercept == "penalised":
            x = np.column_stack([np.ones(len(x)), x])
        return x / self.x_unit
