"""Judging a tail regression on rows that came after the ones it was fitted to."""

from collections.abc import Callable, Collection, Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np
import pandas as pd

from analytics.evaluation.breaches import breach_p_value
from analytics.evaluation.rivals import USEFUL_GAIN, LossComparison, compare_losses
from analytics.regression.linear import expectile_regression
from analytics.risk.losses import asymmetric_loss, sample_level, weighted_level

MODEL, OLS, FLAT = "Tail regression", "Shifted OLS", "No drivers"


class TailFit(Protocol):
    """A fitted quantile or expectile of a response, given its drivers."""

    @property
    def level(self) -> float: ...

    @property
    def loss(self) -> str: ...

    @property
    def selected(self) -> Collection[Hashable]: ...

    def predict(self, x: pd.DataFrame, /) -> pd.Series | np.ndarray: ...


@dataclass(frozen=True, eq=False)
class HeldOut:
    """The last rows of the response, and what each model said about them."""

    y: pd.Series
    fitted: pd.DataFrame
    level: float
    loss: str
    weights: pd.Series | None = None

    @cached_property
    def residuals(self) -> pd.DataFrame:
        return self.fitted.rsub(self.y, axis=0)

    @cached_property
    def losses(self) -> pd.DataFrame:
        """Each row's loss, as a share of the total without drivers."""
        residuals = self.residuals / (self.residuals[FLAT].abs().max() or 1)
        losses = residuals.apply(asymmetric_loss, args=(self.level, self.loss))
        if self.weights is not None:
            losses = losses.mul(self.weights.to_numpy(), axis=0)
        total = losses[FLAT].sum()
        return losses / total if total else losses + 1 / len(losses)

    @cached_property
    def gains(self) -> pd.Series:
        """How much of the loss without drivers each model removes."""
        return 1 - self.losses.sum()

    @cached_property
    def breaches(self) -> pd.DataFrame:
        """The rows beyond the fit, on the side of the tail."""
        outward = self.residuals * (-1 if self.level <= 0.5 else 1)
        return outward > self._rounding

    @cached_property
    def _rounding(self) -> float:
        return 1e-9 * self.y.abs().max()

    @cached_property
    def tail(self) -> float:
        return min(self.level, 1 - self.level)

    @cached_property
    def coverage(self) -> pd.Series:
        """What should equal `tail`: the share of rows beyond, or for expectiles of the distance."""
        if self.loss == "quantile":
            return self.breaches.mean()
        sizes = self.residuals.abs()
        return ((sizes * self.breaches).sum() / sizes.sum()).fillna(0.0)

    @cached_property
    def useful(self) -> bool:
        """Whether the drivers save enough loss to matter, which chance alone can also do."""
        return bool(self.gains[MODEL] >= USEFUL_GAIN)

    def by_label(self) -> "HeldOut":
        """With the rows in the order of their labels, for those that were drawn at random."""
        weights = None if self.weights is None else self.weights.sort_index()
        return replace(
            self, y=self.y.sort_index(), fitted=self.fitted.sort_index(), weights=weights
        )

    def beats(self, other: str) -> bool:
        """Whether the model's loss is below the `other` one's by more than chance would give."""
        return self.against(other).is_clear()

    def against(self, other: str) -> LossComparison:
        """The test of the model's loss against the `other` one's."""
        return compare_losses(self.losses[MODEL], self.losses[other])

    @cached_property
    def coverage_p_value(self) -> float:
        """The two-sided test of the model's share of breaches. An expectile has no such test."""
        if self.loss != "quantile":
            return np.nan
        ties = int((self.residuals[MODEL].abs() <= self._rounding).sum())
        return breach_p_value(int(self.breaches[MODEL].sum()), len(self.y), self.tail, ties=ties)


def earlier_rows(rows: int, share: float) -> int:
    """How many rows are left to fit when the last `share` of them is held out."""
    return rows - max(1, round(share * rows))


def hold_out(
    x: pd.DataFrame,
    y: pd.Series,
    share: float,
    fit_to: Callable[[pd.DataFrame, pd.Series], TailFit],
    weights: pd.Series | None = None,
) -> HeldOut:
    """Fit everything, the penalty included, to the earlier rows alone."""
    cut = earlier_rows(len(y), share)
    early_x, early_y, late_x = x.iloc[:cut], y.iloc[:cut], x.iloc[cut:]
    early_weights = None if weights is None else weights.iloc[:cut].to_numpy()
    fit = fit_to(early_x, early_y)
    level = fit.level
    loss = "expectile" if fit.loss == "expectile" else "quantile"

    def level_of(values: pd.Series) -> float:
        if early_weights is None:
            return sample_level(values.to_numpy(), level, loss)
        return weighted_level(values.to_numpy(), early_weights, level, loss)

    flat = level_of(early_y)
    fitted = pd.DataFrame({MODEL: fit.predict(late_x), OLS: flat, FLAT: flat})
    columns = x.columns if cut >= 2 * x.shape[1] else fit.selected
    if len(columns):
        chosen = early_x if columns is x.columns else early_x[columns]
        ols = expectile_regression(
            chosen, early_y, level=0.5, weights=early_weights, drop_collinear=True
        )
        fitted[OLS] = ols.predict(late_x) + level_of(early_y - ols.predict(early_x))
    late_weights = None if weights is None else weights.iloc[cut:]
    return HeldOut(y.iloc[cut:], fitted, level, loss, late_weights)
