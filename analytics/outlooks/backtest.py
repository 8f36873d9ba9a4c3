"""What the outlook would have said on each past date, from the outcomes complete by then."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from analytics.core.errors import InputError, choose_among
from analytics.core.inputs import Floats, LevelsLike, check_choice, check_count, check_levels
from analytics.core.progress import Progress, portion
from analytics.core.results import Figures, Result, SummaryTables
from analytics.evaluation.breaches import breach_p_value
from analytics.evaluation.rivals import LossComparison, compare_losses
from analytics.outlooks.expanding import expanding_fits, expanding_levels, refit_sizes
from analytics.outlooks.record import Record
from analytics.risk.losses import asymmetric_loss

MODEL, OWN_PAST, UNCONDITIONAL = "Outlook", "Own past", "Unconditional"
_FEWEST_FORECASTS = 10


@dataclass(frozen=True, eq=False)
class OutlookBacktest(Result):
    """Forecasts made from an expanding window, beside the outcomes that followed.

    Attributes
    ----------
    outcomes : Series
        By the row on which each forecast was made, what then happened.
    forecasts : dict of DataFrame
        By model, the ordered quantiles for those rows and each level. The models are "Outlook",
        "Unconditional" and, if the outlook has further drivers, the response's "Own past".
    horizon : int
        The rows that an outcome spans, and so shares with its neighbours.
    loss : {"quantile", "expectile"}
        What was forecast.
    """

    _title = "Backtest of an outlook"

    outcomes: pd.Series
    forecasts: dict[str, pd.DataFrame]
    horizon: int
    loss: str

    @cached_property
    def losses(self) -> pd.DataFrame:
        """The mean loss, by level and model."""
        return pd.DataFrame({model: self._losses(model).mean() for model in self.forecasts})

    @cached_property
    def coverage(self) -> pd.DataFrame:
        """The share of outcomes below the forecast, by level and model."""
        shares = {m: each.gt(self.outcomes, axis=0).mean() for m, each in self.forecasts.items()}
        return pd.DataFrame(shares)

    @cached_property
    def transforms(self) -> pd.Series:
        """Each outcome's place in its forecast quantiles, which is uniform if those are right.

        One beyond the outer levels is put half way between that level and 0 or 1.
        """
        quantiles = self.forecasts[MODEL]
        levels = quantiles.columns.to_numpy(dtype=float)
        ends = levels[0] / 2, (1 + levels[-1]) / 2
        pairs = zip(self.outcomes, quantiles.to_numpy(), strict=True)
        places = [np.interp(outcome, row, levels, *ends) for outcome, row in pairs]
        return pd.Series(places, self.outcomes.index, name="transform")

    def against(self, rival: str, levels: LevelsLike) -> LossComparison:
        """Test whether the outlook has a lower loss than another model.

        Parameters
        ----------
        rival : {"Unconditional", "Own past"}
            The other model.
        levels : float or sequence of float
            One of the levels that were fitted, or several, whose losses are then added up. That
            gives a steadier test than one far level does.
        """
        check_choice("rival", rival, [model for model in self.forecasts if model != MODEL])
        chosen = check_levels(levels)
        for level in chosen:
            self._require_fitted(level)
        ours, theirs = (self._losses(m)[chosen].to_numpy().sum(axis=1) for m in (MODEL, rival))
        return compare_losses(ours, theirs, in_time_order=self.horizon > 0)

    def coverage_p_value(self, level: float) -> float:
        """Test the share of outcomes below a quantile, counting overlapping ones as one.

        Parameters
        ----------
        level : float
            One of the levels that were fitted.
        """
        self._require_fitted(level)
        spans = max(1, len(self.outcomes) // max(1, self.horizon))
        below = round(spans * self.coverage.loc[level, MODEL])
        not_above = round(spans * (self.forecasts[MODEL][level] >= self.outcomes).mean())
        return breach_p_value(below, spans, level, ties=not_above - below)

    def _require_fitted(self, level: float) -> None:
        if level not in (levels := self.forecasts[MODEL].columns):
            raise InputError(f"Level {level:g} was not fitted. {choose_among(levels)}")

    def _losses(self, model: str) -> pd.DataFrame:
        forecasts = self.forecasts[model]
        residuals = self.outcomes.to_numpy()[:, None] - forecasts.to_numpy()
        losses = asymmetric_loss(residuals, forecasts.columns.to_numpy(), self.loss)
        return pd.DataFrame(losses, forecasts.index, forecasts.columns)

    def _figures(self) -> Figures:
        return {"forecasts": len(self.outcomes), "horizon": self.horizon, "loss": self.loss}

    def _tables(self) -> SummaryTables:
        return {"Mean loss": self.losses, "Share of outcomes below": self.coverage}


def backtest_of(
    record: Record, levels: Floats, loss: str, penalty: float, training: int, progress: Progress
) -> OutlookBacktest:
    drivers = record.conditions.shape[1]
    training = check_count("training", training, drivers + 2)
    places = np.flatnonzero(record.is_complete)
    x, y = record.conditions.to_numpy()[places], record.outcomes.to_numpy()[places]
    # The outcome of row s is complete on row s + horizon. A case must not train on itself.
    known = places.searchsorted(places - max(1, record.horizon), side="right")
    tested = np.flatnonzero(known >= training)
    if len(tested) < _FEWEST_FORECASTS:
        raise InputError(
            f"The record is too short for a backtest, which starts from {training:,} known "
            f"outcomes and needs {_FEWEST_FORECASTS} forecasts. Use a longer record, or start it "
            "from fewer."
        )
    sizes = refit_sizes(training, int(known[-1]))
    in_force = sizes.searchsorted(known[tested], side="right") - 1

    def forecasts_from(columns: Floats, charge: float, report: Progress) -> Floats:
        fits = expanding_fits(columns, y, sizes, levels, loss, charge, report)
        fitted = fits[in_force, :, 0]
        for number, column in enumerate(columns[tested].T):
            fitted += fits[in_force, :, number + 1] * column[:, None]
        return np.sort(fitted, axis=1)

    found = {MODEL: forecasts_from(x, penalty, portion(progress, 0, 0.6))}
    if record.response_column is not None and drivers > 1:
        response_alone = record.conditions[[record.response_column]].to_numpy()[places]
        found[OWN_PAST] = forecasts_from(response_alone, penalty, portion(progress, 0.6, 1))
    found[UNCONDITIONAL] = expanding_levels(y, sizes, levels, loss)[in_force]
    outcomes = record.outcomes.iloc[places[tested]]
    headings = pd.Index(levels, name="level")
    forecasts = {name: pd.DataFrame(each, outcomes.index, headings) for name, each in found.items()}
    return OutlookBacktest(outcomes, forecasts, record.horizon, loss)
