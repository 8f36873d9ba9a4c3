"""Moves that are more likely faults in the data than events in the market. None is changed."""

from typing import Any

import numpy as np
import pandas as pd

from analytics.core.errors import counted

_LARGE_LOG_MOVE = 0.6
_SPLITS = np.log([1.5, 2, 3, 4, 5, 10])
_LONGEST_STILL = 10
_MOST_STILL = 0.25


def suspects(of_prices: pd.DataFrame, returns: pd.DataFrame) -> dict[str, dict[str, str]]:
    """Under each finding, what to say of each column. Both frames hold simple returns."""
    return {
        "Prices that jump as if by a split or an error, which distorts the tails": _jumps(
            of_prices
        ),
        "Stale prices, which hide risk and then release it at once": _stale(returns),
    }


def when_text(row: Any, word: str) -> str:
    """A row's date or number after a preposition, as in "on 2024-01-10" or "in row 7"."""
    if isinstance(row, pd.Timestamp):
        return f"{word} {row:%Y-%m-%d}"
    return f"{'in' if word == 'on' else word} row {row + 1}"


def _jumps(returns: pd.DataFrame) -> dict[str, str]:
    """Each series' largest move, if it stands far out and is huge or close to a usual split."""
    sizes = np.log1p(returns.clip(lower=-1 + 1e-16)).abs()
    peaks, usual = sizes.max(), sizes.mean()
    near = np.abs(peaks.to_numpy()[:, None] - _SPLITS).min(axis=1) < np.minimum(2 * usual, 0.03)
    flagged = peaks[
        ((peaks > _LARGE_LOG_MOVE) & (peaks > 15 * usual)) | (near & (peaks > 12 * usual))
    ]
    rows = {name: sizes[name].idxmax() for name in flagged.sort_values(ascending=False).index}
    return {
        name: f"{returns.at[row, name]:+,.0%} {when_text(row, 'on')}" for name, row in rows.items()
    }


def _stale(returns: pd.DataFrame) -> dict[str, str]:
    """Series that often stand still, or do so for longer than chance would have it."""
    still = returns == 0
    found = {}
    counts, present = still.sum(), returns.count()
    for name in counts.index[(counts >= _LONGEST_STILL) & (counts < present)]:
        edges = np.flatnonzero(np.diff(still[name].to_numpy(), prepend=False, append=False))
        lengths = edges[1::2] - edges[::2]
        if (share := counts[name] / present[name]) > _MOST_STILL:
            found[name] = f"unchanged in {share:.0%} of the rows"
        elif lengths.max() >= _LONGEST_STILL:
            start = returns.index[edges[2 * lengths.argmax()]]
            found[name] = (
                f"unchanged for {counted(int(lengths.max()), 'row')} {when_text(start, 'from')}"
            )
    return found
