"""The rolling decisions: what each strategy would hold, from the rows known at the time."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from analytics.core.errors import InputError, applicable, counted, listing
from analytics.core.inputs import (
    LevelsLike,
    SeriesLike,
    TableLike,
    as_matrix,
    as_vector,
    check_choice,
    check_count,
    check_level,
    check_levels,
    check_number,
    is_constant,
    require_variation,
)
from analytics.core.ordering import dates_of
from analytics.core.progress import Progress, silent
from analytics.core.results import Figures, Result, SummaryTables
from analytics.core.workers import distribute
from analytics.portfolios.hedging.selection import LEVELS, adaptive_lasso, tail_levels
from analytics.portfolios.hedging.weights import Task, allocate

WEIGHTINGS = ("naive", "hybrid", "basic")
BENCHMARKS = ("core", "60/40", "risk parity", "OGARCH")
SHORTEST_WINDOW = 20
FEWEST_TRADED = 5
CORE = -2
"""The assets are the satellites, then the core, then the bond."""


@dataclass(frozen=True, eq=False)
class HedgeSelection(Result):
    """Which tail the core was in at each decision, and which satellites hedged it there.

    Attributes
    ----------
    levels : Series
        The tail level at each decision, or NaN where the core is held.
    slopes : DataFrame of shape (n_decisions, n_satellites)
        The satellites' slopes in the core's quantile regression. Those below zero are held.
    capped : Series of bool
        Where the limit on the number of satellites ended the search.
    """

    _title = "Satellites chosen in the core's tail"

    levels: pd.Series
    slopes: pd.DataFrame
    capped: pd.Series

    @property
    def counts(self) -> pd.DataFrame:
        """How often each satellite was held at each level."""
        return (self.slopes < 0).groupby(self.levels).sum().T

    def _figures(self) -> Figures:
        return {
            "decisions": len(self.levels),
            "in_tail": self.levels.count(),
            "hedged": (self.slopes < 0).any(axis=1).sum(),
            "capped": self.capped.sum(),
        }

    def _tables(self) -> SummaryTables:
        return {"Times held, by tail level": self.counts}


class HedgeProblem:
    """A core holding and its possible hedges, prepared for the decisions of `hedge_core`.

    There is one decision for each row, made from the window that ends with it.

    Parameters
    ----------
    satellites : DataFrame of shape (n_rows, n_satellites)
        The returns of the possible hedges, as fractions, oldest first. One can be chosen only where
        its window is complete and varies.
    core : Series or array of shape (n_rows,)
        The returns of the holding to protect. Rows without one are left out.
    window : int, default 60
        The rows behind each decision, at least 20.
    bond : Series or array of shape (n_rows,), optional
        The returns of the 40% in the "60/40" benchmark; by default those of cash.
    risk_free : Series or array of shape (n_rows,), optional
        What cash earns in each row; by default nothing.
    log_returns : bool, default False
        Whether all the returns given are log returns.
    """

    def __init__(
        self,
        satellites: TableLike,
        core: SeriesLike,
        *,
        window: int = 60,
        bond: SeriesLike | None = None,
        risk_free: SeriesLike | None = None,
        log_returns: bool = False,
    ) -> None:
        values, self.names = as_matrix(satellites)
        labelled = isinstance(satellites, pd.DataFrame)
        index = (
            satellites.index if isinstance(satellites, pd.DataFrame) else pd.RangeIndex(len(values))
        )
        if (dates := dates_of(index)) is not None and not dates.is_monotonic_increasing:
            raise InputError("Sort the rows by date, oldest first.")
        columns = []
        for role, given in {"the core": core, "the bond": bond, "cash": risk_free}.items():
            if labelled and isinstance(given, pd.Series) and not given.index.equals(index):
                given = given.reindex(index)
            columns.append(np.zeros(len(values)) if given is None else as_vector(given, role))
            if len(columns[-1]) != len(values):
                raise InputError(f"Give {role} one return for each row of the satellites.")
        if bond is None:
            columns[1] = columns[2]
        present = ~np.isnan(columns[0])
        values = np.column_stack([values, *columns])[present]
        self.index = index[present]
        self.window = check_count("window", window, SHORTEST_WINDOW)
        if len(values) < window + FEWEST_TRADED:
            raise InputError(
                f"Too few rows: the core has {counted(len(values), 'return')}, and a window of "
                f"{window:,} needs {window + FEWEST_TRADED:,}. Shorten the window or use a longer "
                "history."
            )
        if (values > (14 if log_returns else 1e6)).any() or (
            not log_returns and (values < -1).any()
        ):
            raise InputError(
                "Some returns are below -100% or above 100,000,000%. Give them as fractions, so "
                "that 0.01 is 1%."
            )
        simple = np.expm1(values) if log_returns else values
        self.logs = (values if log_returns else np.log1p(values.clip(-1 + 1e-9)))[:, :-2]
        self.assets = simple[:, :-1]
        self.cash = np.nan_to_num(simple[:, -1])
        require_variation(self.logs[:, -1], "the core")
        self.notes = self._notes(int((~present).sum()), np.isnan(simple[window:, -1]).sum())

    @property
    def dates(self) -> pd.Index:
        """When each decision is made."""
        return self.index[self.window - 1 :]

    def rows(self, decision: int) -> slice:
        """Return the positions of the rows in one decision's window.

        Parameters
        ----------
        decision : int
            The decision's position among `dates`, from 0.
        """
        return slice(decision, decision + self.window)

    def usable(self, decision: int) -> NDArray[np.intp]:
        """Return the positions of the satellites whose window is complete and varies.

        Parameters
        ----------
        decision : int
            The decision's position among `dates`, from 0.
        """
        part = self.logs[self.rows(decision), :-1]
        return np.flatnonzero(~np.isnan(part.sum(axis=0)) & ~is_constant(part))

    def select(
        self,
        *,
        levels: LevelsLike = LEVELS,
        penalty_share: float | None = None,
        most_selected: int | None = None,
        progress: Progress = silent,
    ) -> HedgeSelection:
        """Choose the hedges at each decision, and return the `HedgeSelection`.

        Wherever the core is in a tail, its log returns are regressed on the satellites' by an
        adaptive LASSO quantile regression at that level.

        Parameters
        ----------
        levels : float or sequence of float, default (0.05, 0.15, 0.25, 0.35, 0.5)
            The tail levels. A decision uses the lowest one whose quantile in the window reaches the
            core's last return. If none does, the core is held.
        penalty_share : float, optional
            The LASSO penalty, as a share of the lowest one that selects nothing. By default BIC
            chooses it.
        most_selected : int, optional
            The most satellites in one regression; by default a third of the window.
        progress : callable, optional
            Called with the share of the work that is done, from 0 to 1.
        """
        if penalty_share is not None:
            check_number("penalty_share", penalty_share, 0, 1)
        most = self.window // 3 if most_selected is None else most_selected
        most = check_count("most_selected", most, 1, self.window - 2)
        found = tail_levels(self.logs[:, -1], self.window, check_levels(levels))
        slopes = np.zeros((len(found), len(self.names)))
        capped = np.zeros(len(found), bool)
        for decision in np.flatnonzero(~np.isnan(found)).tolist():
            progress(decision / len(found))
            if (usable := self.usable(decision)).size:
                part = self.logs[self.rows(decision)]
                slopes[decision, usable], capped[decision] = adaptive_lasso(
                    part[:, usable], part[:, -1], found[decision], penalty_share, most
                )
        return HedgeSelection(
            pd.Series(found, self.dates),
            pd.DataFrame(slopes, self.dates, self.names),
            pd.Series(capped, self.dates),
        )

    def _notes(self, skipped: int, unpaid: int) -> tuple[str, ...]:
        gapped = self.names[np.isnan(self.assets[:, :CORE]).any(axis=0)]
        notes = {
            f"Left out {counted(skipped, 'row')} with no return for the core.": skipped,
            f"Not eligible while their window has gaps: {listing(gapped)}.": len(gapped),
            f"The risk-free return is missing in {counted(unpaid, 'row')}, and counts as zero "
            "there.": unpaid,
        }
        return applicable(notes)


class Allocation:
    """One strategy's `weights` and `flags` at each decision. What is not invested is cash.

    Call `fill` to work out the decisions that are not yet `done`. The hedges need a `selection`.
    """

    def __init__(
        self,
        problem: HedgeProblem,
        strategy: str,
        selection: HedgeSelection | None = None,
        *,
        return_floor: float | None = None,
        var_level: float = 0.01,
    ) -> None:
        check_choice("the strategy", strategy, (*WEIGHTINGS, *BENCHMARKS))
        if return_floor is not None:
            check_number("return_floor", return_floor, -1)
        self.problem, self.strategy = problem, strategy
        self._options = return_floor, check_number("var_level", check_level(var_level), 0, 0.49)
        count = len(problem.dates)
        self.weights = np.zeros((count, problem.assets.shape[1]))
        self.flags = np.zeros(count, np.int64)
        self.done = np.ones(count, bool)
        self._held = np.zeros((count, len(problem.names)), bool)
        if strategy in WEIGHTINGS:
            if selection is None:
                raise InputError("Pass the selection whose satellites are to be weighted.")
            self.weights[:, CORE] = selection.levels.isna()
            self._held = selection.slopes.to_numpy() < 0
        elif strategy in ("core", "60/40"):
            self.weights[:, CORE:] = (1, 0) if strategy == "core" else (0.6, 0.4)
        else:
            for decision in range(count):
                self._held[decision, problem.usable(decision)] = True
        self.done &= ~self._held.any(axis=1)

    def fill(self, progress: Progress = silent, workers: int | None = None) -> "Allocation":
        def task(decision: int) -> Task:
            window = self.problem.assets[self.problem.rows(decision), :CORE]
            return Task(self.strategy, window[:, self._held[decision]], *self._options)

        left = np.flatnonzero(~self.done).tolist()
        workers = workers if self.strategy in ("basic", "OGARCH") else 1
        for decision, (weights, flags) in distribute(allocate, task, left, workers, progress):
            self.weights[decision, np.flatnonzero(self._held[decision])] = weights
            self.flags[decision], self.done[decision] = flags, True
        return self
