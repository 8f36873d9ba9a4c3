"""What a column's values show on their own."""

from functools import cached_property

import numpy as np
import pandas as pd

_SHORT = 30
_ROWS_TO_SEE_REVERSION = 200
_MOST_RANKED = 50_000
_UNIX_TIMES = 1e8


class Values:
    """One column's finite numbers, in the order of its rows.

    `live` leaves out the zeros with which vendors pad a price before a listing or after a default.
    """

    def __init__(self, column: pd.Series) -> None:
        numbers = column.to_numpy(dtype=float, na_value=np.nan)
        self.all = numbers[np.isfinite(numbers)]
        nonzero = np.flatnonzero(self.all)
        self.live = self.all[nonzero[0] : nonzero[-1] + 1] if nonzero.size else self.all
        self.short = self.live.size < _SHORT

    @cached_property
    def constant(self) -> bool:
        return bool(self.all.min() == self.all.max())

    @cached_property
    def whole(self) -> bool:
        return bool((self.all == np.round(self.all)).all())

    @cached_property
    def two_valued(self) -> bool:
        if self.all.size <= 5 or not self.whole or self.constant:
            return False
        return bool(((self.all == self.all.min()) | (self.all == self.all.max())).all())

    @cached_property
    def positive(self) -> bool:
        return bool(np.mean(self.live > 0) > 0.98)

    @cached_property
    def negative_share(self) -> float:
        """Among the values that are not zero."""
        return float((self.all < 0).sum() / max(1, np.count_nonzero(self.all)))

    @cached_property
    def one_signed(self) -> bool:
        return not 0.02 < self.negative_share < 0.98

    @cached_property
    def size(self) -> float:
        """What nine in ten stay below, whatever their sign."""
        return float(np.quantile(np.abs(self.all), 0.9))

    @cached_property
    def rank_move(self) -> float:
        """From row to row, shuffled values move through a third of the ranks on average."""
        if self.live.size < 2:
            return 1.0
        ranks = pd.Series(self.live[-_MOST_RANKED:]).rank(pct=True).to_numpy()
        return float(np.abs(np.diff(ranks)).mean())

    @cached_property
    def persistent(self) -> bool:
        """Whether each value lies near the one before. Rows of zeros would pass for that."""
        moving = self.live[self.live != 0]
        if moving.size < self.live.size / 2:
            return Values(pd.Series(moving)).persistent
        return not self.short and self.rank_move < 0.15

    @cached_property
    def relative_move(self) -> float:
        """The median change from row to row, as a share of the level."""
        positive = self.live[self.live > 0]
        return float(np.median(np.abs(np.diff(np.log(positive))))) if positive.size > 1 else 1.0

    @cached_property
    def in_order(self) -> bool:
        steps = np.diff(self.all)
        return bool((steps >= 0).all() or (steps <= 0).all())

    @cached_property
    def counts_rows(self) -> bool:
        """Whether it is a row number, or a clock that only rises."""
        steps = np.diff(self.all)
        if self.all.size < 3 or not self.whole:
            return False
        if (np.abs(steps) == 1).all() and self.in_order:
            return self.all.min() in (0, 1) or not self.short
        ticks = self.all.min() > _UNIX_TIMES and (steps > 0).all()
        return bool(ticks and np.mean(steps == np.median(steps)) > 0.5)

    @cached_property
    def look(self) -> str:
        """One of "price", "change" (both signs, and no memory) and "other"."""
        if self.live.size < 2:
            return "other"
        if self.positive:
            calm = (self.short or self.rank_move < 0.25) and self.relative_move < 0.15
            return "price" if self.persistent or calm else "other"
        return "change" if (self.all < 0).any() and not self.persistent else "other"

    @cached_property
    def in_range_of_rates(self) -> bool:
        """As a yearly rate in percent would be."""
        return bool(self.all.min() > -3 and self.all.max() < 25)

    @cached_property
    def touches_zero(self) -> bool:
        """Whether it comes down to zero by small steps and recovers, which a price cannot do."""
        low = np.flatnonzero(self.live[1:] <= 0) + 1
        before = np.abs(self.live[low - 1])
        return bool(low.size > 1 and (before < 0.05 * self.live.max()).all())

    @cached_property
    def reverts(self) -> bool:
        """Whether its moves soon undo each other, as the weather's do. A price's add up."""
        logs = np.log(self.live[self.live > 0][-_MOST_RANKED:])
        if logs.size < _ROWS_TO_SEE_REVERSION:
            return False
        near, far = (np.median(np.abs(logs[lag:] - logs[:-lag])) for lag in (1, 25))
        return bool(far < 2.2 * near)  # A random walk goes five times as far in 25 steps.

    @cached_property
    def quoted_like_a_rate(self) -> bool:
        """Rates are quoted to a hundredth, and are low or move by only a few of those."""
        hundredths = np.allclose(self.live, np.round(self.live, 2), rtol=0, atol=1e-9)
        if self.short or not hundredths:
            return False
        return bool(self.live.max() < 12 or np.mean(np.diff(self.live) == 0) > 0.06)
