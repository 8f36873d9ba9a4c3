"""Judging a tail regression on rows that came after the ones it was fitted to."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import bdtr, bdtrc

from analytics import RegressionFit, SingleIndexFit, expectile_regression
from analytics.losses import asymmetric_loss, sample_level
from tailsight.units import level_text, p_phrase, row_axis

MODEL, OLS, FLAT = "Tail regression", "Shifted OLS", "No drivers"
USEFUL_GAIN = 0.01
"""A model that saves less than this share of the loss is called no better than a constant."""
_MISCOVERED = 0.01
_ONE_SIDED_5_PERCENT = 1.645


@dataclass(frozen=True, eq=False)
class HeldOut:
    """The last rows of the response, and what each model said about them."""

    y: pd.Series
    fitted: pd.DataFrame
    level: float
    loss: str

    @cached_property
    def residuals(self) -> pd.DataFrame:
        return self.fitted.rsub(self.y, axis=0)

    @cached_property
    def losses(self) -> pd.DataFrame:
        """Each row's loss, as a share of the total without drivers."""
        residuals = self.residuals / (self.residuals[FLAT].abs().max() or 1)
        losses = residuals.apply(asymmetric_loss, args=(self.level, self.loss))
        total = losses[FLAT].sum()
        return losses / total if total else losses + 1 / len(losses)

    @cached_property
    def gains(self) -> pd.Series:
        """How much of the loss without drivers each model removes."""
        return 1 - self.losses.sum()

    @cached_property
    def saved(self) -> pd.DataFrame:
        """The running total of `gains`, in percent, on the rows as they are shown."""
        saved = 100 * self.losses.rsub(self.losses[FLAT], axis=0).cumsum()
        return saved.set_axis(row_axis(self.y.index)[0])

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
        return bool(self.gains[MODEL] >= USEFUL_GAIN)

    def beats(self, other: str) -> bool:
        """Whether the model's loss is below the `other` one's by more than chance would give."""
        saved = self.losses[other] - self.losses[MODEL]
        least = max(USEFUL_GAIN * self.losses[other].mean(), _ONE_SIDED_5_PERCENT * saved.sem())
        return bool(saved.mean() > least)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Say so if a two-sided binomial test rejects a quantile's share of breaches."""
        count, n = int(self.breaches[MODEL].sum()), len(self.y)
        # A row exactly on the fit, as tied data give, may count on either side.
        on_fit = int((self.residuals[MODEL].abs() <= self._rounding).sum())
        too_many = bdtrc(count - 1, n, self.tail) if count else 1
        p_value = 2 * min(bdtr(count + on_fit, n, self.tail), too_many)
        if self.loss != "quantile" or p_value >= _MISCOVERED:
            return ()
        return (
            f"{count / n:.1%} of the held-out rows lay beyond the fit, not {level_text(self.tail)} "
            f"({p_phrase(p_value)}). The model {'under' if count > n * self.tail else 'over'}"
            "stated the risk of the later period.",
        )


def hold_out(
    x: pd.DataFrame,
    y: pd.Series,
    share: float,
    fit_to: Callable[[pd.DataFrame, pd.Series], RegressionFit | SingleIndexFit],
) -> HeldOut:
    """Fit everything, the penalty included, to the earlier rows alone."""
    cut = len(y) - max(1, round(share * len(y)))
    early_x, early_y, late_x = x.iloc[:cut], y.iloc[:cut], x.iloc[cut:]
    fit = fit_to(early_x, early_y)
    level, loss = fit.level, "expectile" if fit.loss == "expectile" else "quantile"
    flat = sample_level(early_y.to_numpy(), level, loss)
    fitted = pd.DataFrame({MODEL: fit.predict(late_x), OLS: flat, FLAT: flat})
    columns = x.columns if cut >= 2 * x.shape[1] else fit.selected
    if len(columns):
        ols = expectile_regression(early_x[columns], early_y, level=0.5, drop_collinear=True)
        residuals = np.asarray(early_y - ols.predict(early_x))
        fitted[OLS] = ols.predict(late_x) + sample_level(residuals, level, loss)
    return HeldOut(y.iloc[cut:], fitted, level, loss)
