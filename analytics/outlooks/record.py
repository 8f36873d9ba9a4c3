"""Each row's conditions beside the outcome that followed them."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from analytics.core.errors import InputError, counted, listing
from analytics.core.inputs import as_matrix, as_vector, check_choice, check_count
from analytics.core.ordering import time_order
from analytics.regression.design import in_order_of
from analytics.regression.formulas import dated, read_formula
from analytics.tables.periods import on_the_calendar

USUAL_LEVELS = tuple(step / 20 for step in range(1, 20))
OUTCOMES = ("mean", "sum", "value")
_FEWEST_ROWS = 20
_ROWS_PER_COEFFICIENT = 3
_FEWEST_SPANS = 5
"""The outcomes must cover this many stretches that do not overlap."""


@dataclass(frozen=True, eq=False)
class Record:
    """`conditions` and `outcomes` are on all rows, oldest first, with their gaps.

    `response_column` names the condition that holds the response's present value, if one does.
    """

    conditions: pd.DataFrame
    outcomes: pd.Series
    horizon: int
    response_column: Hashable | None

    @classmethod
    def of(cls, x: Any, y: Any, horizon: int, outcome: str, own_value: bool) -> "Record":
        horizon = check_count("horizon", horizon, 0)
        check_choice("outcome", outcome, OUTCOMES)
        conditions, response = _side_by_side(x, y)
        if horizon:
            conditions, response = on_the_calendar(conditions), on_the_calendar(response)
        copies = (name for name, column in conditions.items() if column.equals(response))
        response_column = next(copies, None)
        if response_column is None and own_value and horizon:
            response_column = response.name
            if response_column is None or response_column in conditions:
                response_column = "own value"
            conditions.insert(0, response_column, response)
        if not conditions.shape[1]:
            raise InputError(
                "There is no driver. Give some, or let the response's own value drive."
            )
        longest = longest_horizon(int(response.count()), conditions.shape[1])
        if horizon > longest > 0:
            raise InputError(
                f"A horizon of {counted(horizon, 'row')} is too long for a record of "
                f"{response.count():,}. Choose {longest:,} or fewer, or use a longer record."
            )
        record = cls(conditions, _outcomes(response, horizon, outcome), horizon, response_column)
        rows, needed = int(record.is_complete.sum()), _fewest_rows(conditions.shape[1])
        if rows < needed:
            gaps = conditions.columns[conditions.isna().any()]
            cause = f" There are gaps in {listing(gaps)}." if len(gaps) else ""
            raise InputError(
                f"Too few rows: {rows:,} have all their drivers and a known outcome, and "
                f"{needed:,} are needed.{cause} Use a longer record, a shorter horizon or fewer "
                "drivers."
            )
        return record

    @property
    def is_complete(self) -> np.ndarray:
        return (self.conditions.notna().all(axis=1) & self.outcomes.notna()).to_numpy()


def longest_horizon(rows: int, drivers: int) -> int:
    """The most rows ahead that a record of so many rows without gaps can support."""
    return max(0, min(rows // (_FEWEST_SPANS + 1), rows - _fewest_rows(drivers)))


def _fewest_rows(drivers: int) -> int:
    return max(_FEWEST_ROWS, _ROWS_PER_COEFFICIENT * (drivers + 1))


def _side_by_side(x: Any, y: Any) -> tuple[pd.DataFrame, pd.Series]:
    if isinstance(x, str):
        x, y, _ = read_formula(x, dated(y) if isinstance(y, pd.DataFrame) else y)
    y = in_order_of(x, y, "the response")
    labelled = [part.index for part in (x, y) if isinstance(part, pd.Series | pd.DataFrame)]
    response = pd.Series(as_vector(y, "the response"), name=getattr(y, "name", None))
    conditions = pd.DataFrame(index=response.index)
    if x is not None and not (isinstance(x, pd.DataFrame) and x.columns.empty):
        values, names = as_matrix(x)
        conditions = pd.DataFrame(values, columns=names)
    if len(conditions) != len(response):
        raise InputError(
            f"The drivers have {counted(len(conditions), 'row')}, but there are {len(response):,} "
            "in the response. Give one value for each row."
        )
    if labelled:
        conditions, response = conditions.set_axis(labelled[0]), response.set_axis(labelled[0])
    if (order := time_order(response.index)) is not None:
        conditions, response = conditions.iloc[order], response.iloc[order]
    return conditions, response


def _outcomes(response: pd.Series, horizon: int, outcome: str) -> pd.Series:
    """On each row, what the next `horizon` rows brought. A gap among them gives a gap."""
    values = response.to_numpy()
    found = np.full(len(values), np.nan)
    if outcome == "value" or not horizon:
        found[: max(0, len(values) - horizon)] = values[horizon:]
    elif horizon < len(values):
        totals = np.lib.stride_tricks.sliding_window_view(values[1:], horizon).sum(axis=1)
        found[:-horizon] = totals / (horizon if outcome == "mean" else 1)
    return pd.Series(found, response.index, name=response.name)
