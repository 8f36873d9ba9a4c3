"""An approved result, and what an analysis offers so that its results can be approved."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Protocol

import pandas as pd

from tailsight.data.account import Use
from tailsight.data.workspace import Workspace
from tailsight.framework.findings import Chart, DataTable, KeyFigure
from tailsight.framework.settings import AnalysisSettings

if TYPE_CHECKING:  # The first page loads no statistics.
    from analytics import Monitoring

OUTCOME, MODELLED = "outcome", "modelled"
"""The columns of an approval's rows: what happened, and what the frozen result said, if it can."""


@dataclass(frozen=True, eq=False)
class Frozen:
    """A result as plain numbers.

    Attributes
    ----------
    settings : AnalysisSettings
        Resolved, and naming just the series that the result uses. Those names follow their tables
        from file to file, so the `parameters` refer to them by position.
    parameters : mapping
        The weights, coefficients or law, in a form that JSON can hold.
    """

    settings: Any
    parameters: Mapping[str, Any]


@dataclass(frozen=True, eq=False)
class Rows:
    """What some tables hold for a frozen result, oldest first. `basis` says what a row is."""

    frame: pd.DataFrame
    basis: str
    uses: Sequence[Use]
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Approval:
    """A result that is no longer fitted again, but tested on the rows that come after it.

    Attributes
    ----------
    day : str
        When it was approved, as YYYY-MM-DD.
    fingerprint : str
        That of the data on which it was approved.
    frozen : Frozen
        Its weights, coefficients or law.
    fitted_with : AnalysisSettings
        The settings that gave it, with every automatic choice made.
    basis : str
        What its rows are, such as "daily return, %".
    record : DataFrame
        The rows that were known then. They show what chance allows, and whether old rows change.
    since : DataFrame
        The later rows that earlier files have held, in case a newer one no longer does.
    """

    day: str
    fingerprint: str
    frozen: Frozen
    fitted_with: AnalysisSettings
    basis: str
    record: pd.DataFrame = field(repr=False)
    since: pd.DataFrame = field(repr=False)

    @property
    def identity(self) -> tuple[str, str]:
        return self.day, self.fingerprint


@dataclass(frozen=True, eq=False)
class Trial:
    """A frozen result with its `record` and its `new` rows.

    `refit` is what the result of a fresh fit says of the new rows, where it has a value for all.
    `growth` is how many times larger the data now make the last outcomes of the record, as after a
    book has grown. `has_gap` says that a stretch of rows is missing.
    """

    tables: Workspace
    frozen: Frozen
    record: pd.DataFrame
    new: pd.DataFrame
    refit: pd.Series | None
    refit_figures: Mapping[str, KeyFigure]
    growth: float
    has_gap: bool


@dataclass(frozen=True, eq=False)
class Judgement:
    """How a frozen result did on the new rows.

    Attributes
    ----------
    subject : str
        What was approved, as in "match of 5 positions to SP500".
    evidence : str
        A sentence or two with the figures.
    large_change : str
        The change that `monitoring.rows_needed` refers to, as in "errors twice as large".
    is_far_off : bool
        Whether the figures are so far from the approved ones that chance would be little comfort.
    """

    monitoring: "Monitoring"
    subject: str
    evidence: str
    large_change: str
    figures: Sequence[KeyFigure]
    charts: Sequence[Chart]
    tables: Sequence[DataTable] = ()
    warnings: Sequence[str] = ()
    notes: Sequence[str] = ()
    is_far_off: bool = False


class Watch(Protocol):
    """The module `watch` of an analysis whose results can be approved."""

    def freeze(self, tables: Workspace, result: Any, /) -> Frozen:
        """It raises `InputError` for a result that cannot be approved."""

    def rows(self, tables: Workspace, frozen: Frozen, /) -> Rows:
        """It fits nothing, and raises `InputError` if the tables lack a series."""

    def refitted(self, tables: Workspace, result: Any, /) -> pd.Series:
        """What a fresh result says of each row, to stand beside the frozen one."""

    def parameters(self, frozen: Frozen, /) -> pd.Series:
        """By name, the numbers that a reader would check. The index is named for what they are."""

    def judge(self, trial: Trial, /) -> Judgement:
        """Test it on one new row or more. It raises `InputError` if they allow no test."""
