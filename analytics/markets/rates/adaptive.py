"""The longest recent window without a break, at every date, and what its fit forecasts."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from analytics.core.errors import InputError, counted
from analytics.core.inputs import (
    Floats,
    as_vector,
    check_choice,
    check_count,
    check_number,
    is_constant,
)
from analytics.core.progress import Progress, portion, silent
from analytics.markets.rates import cir
from analytics.markets.rates.cir import Cir
from analytics.markets.rates.homogeneity import (
    PAPER,
    Thresholds,
    null_paths,
    split_gains,
    statistics,
    window_lengths,
)

FEWEST_ROWS = 250
MOVING = (250, 500, 750)
HORIZON = 10
_MOST_ZEROS = 0.02
_BLOCK = 5000


def positive_rates(rates: Any, shift: float = 0.0) -> tuple[pd.Series, tuple[str, ...]]:
    """The rates plus `shift`, without gaps and without the odd zero, and notes that say so."""
    values = pd.Series(as_vector(rates, "the rates")) + check_number("shift", shift, 0)
    if isinstance(rates, pd.Series):
        values = values.set_axis(rates.index).sort_index(kind="stable")
    gaps, zeros = int(values.isna().sum()), int((values == 0).sum())
    if values.min() < 0 or zeros > _MOST_ZEROS * values.count():
        raise InputError(
            f"The model needs values above zero, and {int((values <= 0).sum()):,} are not. Set a "
            f"shift of more than {shift - values.min():z.4g}, which is added to every value."
        )
    values = values[values > 0]
    if len(values) < FEWEST_ROWS:
        raise InputError(
            f"Too few rows: there are {len(values)} values, and at least {FEWEST_ROWS} are needed."
        )
    if values.max() / 1e9 > values.min() or not 1e-50 < values.max() < 1e50:
        raise InputError("These values are too extreme for a rate. Check their units.")
    notes = [f"Skipped {counted(gaps, 'row')} with no value."] * bool(gaps)
    notes += [f"Left out {counted(zeros, 'zero')}, where the model has no noise."] * bool(zeros)
    return values, tuple(notes)


def fit_cir(rates: Any) -> Cir:
    """One CIR model for all of a positive series."""
    values = as_vector(rates, "the rates")
    if len(values) < 5 or not (values > 0).all():
        raise InputError("A CIR fit needs five or more values, all above zero and with no gaps.")
    return Cir(*map(float, cir.estimate(cir.prefix_sums(values)[:, -1])))


@dataclass(frozen=True, eq=False)
class AdaptiveRates:
    """Estimates at each row after the training rows, from that row and earlier ones.

    Attributes
    ----------
    rates : Series
        As modelled: with the shift, and without gaps or zeros.
    path : DataFrame
        The `window` in transitions, its `a`, `b` and `sigma`, and why it `ended` there: at a
        "break", for want of "history", or as the "longest".
    statistics : DataFrame
        By the window tested; NaN where the history is too short to test it.
    latest_break : label or None
        The likeliest date of the break that limits the last window.
    """

    rates: pd.Series
    path: pd.DataFrame
    statistics: pd.DataFrame
    thresholds: Thresholds
    latest_break: Any
    notes: tuple[str, ...]

    @property
    def latest(self) -> Cir:
        return Cir(*self.path[list(Cir._fields)].iloc[-1])

    def moving(self, window: int) -> pd.DataFrame:
        """Fits on a fixed window, or on all earlier rows while there are fewer."""
        sums = cir.prefix_sums(self.rates.to_numpy())
        rows = np.arange(len(self.rates))[-len(self.path) :]
        fits = cir.estimate(sums[:, rows] - sums[:, (rows - window).clip(0)])
        return pd.DataFrame(fits._asdict(), self.path.index)

    def forecast_errors(self) -> pd.DataFrame:
        """Absolute errors by origin: `next` step, and the mean over the next `ten`, by method."""
        models = {"adaptive": self.path, **{f"moving {m}": self.moving(m) for m in MOVING}}
        models["no change"] = 0 * self.path[["a", "b"]]
        known, found = self.rates.to_numpy()[-len(self.path) :], {}
        for name, model in models.items():
            a, b = (model[key].to_numpy()[:-HORIZON] for key in "ab")
            ahead, errors = known[:-HORIZON], []
            for lead in range(1, HORIZON + 1):
                ahead = a + (1 + b) * ahead
                errors.append(np.abs(known[lead : len(ahead) + lead] - ahead))
            found["next", name], found["ten", name] = errors[0], np.mean(errors, axis=0)
        return pd.DataFrame(found, self.path.index[:-HORIZON]).sort_index(axis=1)

    def band(self, seed: int = 0) -> pd.DataFrame:
        """The 5%, 50% and 95% quantiles of paths from one fit to the whole series."""
        n, stride = len(self.rates), -(-len(self.rates) // 500)
        paths = cir.paths(cir.settled(fit_cir(self.rates)), self.rates.iloc[0], n - 1, 1000, seed)
        kept, levels = [own for row, own in enumerate(paths) if not row % stride], [0.05, 0.5, 0.95]
        return pd.DataFrame(np.quantile(kept, levels, axis=1).T, self.rates.index[::stride], levels)


class RateWindows:
    """Every window's test at every row, which all thresholds share. See `adaptive_rates`."""

    def __init__(
        self,
        rates: Any,
        *,
        shift: float = 0.0,
        shortest: int = 60,
        ratio: float = 1.25,
        steps: int = 13,
        progress: Progress = silent,
    ) -> None:
        self.lengths = window_lengths(shortest, ratio, steps)
        self.rates, self.notes = positive_rates(rates, shift)
        self._sums, reach, n = (
            cir.prefix_sums(self.rates.to_numpy()),
            self.lengths[-1],
            len(self.rates),
        )
        padded = np.pad(self._sums, ((0, 0), (reach, 0)), constant_values=np.nan)

        def block(first: int) -> Floats:
            own = padded[:, first : first + reach + _BLOCK]
            report = portion(progress, first / n, min(first + _BLOCK, n) / n)
            return statistics(
                lambda m: own[:, reach:] - own[:, reach - m : -m], self.lengths, report
            )

        self.statistics = np.hstack([block(first) for first in range(0, n, _BLOCK)]).T

    def fit(
        self,
        *,
        calibration: str = "training",
        training: int | None = None,
        share: float = 0.2,
        power: float = 0.5,
        paths: int = 5000,
        seed: int = 0,
        progress: Progress = silent,
    ) -> AdaptiveRates:
        check_choice("calibration", calibration, ("training", "paper"))
        rates, lengths, notes = self.rates, np.array(self.lengths), list(self.notes)
        first = max(self.lengths[0] + 1, min(FEWEST_ROWS, len(rates) // 2))
        first = first if training is None else check_count("training", training, lengths[0] + 1)
        if first > len(rates) - 2 * HORIZON:
            raise InputError(
                f"Too few rows are left after the first {first:,}. Shorten the training rows or "
                "the first window."
            )
        model, start = PAPER
        if calibration == "training":
            if is_constant(early := rates.to_numpy()[:first]):
                raise InputError(
                    f"The first {first:,} values are all the same, so they cannot calibrate the "
                    "tests. Train on more rows, or choose a series that varies."
                )
            model, start = fit_cir(early), float(early[0])
            if cir.settled(model) != model:
                notes.append("The training rows do not revert, so the tests assume no drift.")
        counts = check_count("paths", paths, 100, 50_000), check_count("seed", seed, 0)
        thresholds = null_paths(model, start, self.lengths, *counts).thresholds(
            check_number("share", share, 0.01, 1), check_number("power", power, 0.1, 2), progress
        )
        rows, tests = np.arange(first - 1, len(rates)), self.statistics[first - 1 :]
        kept = np.logical_and.accumulate(tests <= thresholds.values, axis=1).sum(axis=1)
        stopper = tests[np.arange(len(rows)), kept.clip(max=tests.shape[1] - 1)]
        ended = np.select(
            [kept == tests.shape[1], np.isnan(stopper)], ["longest", "history"], "break"
        )
        fits = cir.estimate(self._sums[:, rows] - self._sums[:, rows - lengths[kept]])
        path = pd.DataFrame(
            {"window": lengths[kept], **fits._asdict(), "ended": ended}, rates.index[rows]
        )
        if still := int((fits.sigma < 1e-5 * np.sqrt(rates.to_numpy()[rows])).sum()):
            notes.append(
                f"At {counted(still, 'row')} the window has no noise at all, so σ is zero."
            )
        broke = self._latest_break(int(kept[-1])) if ended[-1] == "break" else None
        table = pd.DataFrame(tests, path.index, lengths[1:-1])
        return AdaptiveRates(rates, path, table, thresholds, broke, tuple(notes))

    def _latest_break(self, kept: int) -> Any:
        shorter, own, longer = self.lengths[kept : kept + 3]
        splits, end = np.arange(shorter + 1, own + 1), self._sums[:, -1:]
        gains = split_gains(end - self._sums[:, -1 - splits], end - self._sums[:, [-1 - longer]])
        return self.rates.index[-1 - splits[gains.argmax()]]


def adaptive_rates(rates: Any, *, progress: Progress = silent, **options: Any) -> AdaptiveRates:
    """Fit a CIR model at each row, on the longest window with no break (Guo and Härdle, 2017).

    Parameters
    ----------
    shift : float
        Added to every value, for a series that is not positive.
    shortest, ratio, steps
        The windows grow from `shortest` transitions by `ratio`, `steps` times.
    calibration : {"training", "paper"}
        The thresholds are simulated from a fit to the first `training` rows (by default 250), or
        from the paper's model of the Treasury bill. Estimates begin after those rows.
    share, power : float
        The paper's ρ and r. A higher share lowers the thresholds, and so shortens the windows.
    paths, seed : int
        Of that simulation.
    """
    shape = {
        name: options.pop(name)
        for name in ("shift", "shortest", "ratio", "steps")
        if name in options
    }
    windows = RateWindows(rates, progress=portion(progress, 0, 0.3), **shape)
    return windows.fit(progress=portion(progress, 0.3, 1), **options)
