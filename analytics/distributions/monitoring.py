"""Whether a match with frozen weights still holds, as new rows come in."""

import numpy as np

from analytics.core.errors import InputError
from analytics.core.inputs import Floats, SeriesLike, as_sample, as_vector, check_count, rank_range
from analytics.distributions.quantile_gaps import (
    negligible_gap,
    scores_at,
    tested_levels,
)
from analytics.evaluation.monitoring import Monitoring, monitor_scores
from analytics.inference.dependence import is_serially_dependent

_TOLERATED = 0.1
_PAIRED_FREEDOM = 6
"""A wild spell moves both sides of a pair, so their gaps depend on it less than either does."""


def monitor_match(
    target: SeriesLike,
    matched: SeriesLike,
    *,
    approved_rows: int,
    fitted_rows: int | None = None,
    paired: bool = True,
    quantile_range: tuple[float, float] = (0, 1),
) -> Monitoring:
    """Test a frozen portfolio against its target on the new rows only, however often this is asked.

    It compares the shares of both sides below some of the target's earlier quantiles, and their
    overall spread. Chance is measured on the earlier rows, with their calm and wild spells.
    No few positions match exactly, so gaps like those of a portfolio that is 10% too large are no
    failure. `rows_needed` is for one that has come to move half or twice as much as it did.

    Parameters
    ----------
    target : Series or array
        The target on the same rows as `matched`, or else a fixed sample of any length.
    matched : Series or array of shape (n_rows,)
        The portfolio's values with its frozen weights, oldest first and without gaps.
    approved_rows : int
        How many of the rows were known when the weights were frozen. The others are new.
    fitted_rows : int, optional
        On how many of those the weights were fitted; by default all.
    paired : bool, default True
        Whether the target has a value for each row.
    quantile_range : (float, float), default (0, 1)
        The levels between which the match is judged.

    Returns
    -------
    Monitoring
        The p-value after each new row, and whether the rows are enough to tell.

    References
    ----------
    Chu, Stinchcombe and White (1996), Econometrica 64.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> portfolio = rng.normal(size=700)
    >>> book = 0.95 * portfolio + 0.3 * rng.normal(size=700)
    >>> analytics.monitor_match(book, portfolio, approved_rows=600).standing
    'holds'
    >>> book[600:] *= 2
    >>> watched = analytics.monitor_match(book, portfolio, approved_rows=600)
    >>> watched.standing
    'fails'
    """
    ours = as_vector(matched, "the portfolio")
    theirs = as_vector(target, "the target") if paired else as_sample(target, "the target")[0]
    if np.isnan(ours).any() or np.isnan(theirs).any() or (paired and len(ours) != len(theirs)):
        raise InputError("Give the target and the portfolio on the same rows, without gaps.")
    known = check_count("approved_rows", approved_rows, 2, len(ours))
    rank_range(quantile_range, known)
    reference = np.sort(theirs[:known] if paired else theirs)
    levels = tested_levels(quantile_range, known).tolist()
    negligible = negligible_gap(reference)

    low, high = np.quantile(reference, quantile_range)
    low = low if quantile_range[0] > 0 else -np.inf
    high = high if quantile_range[1] < 1 else np.inf
    centre = np.clip(np.median(reference), low, high)
    usual_distance = np.abs(reference - np.median(reference)).mean() or 1.0

    def distances(values: Floats) -> Floats:
        return np.abs(values.clip(low, high) - centre)

    def scores_of(values: Floats) -> Floats:
        places = _places_among(reference, values)
        below = [scores_at(places, level, quantile_range) for level in levels]
        return np.column_stack([2 * scores_at(places, None, quantile_range), *below])

    def gaps(portfolio: Floats) -> Floats:
        if not paired:
            return scores_of(portfolio)
        book = theirs[: len(portfolio)]
        portfolio = np.where(np.abs(portfolio - book) <= negligible, book, portfolio)
        differences = scores_of(portfolio) - scores_of(book)
        # In a crisis both sides lie beyond all earlier ranks, so their sizes are compared instead.
        ours_far, theirs_far = distances(portfolio), distances(book)
        differences[:, 0] = (ours_far - theirs_far) / (ours_far + theirs_far + usual_distance)
        return differences

    scores, middle = gaps(ours), np.median(ours[:known])

    def change_at(*sizes: float) -> Floats:
        """How far the mean scores would move, at the least, if the portfolio were rescaled."""
        means = [gaps(middle + size * (ours[:known] - middle)).mean(axis=0) for size in sizes]
        return np.abs(means - scores[:known].mean(axis=0)).min(axis=0)

    return monitor_scores(
        scores[:known],
        scores[known:],
        change_at(0.5, 2),
        two_sided=True,
        spell_freedom=_PAIRED_FREEDOM if paired else None,
        tolerance=change_at(1 + _TOLERATED),
        fitted_rows=fitted_rows,
        has_spells=not paired or is_serially_dependent(ours[:known]),
    )


def _places_among(ascending: Floats, values: Floats) -> Floats:
    """The share of a sample that lies below each value, with ties counting half."""
    ranks = np.searchsorted(ascending, values) + np.searchsorted(ascending, values, side="right")
    return ranks / (2 * len(ascending))
