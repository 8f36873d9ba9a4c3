"""A series as losses: its own values, its returns with their sign turned, or its drawdowns."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from analytics import InputError, drawdown_table, underwater
from analytics.core import Floats, counted, require_variation
from analytics.mixtures import FEWEST_VALUES
from analytics.risk import PlainDepths, RiskMeasures, log_depth, plain_depth
from analytics.tables.meaning import ROLES
from tailsight.analyses.loss_law.declaration import DECLARATION
from tailsight.data.choosing import cleaning, roles
from tailsight.data.choosing.losses import holds_losses, loss_sample
from tailsight.data.units import Quantity, Units, span_text
from tailsight.data.workspace import Workspace

_ENOUGH_EPISODES = 50


@dataclass(frozen=True, eq=False)
class Losses:
    """`values` are in the units shown. Drawdowns also have their `episodes` and daily `depths`."""

    values: pd.Series
    noun: str
    units: Units
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    episodes: pd.DataFrame | None = None
    depths: pd.Series | None = None

    @property
    def is_dated(self) -> bool:
        return isinstance(self.values.index, pd.DatetimeIndex)

    @cached_property
    def fitted(self) -> Floats:
        """On the scale of the fit."""
        return self.to_fit(self.values.to_numpy())

    def to_fit(self, values: Any) -> Any:
        return values if self.episodes is None else log_depth(values)

    def from_fit(self, values: Any) -> Any:
        return values if self.episodes is None else plain_depth(values)

    def quantity(self, value: float) -> Quantity:
        """A value that is already in the units shown."""
        quantity = Quantity.amount(value, self.units.suffix)
        return quantity if np.isfinite(value) else replace(quantity, text="infinite")

    def shown(self, law: RiskMeasures) -> RiskMeasures:
        return law if self.episodes is None else PlainDepths(law)


def default_reading(tables: Workspace, name: str) -> str:
    """Drawdowns for prices that have enough of them; otherwise by which values are bad."""
    if holds_losses(tables, name):
        return "losses"
    kind = tables.kind_of(name)
    with suppress(InputError):
        if kind == "price" and len(losses_of(tables, name, "drawdowns").values) >= _ENOUGH_EPISODES:
            return "drawdowns"
    return "returns"


def losses_of(tables: Workspace, name: str, reading: str) -> Losses:
    return tables.memo.remember(("losses", name, reading), lambda: _losses(tables, name, reading))


def read_losses(tables: Workspace, name: str, reading: str) -> Losses:
    """However few they are."""
    if reading == "drawdowns":
        return _drawdowns(tables, name)
    return Losses(*loss_sample(tables, name, turned=reading == "returns"))


def _losses(tables: Workspace, name: str, reading: str) -> Losses:
    losses = read_losses(tables, name, reading)
    DECLARATION.limit.check(len(losses.values))
    if (count := len(losses.values)) < FEWEST_VALUES:
        remedy = "Fit its returns, or use" if reading == "drawdowns" else "Use"
        raise roles.ShapeError(
            f"Too few rows: {name} has {counted(count, losses.noun)}, and a law needs at least "
            f"{FEWEST_VALUES}. {remedy} a longer history."
        )
    require_variation(losses.values.to_numpy(), name)
    return losses


def _drawdowns(tables: Workspace, name: str) -> Losses:
    meaning = tables.meaning_of(name)
    could_be_wealth = meaning.role in ("level", "size") and meaning.bad == "low"
    if meaning.kind == "value" and not (could_be_wealth and (tables.recorded(name) > 0).all()):
        raise InputError(
            f"Drawdowns need prices or returns, and {name} holds "
            f"{ROLES[meaning.role].lower()}. Fit its values instead."
        )
    if (prices := tables.prices(name)).empty:
        raise roles.ShapeError(f"{name} has no prices. Choose another series.")
    episodes = drawdown_table(prices)
    depths = 100 * underwater(prices)
    values = (100 * episodes.set_index("peak")["depth"]).clip(upper=100 - 1e-9)
    notes = ["The law is fitted to log drawdowns, so that it never passes 100%."]
    warnings = [*tables.notes([name]), *cleaning.level_warnings(tables, [name])]
    if len(open_ := since_last_peak(depths)) > 1:
        deepest = (open_.max() > values).mean() if len(values) else 1
        (warnings if deepest > 0.95 else notes).append(
            f"The unfinished drawdown ({span_text(open_.index)}) is left out. It reached "
            f"{open_.max():.1f}%"
            + (f", deeper than {deepest:.0%} of the rest." if len(values) else ".")
        )
    units = Units("drawdown", percent=True)
    return Losses(values, "drawdown", units, tuple(warnings), tuple(notes), episodes, depths)


def since_last_peak(depths: pd.Series) -> pd.Series:
    return depths.iloc[np.flatnonzero(depths == 0)[-1] :]


def held_rows(losses: Losses, share: float, seed: int) -> np.ndarray:
    """The last ones in time. Undated values may be sorted, so those are drawn at random."""
    n = len(losses.values)
    held = np.arange(n) >= n - max(1, round(share * n))
    if losses.is_dated:
        return held
    return np.random.default_rng(seed).permutation(held)
