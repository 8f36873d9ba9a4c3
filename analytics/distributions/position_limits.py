"""What a matched portfolio may hold."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from analytics.core.errors import InputError, choose_among, counted, listing
from analytics.core.inputs import Floats, check_choice, check_count, check_number
from analytics.solvers.boxed import Box

_LEAST_REQUIRED = 0.01
"""Of the target's standard deviation."""


@dataclass(frozen=True)
class PositionLimits:
    """Limits on a match's coefficients, for `MatchProblem`.

    Parameters
    ----------
    max_positions : int, optional
        Hold at most so many candidates, the required ones included.
    long_only : bool, default False
        Allow no negative coefficient.
    max_weight : float, optional
        A cap on the size of each coefficient, long or short.
    required : sequence of labels, default ()
        Candidates that must be held. One that the fit would rather drop is held at a size that
        moves 1% as much as the target does, with a note.
    excluded : sequence of labels, default ()
        Candidates that must not be held.
    selection : {"quantiles", "regression"}, default "quantiles"
        How a limited number of positions is chosen. "quantiles" searches for the closest match in
        the sample. "regression" adds the candidates that best follow the target row by row, and
        then matches with those, which tends to hold better on new rows. It needs paired rows, and
        without them is the same as "quantiles".

    Examples
    --------
    >>> x = np.random.default_rng(0).normal(size=(300, 6))
    >>> problem = analytics.MatchProblem(x, x.sum(axis=1))
    >>> [problem.match(limits=analytics.PositionLimits(k)).positions for k in (3, 2, 1)]
    [3, 2, 1]
    """

    max_positions: int | None = None
    long_only: bool = False
    max_weight: float | None = None
    required: Sequence[Hashable] = ()
    excluded: Sequence[Hashable] = ()
    selection: str = "quantiles"

    def __post_init__(self) -> None:
        check_choice("selection", self.selection, ("quantiles", "regression"))
        for field in ("required", "excluded"):
            names = getattr(self, field)
            names = [names] if isinstance(names, str) else names
            object.__setattr__(self, field, tuple(dict.fromkeys(names)))
        if self.max_weight is not None and not check_number("max_weight", self.max_weight, 0):
            raise InputError("A cap of zero allows no position. Raise max_weight, or leave it out.")
        if both := [name for name in self.required if name in self.excluded]:
            raise InputError(f"{listing(both)} cannot be both held and left out. Choose one.")
        if self.max_positions is not None:
            most = check_count("max_positions", self.max_positions, 1)
            object.__setattr__(self, "max_positions", most)
            if most < len(self.required):
                raise InputError(
                    f"{len(self.required)} candidates must be held, but the limit is "
                    f"{counted(most, 'position')}. Allow more, or require fewer."
                )

    @property
    def apply(self) -> bool:
        """Whether anything is limited."""
        return self != PositionLimits(selection=self.selection)


def box_of(limits: PositionLimits, columns: pd.Index, to_units: Floats, sides: Floats) -> Box:
    """On the scale of the fit. A required position with no side may have either sign."""
    if unknown := [name for name in (*limits.required, *limits.excluded) if name not in columns]:
        raise InputError(
            f"Not among the candidates: {listing(unknown)}. {choose_among(list(columns))}"
        )
    if columns.isin(limits.excluded).all():
        raise InputError("Every candidate is left out. Allow at least one.")
    upper = np.where(columns.isin(limits.excluded), 0, (limits.max_weight or np.inf) / to_units)
    lower = np.zeros_like(upper) if limits.long_only else -upper
    least = np.minimum(_LEAST_REQUIRED, upper)
    sides = np.where(columns.isin(limits.required), 1 if limits.long_only else sides, 0)
    return Box(np.where(sides > 0, least, lower), np.where(sides < 0, -least, upper))


def within_cap(limits: PositionLimits, coefficients: pd.Series) -> pd.Series:
    """Going back to the data's units can round a coefficient past its cap."""
    cap = limits.max_weight
    return coefficients if cap is None else coefficients.clip(-cap, cap)


def binding_notes(limits: PositionLimits, coefficients: pd.Series, to_units: Floats) -> list[str]:
    """Notes on the limits that hold the fit back."""
    notes = []
    sizes = coefficients.abs()
    capped = sizes.index[np.isclose(sizes, limits.max_weight or np.inf, rtol=1e-9, atol=0)]
    if len(capped):
        notes.append(f"Held at the cap of {limits.max_weight:g}: {listing(capped)}.")
    is_token = np.isclose(sizes / to_units, _LEAST_REQUIRED) & sizes.index.isin(limits.required)
    if is_token.any():
        notes.append(
            f"The fit would rather not hold {listing(sizes.index[is_token])}. Being required, "
            f"each is held at a size that moves {_LEAST_REQUIRED:.0%} as much as the target."
        )
    return notes
