"""Bootstrap intervals for a mixture's VaR and CVaR. Each resample chooses its bases afresh."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from analytics.core.errors import InputError
from analytics.core.inputs import as_sample, check_count, check_levels, check_number
from analytics.core.progress import Progress, portion, silent, step
from analytics.inference.dependence import is_serially_dependent
from analytics.inference.intervals import percentile_interval
from analytics.inference.resampling import Bootstrap
from analytics.mixtures.bases import Bases, Basis
from analytics.mixtures.families import FAMILIES
from analytics.mixtures.fitting import FEWEST_VALUES, MixtureOptions, fit_ordered
from analytics.mixtures.law import QuantileMixture
from analytics.risk.measures import RiskMeasures

_TESTED_ROWS = 50_000
_COLUMNS = ["draw", "intercept", "family", "mirrored", "weight", "first", "second", "third"]


class MixtureBootstrap:
    """Refits to resamples, in blocks if the values in their given order depend on each other.

    The `options` are those of `fit_quantile_mixture`. `fill` may be stopped and called again.
    Where the exact search for components is slow, resamples search locally from the sample's own.
    """

    def __init__(self, sample: Any, *, draws: int = 200, seed: int = 0, **options: Any) -> None:
        self._values = as_sample(sample, "the sample", least=FEWEST_VALUES)[0]
        self._options, self._seed = MixtureOptions(**options), check_count("seed", seed, 0)
        self.draws, self.block_size = check_count("draws", draws, 10), 1
        self._found: dict[int, QuantileMixture | None] = {}

    @property
    def done(self) -> int:
        return len(self._found)

    @property
    def laws(self) -> list[QuantileMixture]:
        """Those fitted so far. A resample that has no fit, as under tight limits, gives none."""
        return [law for law in list(self._found.values()) if law is not None]

    def fill(self, progress: Progress = silent) -> "MixtureBootstrap":
        if self.done == self.draws:
            return self
        order = np.argsort(self._values)
        ordered = self._values[order]
        bases = self._options.bases_for(ordered)
        start = fit_ordered(ordered, self._options, bases, portion(progress, 0, 0)).bases
        for number, counts in enumerate(self._counts()):
            if number in self._found:
                continue
            progress(number / self.draws)
            resample = np.repeat(ordered, counts[order].astype(np.intp))
            try:
                fit = fit_ordered(
                    resample, self._options, bases, step(progress, number, self.draws), start
                )
                self._found[number] = QuantileMixture(fit.intercept, fit.bases, fit.weights)
            except InputError:
                self._found[number] = None
        return self

    def intervals(
        self, levels: Any, *, tail: str = "upper", confidence: float = 0.9
    ) -> pd.DataFrame:
        """As `risk_intervals`, once every resample is fitted."""
        return risk_intervals(self.fill().laws, levels, tail, confidence)

    def snapshot(self) -> pd.DataFrame:
        """The refits so far, a row for each component. One with no fit has an empty family."""
        rows: list[tuple[Any, ...]] = []
        for draw, law in list(self._found.items()):
            if law is None:
                rows.append((draw, 0.0, "", False, 0.0, 0.0, 0.0, 0.0))
                continue
            for basis, weight in zip(law.bases.members, law.weights, strict=True):
                shapes = (*basis.parameters, 0, 0, 0)[:3]
                rows.append((draw, law.intercept, basis.family, basis.mirrored, weight, *shapes))
        return pd.DataFrame(rows, columns=_COLUMNS)

    def restore(self, table: pd.DataFrame) -> None:
        """Take up a `snapshot` made with the same arguments."""
        self._counts()
        for draw, rows in table[_COLUMNS].groupby("draw"):
            check_count("a resample's number", draw, 0, self.draws - 1)
            members = tuple(
                Basis(family, shapes[: len(FAMILIES[family].parameters)], mirrored)
                for _, _, family, mirrored, _, *shapes in rows.itertuples(index=False)
                if family
            )
            weights, intercept = rows["weight"].to_numpy(float), float(rows["intercept"].iloc[0])
            self._found[draw] = (
                QuantileMixture(intercept, Bases(members), weights) if members else None
            )

    def _counts(self) -> Iterator[Any]:
        blocks = is_serially_dependent(self._values[-_TESTED_ROWS:])
        resampler = Bootstrap(len(self._values), "block" if blocks else "pairs")
        self.block_size = resampler.block_size
        return resampler.counts(self.draws, self._seed)


def risk_intervals(laws: list[Any], levels: Any, tail: str, confidence: float) -> pd.DataFrame:
    """By level, the percentile limits `var_lower`, `var_upper`, `cvar_lower` and `cvar_upper`."""
    if len(laws) < 10:
        raise InputError("Too few resamples could be fitted for an interval. Relax the limits.")
    levels = check_levels(levels)
    check_number("confidence", confidence, 0.5, 1)
    columns: dict[str, Any] = {}
    for name, measure in {
        "var": RiskMeasures.value_at_risk,
        "cvar": RiskMeasures.expected_shortfall,
    }.items():
        draws = np.array([measure(law, levels, tail) for law in laws])
        # An infinite CVaR cannot be interpolated.
        lower, upper = percentile_interval(draws, confidence, interpolate=False)
        columns |= {f"{name}_lower": lower, f"{name}_upper": upper}
    return pd.DataFrame(columns, pd.Index(levels, name="level"))
