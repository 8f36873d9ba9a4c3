"""Tests of a frozen model on rows that keep arriving, which may be repeated as often as wished.

Each follows the evidence against the model row by row, and asks how likely it is that a sound model
would ever have looked so bad. Looking every month therefore adds no false alarms.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit, logit, logsumexp

from analytics.core.errors import InputError
from analytics.core.inputs import Floats, SeriesLike, TableLike, as_sample, check_level
from analytics.core.results import Figures, Result, SummaryTables
from analytics.inference.dependence import is_serially_dependent
from analytics.inference.spells import spell_block_size

_SIGNIFICANCE = 0.05
_DRAWS = 999
_SIMULATED_ROWS = 1000
_FEWEST_IN_RECORD = 10
_ODDS_MULTIPLES = np.array([1.5, 2, 3, 5, 10])
_MATERIAL_ODDS = 3
_FREEDOM_IN_SPELLS = 3
"""The future holds wilder spells than a record of a few years, so its spread is in much doubt."""
_LARGEST_ERROR = 20
"""Times the mean size. A larger one counts for no more."""
_MOST_NEEDED = 20_000


@dataclass(frozen=True, eq=False)
class Monitoring(Result):
    """The evidence against a frozen model, as new rows have come in.

    Attributes
    ----------
    p_values : array of shape (n_new_rows,)
        After each new row, the chance that a sound model would ever look as bad as this one has at
        its worst. It never rises, and later rows change no earlier value.
    rows_needed : float
        The new rows after which a large change is found about half of the time; infinite if it
        would hardly ever be. Each test says which change that is.
    block_size : int
        The neighbouring rows that count as one piece of evidence.
    """

    _title = "A frozen model on new rows"

    p_values: Floats
    rows_needed: float
    block_size: int = 1

    @property
    def p_value(self) -> float:
        """After the last row."""
        return float(self.p_values[-1]) if len(self.p_values) else 1.0

    @property
    def standing(self) -> str:
        """At 5%: "fails", or else "holds" once there are `rows_needed`, and "too early" before."""
        if self.p_value <= _SIGNIFICANCE:
            return "fails"
        return "holds" if len(self.p_values) >= self.rows_needed else "too early"

    def _figures(self) -> Figures:
        return {
            "standing": self.standing,
            "p_value": self.p_value,
            "new_rows": len(self.p_values),
            "rows_needed": self.rows_needed,
        }

    def _tables(self) -> SummaryTables:
        return {}


def monitor_breaches(
    breaches: SeriesLike | TableLike,
    rate: float | Sequence[float],
    *,
    record: SeriesLike | TableLike | None = None,
    has_spells: bool = False,
    two_sided: bool = False,
) -> Monitoring:
    """Test whether a frozen VaR or quantile is breached too often, however often this is asked.

    The evidence is the mean likelihood ratio of odds from 1.5 to 10 times the intended ones. With
    independent breaches, it ever reaches 1 / p with a chance of at most p. `rows_needed` is for
    three times the odds.

    Parameters
    ----------
    breaches : Series or array of bool, or a table with a column for each rate
        Whether each new row broke the forecast, oldest first.
    rate : float or sequence of float
        The share of the rows on which a sound forecast is breached.
    record : as `breaches`, optional
        The breaches of the rows on which the forecast was fitted. With them, the test also allows
        for the fit's own error and for calm and wild spells, as suits a law that ignores those.
    has_spells : bool, default False
        Allow for spells even if the record shows none, as is wise for market returns.
    two_sided : bool, default False
        Count too few breaches against the forecast too.

    Returns
    -------
    Monitoring
        The p-value after each row, and whether the rows are enough to tell.

    References
    ----------
    Robbins (1970), Annals of Mathematical Statistics 41. Chu, Stinchcombe and White (1996),
    Econometrica 64.

    Examples
    --------
    >>> watched = analytics.monitor_breaches(np.arange(60) % 10 == 9, 0.01)
    >>> watched.standing
    'fails'
    >>> analytics.monitor_breaches(np.zeros(60, bool), 0.01).standing
    'too early'
    """
    rates = np.array([check_level(each, "rate") for each in np.atleast_1d(rate).tolist()])
    marks = _marks(breaches, len(rates))
    multiples = np.append(_ODDS_MULTIPLES, 1 / _ODDS_MULTIPLES) if two_sided else _ODDS_MULTIPLES

    def evidence(counts: Floats) -> Floats:
        rows = np.arange(1, len(counts) + 1)[:, None, None]
        ratios = counts[..., None] * np.log(multiples)
        ratios = ratios - rows * np.log1p(rates[:, None] * (multiples - 1))
        return logsumexp(ratios, axis=(1, 2)) - math.log(len(rates) * len(multiples))

    changed = expit(logit(rates) + math.log(_MATERIAL_ODDS))
    needed = _first_row(evidence(np.outer(np.arange(1, _MOST_NEEDED + 1), changed)))
    p_values = _bound(evidence(marks.cumsum(axis=0))) if len(marks) else np.empty(0)
    if record is None:
        return Monitoring(p_values, needed)
    earlier = _marks(record, len(rates)) - rates
    spells = monitor_scores(
        earlier, marks - rates, changed - rates, two_sided=two_sided, has_spells=has_spells
    )
    return Monitoring(
        np.maximum(p_values, spells.p_values), max(needed, spells.rows_needed), spells.block_size
    )


def monitor_errors(errors: SeriesLike, record: SeriesLike) -> Monitoring:
    """Test whether a frozen portfolio's errors have grown, however often this is asked.

    Errors count by the log of their size against the record's, so that no single one decides.
    `rows_needed` is for errors that are twice as large.

    Parameters
    ----------
    errors : Series or array of shape (n_new_rows,)
        Such as a tracker's return less the index's, oldest first.
    record : Series or array of shape (n_rows,)
        Earlier errors out of sample, oldest first. Calm and wild spells count as chance.

    Returns
    -------
    Monitoring
        The p-value after each row, and whether the rows are enough to tell.

    References
    ----------
    Chu, Stinchcombe and White (1996), Econometrica 64.

    Examples
    --------
    >>> errors = np.random.default_rng(0).normal(size=600)
    >>> watched = analytics.monitor_errors(4 * errors[500:], errors[:500])
    >>> watched.standing
    'fails'
    """
    earlier = np.abs(as_sample(record, "the record")[0])
    typical = max(float(earlier.mean()), np.finfo(float).tiny ** 0.5)

    def scores(sizes: Floats) -> Floats:
        logs = [np.log1p(np.minimum(each / typical, _LARGEST_ERROR)) for each in (sizes, earlier)]
        return (logs[0] - logs[1].mean())[:, None] / 2

    new = np.abs(as_sample(errors, "the errors", least=0)[0])
    return monitor_scores(
        scores(earlier),
        scores(new),
        scores(2 * earlier).mean(axis=0),
        two_sided=False,
        has_spells=True,
    )


def monitor_scores(
    record: Floats,
    new: Floats,
    changed: Floats,
    *,
    two_sided: bool,
    fitted_rows: int | None = None,
    has_spells: bool = False,
    spell_freedom: float | None = None,
    tolerance: Floats | float = 0.0,
) -> Monitoring:
    """Whether scores that should average zero still do. Each column spans a range of about 1.

    The evidence is the likelihood ratio of a drift in any score's running sum. It is set against
    futures that are drawn from the `record` in blocks, each with a drift of the size that a fit to
    `fitted_rows` leaves. `changed` are the scores' means after a large change, and means within
    the `tolerance` are no failure.
    """
    if len(record) < _FEWEST_IN_RECORD:
        raise InputError(
            f"Too few rows: the record has {len(record)}, and it takes {_FEWEST_IN_RECORD} to say "
            "what chance allows. Use a longer history."
        )
    fitted_rows = fitted_rows or len(record)
    has_spells = has_spells or any(is_serially_dependent(column) for column in record.T)
    block_size = spell_block_size(len(record)) if has_spells else 1
    freedom = (spell_freedom or _FREEDOM_IN_SPELLS) if has_spells else len(record)
    futures, doubt = _futures(record, block_size, fitted_rows, freedom)
    simulated = futures.var(axis=0)
    drift_variance = 0.1 * (record.var(axis=0) + 0.01)

    def evidence(sums: Floats, tolerated: Floats | float = 0.0) -> Floats:
        rows = np.arange(1, sums.shape[-2] + 1)[:, None]
        growth = rows * (fitted_rows + rows) / (_SIMULATED_ROWS * (fitted_rows + _SIMULATED_ROWS))
        chance = simulated[-1] * growth
        chance[:_SIMULATED_ROWS] = simulated[: len(rows)]
        chance += 1  # No single row may decide, however rare it was in the record.
        drifting = chance + rows**2 * drift_variance
        squares = np.maximum((np.abs(sums) if two_sided else sums) - rows * tolerated, 0) ** 2
        return (squares * (1 / chance - 1 / drifting) - np.log(drifting / chance)).max(axis=-1) / 2

    worst = np.sort(evidence(futures * doubt).max(axis=1))
    observed = np.maximum.accumulate(evidence(new.cumsum(axis=0), tolerance))
    p_values = (_DRAWS + 1 - np.searchsorted(worst, observed)) / (_DRAWS + 1)
    expected = evidence(np.outer(np.arange(1, _MOST_NEEDED + 1), changed), tolerance)
    needed = _first_row(expected, float(np.quantile(worst, 1 - _SIGNIFICANCE)))
    return Monitoring(np.maximum(p_values, _bound(observed)), needed, block_size)


def _futures(
    record: Floats, block_size: int, fitted_rows: int, freedom: float
) -> tuple[Floats, Floats]:
    """Running sums by draw, row and score; and each draw's factor for the error in their spread."""
    generator = np.random.default_rng(0)
    rows = len(record)
    centred = (record - record.mean(axis=0)) / math.sqrt(1 - block_size / rows)
    starts = generator.integers(rows, size=(_DRAWS, -(-_SIMULATED_ROWS // block_size), 1))
    drawn = (starts + np.arange(block_size)).reshape(_DRAWS, -1)[:, :_SIMULATED_ROWS] % rows
    sums = centred[drawn].cumsum(axis=1)
    drifts = np.roll(sums[:, -1:], 1, axis=0) / math.sqrt(_SIMULATED_ROWS * fitted_rows)
    sums += drifts * np.arange(1, _SIMULATED_ROWS + 1)[:, None]
    return sums, np.sqrt(freedom / generator.chisquare(freedom, (_DRAWS, 1, 1)))


def _bound(evidence: Floats) -> Floats:
    """Ville's inequality, for log likelihood ratios."""
    return np.exp(-np.maximum.accumulate(evidence).clip(0, 700))


def _first_row(evidence: Floats, critical: float = 0) -> float:
    enough = np.flatnonzero(evidence > max(critical, -math.log(_SIGNIFICANCE)))
    return int(enough[0]) + 1 if enough.size else math.inf


def _marks(breaches: SeriesLike | TableLike, columns: int) -> Floats:
    marks = pd.DataFrame(breaches)
    if marks.empty:
        return np.empty((0, columns))
    if marks.shape[1] != columns or not marks.isin([True, False]).all(axis=None):
        raise InputError("Give True or False for each row, without gaps, in a column per rate.")
    return marks.to_numpy(dtype=float)
