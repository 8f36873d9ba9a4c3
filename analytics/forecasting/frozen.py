"""A one-row forecast whose parameters are never fitted again."""

from collections.abc import Mapping
from typing import Any, TypedDict

import numpy as np

from analytics.core.inputs import Floats
from analytics.forecasting.fits import Dynamics
from analytics.forecasting.record import is_stale
from analytics.solvers.kernels.recursions import rolling_tail


class FrozenForecast(TypedDict):
    """The `members` forecast the lower tail at `level` of the returns divided by `unit`."""

    level: float
    unit: float
    members: dict[str, Any]


def frozen_tails(frozen: FrozenForecast, later: Floats) -> tuple[Floats, Floats]:
    """The VaR and ES of each later row, from the rows before it, and of the row after the last.

    `frozen` is what `RiskForecaster.frozen` gave, and `later` are the returns since, without gaps.
    """
    is_used = ~is_stale(later) if len(later) else np.zeros(0, bool)
    values = later[is_used] / frozen["unit"]
    tails = [
        _member_tails(member, values, frozen["level"]) for member in frozen["members"].values()
    ]
    before = np.append(0, np.cumsum(is_used))
    var, es = np.mean(tails, axis=0)[:, before]
    return var * frozen["unit"], np.minimum(es, var) * frozen["unit"]


def _member_tails(member: Mapping[str, Any], values: Floats, level: float) -> Floats:
    if "history" in member:
        record = np.append(member["history"], values)
        weights = member["decay"] ** np.arange(min(member["window"], len(record)), dtype=float)
        return rolling_tail(record, weights, level)[:, len(member["history"]) - 1 :]
    dynamics = Dynamics(**member["dynamics"])
    return dynamics.mean + np.outer(member["multiples"], dynamics.scales(values, member["scale"]))
