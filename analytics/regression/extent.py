"""Where a fit's own rows lay, so that a prediction far from them can be flagged."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from analytics.core.inputs import Floats
from analytics.regression.design import Design
from analytics.solvers.expectile import weighted_gram

_ROWS_AT_ONCE = 5000
_SLACK = 1e-9


@dataclass(frozen=True, eq=False)
class Extent:
    """Each column's range, and the largest leverage of any row, in the design's scaled units."""

    names: pd.Index
    centres: Floats
    scales: Floats
    lowest: Floats
    highest: Floats
    inverse: Floats
    largest_leverage: float

    @classmethod
    def of(cls, design: Design) -> "Extent":
        columns = design.rows.columns
        gram = weighted_gram(columns, np.ones(design.n))
        inverse = np.linalg.pinv(gram, 1e-13, hermitian=True)
        ends = columns.min(axis=1), columns.max(axis=1)
        largest = float(_leverages(columns, inverse).max())
        return cls(design.names, design.centres, design.scales, *ends, inverse, largest)

    def is_beyond(self, x: pd.DataFrame) -> pd.Series:
        """Whether each row lies outside a column's range, or has more leverage than any had.

        The second finds values that are each usual, in a combination that never occurred.
        """
        values = np.column_stack([np.ones(len(x)), x[self.names].to_numpy(dtype=float)])
        scaled = (values - self.centres) / self.scales
        is_outside = (scaled < self.lowest - _SLACK) | (scaled > self.highest + _SLACK)
        is_remote = _leverages(scaled.T, self.inverse) > self.largest_leverage * (1 + 1e-6)
        return pd.Series(is_outside.any(axis=1) | is_remote, x.index, name="extrapolated")


def _leverages(columns: Floats, inverse: Floats) -> Floats:
    leverages = np.empty(columns.shape[1])
    for first in range(0, len(leverages), _ROWS_AT_ONCE):
        part = columns[:, first : first + _ROWS_AT_ONCE]
        leverages[first : first + _ROWS_AT_ONCE] = np.einsum("ji,ji->i", inverse @ part, part)
    return leverages
