"""The series that is forecast: its rows, its unit, its bad side, and the words for its horizon."""

from collections.abc import Hashable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from analytics import InputError
from analytics.core import counted, is_constant
from tailsight.data.choosing import cleaning, roles
from tailsight.data.choosing.own_forecasts import book_values
from tailsight.data.units import Quantity, Units, row_labels, row_noun
from tailsight.data.workspace import Workspace

_PERSISTENT = 0.9
"""A series that is this correlated with its last value is a level, and no gain or loss."""
_FEWEST_FOR_CORRELATION = 10


@dataclass(frozen=True, eq=False)
class Subject:
    """A series as the models take it.

    Attributes
    ----------
    values : Series
        Its rows without their gaps. For a level such as a yield, they are the changes.
    period : str
        What one row is called: "day", "week", or "row" where there is no regular frequency.
    is_outcome, is_differenced : bool
        Whether it gains or loses money, and whether `values` are its changes.
    is_simple_return : bool
        Whether its values are simple returns, which cannot lose more than everything.
    worth : float or None
        The book's latest value in `currency`, if the values are the returns of a book.
    """

    name: str
    values: pd.Series
    units: Units
    period: str
    high_is_bad: bool
    is_outcome: bool
    is_differenced: bool
    is_simple_return: bool
    worth: float | None = None
    currency: str = ""

    @property
    def sign(self) -> int:
        """What turns an outcome into a loss."""
        return 1 if self.high_is_bad else -1

    @property
    def bad_move(self) -> str:
        return "rise" if self.high_is_bad else "fall"

    @property
    def compounds(self) -> bool:
        """Whether its rows compound over a horizon. Otherwise they add up."""
        return self.is_simple_return and bool(self.values.min() >= -1)

    def row_name(self, label: Hashable) -> str:
        return row_labels(pd.Index([label]))[0]

    def level(self, tail: float) -> float:
        """The level at which the bad tail begins."""
        return round(1 - tail, 10) if self.high_is_bad else tail

    def loss(self, outcome: float) -> Quantity:
        """An outcome as a loss, in the unit shown."""
        if np.isinf(outcome):
            return Quantity("infinite")
        return self.units.quantity(self.sign * outcome)

    def money(self, outcome: float) -> str:
        """What a return would cost the book at its latest value; empty if that is not known."""
        if self.worth is None or not np.isfinite(outcome):
            return ""
        share = outcome if self.is_simple_return else np.expm1(outcome)
        return Units(currency=self.currency).text(self.sign * share * self.worth)

    def spans(self, count: int, horizon: int) -> str:
        """As in "1,858 days", or "185 separate spans of 10 days"."""
        if horizon == 1:
            return counted(count, self.period)
        return f"{counted(count, 'separate span')} of {counted(horizon, self.period)}"


def subject_of(tables: Workspace, name: str, is_differenced: bool | None = None) -> Subject:
    """Unless it is said, a level that keeps close to its last value is taken by its changes."""
    meaning = tables.meaning_of(name)
    values, units = tables.series(name), tables.units([name])
    if is_differenced is None:
        is_differenced = not meaning.is_outcome and _is_persistent(values)
    if is_differenced:
        values, units = values.diff().iloc[1:], replace(units, name="change")
    frequency = tables.frequency([name])
    high_is_bad = roles.is_loss(tables, name)
    subject = Subject(
        name,
        values,
        units,
        period=row_noun(frequency),
        high_is_bad=high_is_bad,
        is_outcome=meaning.is_outcome,
        is_differenced=is_differenced,
        is_simple_return=units.percent and not tables.preparation.log and not high_is_bad,
    )
    worth = None if high_is_bad else book_values(tables, name)
    if worth is None or worth.empty or values.empty:
        return subject
    if worth.index[-1] != values.index[-1] or worth.iloc[-1] <= 0:
        return subject
    currency = tables.meaning_of(str(worth.name)).currency
    return replace(subject, worth=float(worth.iloc[-1]), currency=currency)


def _is_persistent(values: pd.Series) -> bool:
    """By ranks, so that neither the unit nor one outlier decides."""
    if len(values) < _FEWEST_FOR_CORRELATION:
        return False
    ranks = values.rank().to_numpy()
    if is_constant(ranks[1:]) or is_constant(ranks[:-1]):
        return False
    return bool(np.corrcoef(ranks[1:], ranks[:-1])[0, 1] > _PERSISTENT)


def require_usable(subject: Subject, fewest_rows: int) -> None:
    rows = len(subject.values)
    if rows < fewest_rows:
        raise InputError(
            f"Too few rows: {subject.name} has {rows:,}, and a forecast needs {fewest_rows}. Use a "
            "longer history."
        )
    if is_constant(subject.values.to_numpy()):
        raise InputError(
            f"Nothing moves in {subject.name}, so there is no risk to forecast. Check that the "
            "prices are not stale, or choose a series that varies."
        )


def level_warning(subject: Subject) -> str:
    return (
        f"{subject.name} is read as a level, and not as a price, a return or money won and lost. "
        f"The figures are for a {subject.bad_move} in it, in its own unit. If that is wrong, "
        "correct its meaning on the Data page."
    )


def subject_warnings(tables: Workspace, subject: Subject) -> list[str]:
    """What about the series itself gives reason to doubt a forecast."""
    name = subject.name
    warnings = [*tables.notes([name]), *cleaning.gap_warnings(tables.returns([name]).frame)]
    if subject.is_differenced:
        warnings.append(level_warning(subject))
    elif not subject.is_outcome:
        warnings += cleaning.level_warnings(tables, [name])
    elif _is_persistent(subject.values):
        warnings.append(
            f"Each value of {name} is close to the one before, as those of a price or a running "
            "total are. If it is one, correct its meaning on the Data page."
        )
    if subject.is_simple_return and not subject.compounds:
        warnings.append(
            f"{name} has a loss of over 100%, which cannot be, so its rows are added and not "
            "compounded. Check that value, and the unit on the Data page."
        )
    if tables.source_of(name).shape == "events":
        warnings.append(
            "These rows are single events, so the forecast is for the next event, and not for a "
            "period. The task Extremes suits such a list."
        )
    elif not isinstance(subject.values.index, pd.DatetimeIndex):
        warnings.append(
            "These rows have no dates, and are taken as oldest first. If they are scenarios, in no "
            "order, use Tail measures or the task Extremes."
        )
    return warnings
