"""Labelling company accounts, and splitting them so that no fit sees its test's time."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from analytics.core.errors import InputError, applicable, counted
from analytics.core.inputs import Floats, LabelsLike, check_number
from analytics.evaluation.folds import stratified_folds

CALIBRATION, VALIDATION, TEST, UNUSED = "calibration", "validation", "test", "between"


def _after(dates: Any, years: float) -> Any:
    return dates + pd.DateOffset(months=round(12 * check_number("horizon", years, 1 / 12, 30)))


def label_defaults(
    dates: LabelsLike,
    default_dates: LabelsLike,
    *,
    horizon: float = 3.0,
    firms: LabelsLike | None = None,
    until: pd.Timestamp | str | None = None,
) -> tuple[pd.Series, tuple[str, ...]]:
    """Label each set of accounts by whether the firm defaulted within a horizon.

    Parameters
    ----------
    dates : Series or array of shape (n_accounts,)
        The date of each set of accounts.
    default_dates : Series or array of shape (n_accounts,)
        The date of the firm's default, in the same order. It is missing where there was none.
    horizon : float, default 3.0
        How many years after the accounts a default still counts, from a month to 30 years.
    firms : Series or array of shape (n_accounts,), optional
        Whose accounts they are. A firm's first default then counts for all of its accounts.
    until : Timestamp or str, optional
        The last day on which defaults were recorded; by default the last date of either kind.

    Returns
    -------
    labels : Series of shape (n_accounts,)
        1 where default follows within the horizon, and 0 where it does not. NaN marks accounts from
        on or after the default, and those whose horizon ends after `until`.
    notes : tuple of str
        How many accounts have no label, and why.

    References
    ----------
    Moro, Härdle and Schäfer (2017).

    Examples
    --------
    >>> dates = ["2010-12-31", "2014-12-31", "2019-12-31"]
    >>> defaults = [None, "2016-03-01", None]
    >>> labels, notes = analytics.label_defaults(dates, defaults, until="2020-12-31")
    >>> labels.tolist()
    [0.0, 1.0, nan]
    """
    dates = pd.to_datetime(pd.Series(dates))
    defaults = pd.to_datetime(pd.Series(np.asarray(default_dates), dates.index))
    if firms is not None:
        defaults = defaults.groupby(np.asarray(firms)).transform("min").fillna(defaults)
    until = pd.concat([dates, defaults]).max() if until is None else pd.Timestamp(until)
    ends = _after(dates, horizon)
    late = defaults <= dates
    unknown = (ends > until) & ~late
    notes = {
        f"Left out {counted(int(late.sum()), 'account')} from the default or later.": late.any(),
        f"No label yet for {counted(int(unknown.sum()), 'account')}, whose horizon ends after "
        f"{str(until)[:10]}.": unknown.any(),
    }
    labels = (defaults <= ends).astype(float).mask(late | unknown | dates.isna())
    return labels.rename("Default"), applicable(notes)


@dataclass(frozen=True, eq=False)
class Split:
    """Each row's set, and the last dates of calibration and validation, or None if random."""

    sets: Any
    cuts: tuple[pd.Timestamp, pd.Timestamp] | None = None


def split_at_random(labels: Floats, firms: Any = None, seed: int = 0) -> Split:
    """45% to calibrate, 25% to validate and 30% to test, stratified and with whole firms."""
    dealt = stratified_folds(labels, 20, seed, firms)
    return Split(np.array([CALIBRATION] * 9 + [VALIDATION] * 5 + [TEST] * 6)[dealt])


def split_in_time(dates: Any, horizon: float, cuts: tuple[Any, Any] = (None, None)) -> Split | None:
    """Each set's labels are all known before the next set's accounts begin.

    A cut left open is placed to make the smallest set as large as possible. Gives None if the
    dates cannot hold three such sets.
    """
    dates = pd.DatetimeIndex(dates)
    ordered = dates.sort_values()
    tried = ordered[np.linspace(0, len(ordered) - 1, 400).astype(int)].unique()
    firsts, seconds = (tried if cut is None else pd.DatetimeIndex([cut]) for cut in cuts)

    def up_to(days: pd.DatetimeIndex) -> Any:
        return np.searchsorted(ordered.to_numpy(), days.to_numpy(), side="right")

    smallest = np.minimum(
        np.minimum.outer(up_to(firsts), len(dates) - up_to(_after(seconds, horizon))),
        up_to(seconds) - up_to(_after(firsts, horizon))[:, None],
    )
    i, j = np.unravel_index(smallest.argmax(), smallest.shape)
    if smallest[i, j] <= 0:
        if any(cut is not None for cut in cuts):
            raise InputError(
                "These cuts leave a set empty, since a whole horizon must pass after each. Move "
                "them, or shorten the horizon."
            )
        return None
    first, second = firsts[i], seconds[j]
    validation = (dates > _after(first, horizon)) & (dates <= second)
    rules = [dates <= first, validation, dates > _after(second, horizon)]
    return Split(np.select(rules, [CALIBRATION, VALIDATION, TEST], UNUSED), (first, second))


def earlier_accounts(split: Split, dates: Any) -> Any:
    """The rows whose labels are known before the test set begins."""
    return split.sets != TEST if split.cuts is None else pd.DatetimeIndex(dates) <= split.cuts[1]
