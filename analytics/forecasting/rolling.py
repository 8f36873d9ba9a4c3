"""The lower tail of one record through time: each model's refits, and the forecasts between."""

from collections.abc import Callable, Hashable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from analytics.core.inputs import Floats
from analytics.core.progress import Progress
from analytics.forecasting import fits
from analytics.forecasting.fits import Fit
from analytics.forecasting.models import SIMPLE_ROWS, SPECIFICATIONS, Model
from analytics.forecasting.paths import Simulation, paths_for
from analytics.solvers.kernels.recursions import rolling_tail

LONGEST_FIT = 2500
"""A fit sees at most this many rows, which keeps the work in step with the record's length."""
AGE_DECAY = 0.99
_EARLY_REFITS = range(SIMPLE_ROWS, 250, SIMPLE_ROWS)
_LEVELS_KEPT = 4


class Question(NamedTuple):
    """What to forecast. Without `history`, only the row after the last is."""

    level: float
    horizon: int
    history: bool


class Answer(NamedTuple):
    """Entry k of the two lines of `tails`, VaR and ES, is the forecast from the first k rows.

    The last one rests on `rows` rows, which end with row `fitted_to`, counted from 1. `failures`
    counts the refits that failed.
    """

    tails: Floats
    rows: int
    fitted_to: int
    failures: int = 0


class Rolling:
    """Fits are made on first use and kept. Each starts afresh, so their order does not matter."""

    def __init__(self, values: Floats, window: int, refit: int, growth: float, seed: int) -> None:
        self._values, self._window, self._refit = values, window, refit
        self._growth, self._seed = growth, seed
        self._fits: dict[Hashable, Fit | None] = {}
        self._simulation: Simulation | None = None
        self._fits_by_level: dict[float, dict[Hashable, Fit | None]] = {}

    def answer(self, key: str, question: Question, progress: Progress) -> Answer:
        model = SPECIFICATIONS[key]
        tails = np.full((2, len(self._values) + 1), np.nan)
        if model.family == "window":
            self._from_windows(tails, _decay_of(key), question)
            return Answer(tails, min(self._window, len(self._values)), len(self._values))
        refits = self._schedule(model.first_rows)
        ends = [*refits[1:], len(self._values) + 1]
        failures = rows = row = 0
        for number in range(0 if question.history else len(refits) - 1, len(refits)):
            pulse = partial(progress, number / len(refits))
            pulse()
            fit, row = self._last_good(model, refits[: number + 1], question.level)
            failures += fit is None or row < refits[number]
            if fit is not None:
                start = refits[number] if question.history else len(self._values)
                scales = fit.dynamics.scales(self._values[row : ends[number] - 1], fit.next_scale)
                tails[:, start : ends[number]] = self._tails(
                    fit, scales[start - row :], question, pulse
                )
                rows = len(fit.residuals)
        return Answer(tails, rows, row, failures)

    def frozen(self, key: str, level: float) -> dict[str, Any] | None:
        """All that the next one-row forecast rests on, as plain numbers; None if there is none."""
        model = SPECIFICATIONS[key]
        if model.family == "window":
            history = self._values[-self._window :].tolist()
            return {"history": history, "window": self._window, "decay": _decay_of(key)}
        fit, row = self._last_good(model, self._schedule(model.first_rows), level)
        if fit is None:
            return None
        return {
            "dynamics": {name: float(value) for name, value in fit.dynamics._asdict().items()},
            "scale": float(fit.dynamics.scales(self._values[row:], fit.next_scale)[-1]),
            "multiples": [float(multiple) for multiple in fit.law.tail(level)],
        }

    def _from_windows(self, tails: Floats, decay: float, question: Question) -> None:
        """These models have no dynamics to simulate, so a horizon follows the root of time."""
        weights = decay ** np.arange(min(self._window, len(self._values)), dtype=float)
        found = rolling_tail(self._values, weights, question.level)[:, SIMPLE_ROWS - 1 :]
        if question.horizon > 1:
            means = self._window_means()[SIMPLE_ROWS - 1 :]
            found = fits.by_root_of_time(found, means, question.horizon)
        tails[:, SIMPLE_ROWS:] = found

    def root_of_time(self, one_row: Floats, horizon: int) -> Floats:
        """The next row's VaR and ES, scaled to a horizon as the historical ones are."""
        if horizon == 1:
            return one_row
        return fits.by_root_of_time(one_row, self._window_means()[-1], horizon)

    def _window_means(self) -> Floats:
        windows = pd.Series(self._values).rolling(self._window, min_periods=2)
        return fits.clear_mean(windows.mean(), windows.std(), windows.count())

    def _schedule(self, first: int) -> list[int]:
        """Counted from the record's start, so that later rows move no refit."""
        rows = {first, *_EARLY_REFITS, *range(0, len(self._values) + 1, self._refit)}
        return sorted(row for row in rows if first <= row <= len(self._values))

    def _last_good(self, model: Model, refits: list[int], level: float) -> tuple[Fit | None, int]:
        for row in reversed(refits):
            if (fit := self._fit(model, row, level)) is not None:
                return fit, row
        return None, 0

    def _tails(
        self, fit: Fit, scales: Floats, question: Question, pulse: Callable[[], None]
    ) -> Floats:
        level, horizon, _ = question
        if horizon == 1:
            return fit.dynamics.mean + np.outer(fit.law.tail(level), scales)
        simulation = Simulation(paths_for(level), horizon, self._growth, self._seed)
        if (latest := self._simulation) is not None and latest == simulation:
            simulation = latest
        self._simulation = simulation
        return simulation.tails(fit, scales, level, pulse)

    def _fit(self, model: Model, row: int, level: float) -> Fit | None:
        level = max(level, fits.RAREST_FITTED)
        kept = self._kept_at(level) if model.family in ("caviar", "care") else self._fits
        name = (model.family, model.errors, model.asymmetric, row)
        if name not in kept:
            kept[name] = self._new_fit(model, row, level)
        return kept[name]

    def _kept_at(self, level: float) -> dict[Hashable, Fit | None]:
        if level not in self._fits_by_level and len(self._fits_by_level) >= _LEVELS_KEPT:
            self._fits_by_level = {}
        return self._fits_by_level.setdefault(level, {})

    def _new_fit(self, model: Model, row: int, level: float) -> Fit | None:
        returns = self._values[max(0, row - LONGEST_FIT) : row]
        if model.errors in ("filtered", "evt"):
            normal = self._fit(model._replace(errors="normal"), row, level)
            return fits.with_residual_law(normal, model.errors)
        if model.family == "garch":
            return fits.garch_fit(returns, model.asymmetric, model.errors)
        if model.family == "caviar":
            return fits.caviar_fit(returns, level, model.asymmetric)
        if model.family == "care":
            return fits.care_fit(returns, level, model.asymmetric)
        if model.family == "ewma":
            return fits.ewma_fit(returns)
        return fits.constant_fit(returns)


def _decay_of(key: str) -> float:
    return AGE_DECAY if key == "age_weighted" else 1.0
