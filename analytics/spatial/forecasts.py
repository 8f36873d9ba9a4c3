"""Backtesting one-step forecasts of counts by area, for each model and each set of covariates."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from analytics.core.errors import InputError
from analytics.core.inputs import Floats, check_choice, check_count, spread
from analytics.core.progress import Progress, silent
from analytics.generalised.coding import independent
from analytics.spatial import learners
from analytics.spatial.features import Definition, Group
from analytics.spatial.models import PARAMETRIC_MODELS, fit_spatial
from analytics.spatial.neighbours import Neighbours

MODELS = (*PARAMETRIC_MODELS, *learners.RANGES)
FEWEST_PERIODS = 6
MOST_GROUPS = 4


@dataclass(frozen=True, eq=False)
class AreaForecasts:
    """One model with one set of groups.

    `values` has a row for each tested period and a last for the period after the data, and `errors`
    each tested period's mean squared error. The frames have a row for each of those windows:
    coefficients are per standard deviation, and `ranks` a learner's order of importance.
    """

    values: Floats
    errors: Floats
    coefficients: pd.DataFrame
    standard_errors: pd.DataFrame
    ranks: pd.DataFrame
    trials: pd.DataFrame
    converged: bool = True


class AreaBacktest:
    """Expanding windows. A period's counts are explained by the covariates of the one before.

    Parameters
    ----------
    counts : array of periods by areas
    baseline : Definition
        The covariates that every model has.
    groups : mapping
        Optional sets of covariates, each with its definitions.
    first : int, optional
        The periods in the first window; by default half.
    budget : int
        The settings that a learner tries in each window.
    """

    def __init__(
        self,
        counts: Any,
        neighbours: Neighbours,
        baseline: Definition | None = None,
        groups: Mapping[str, Group] | None = None,
        *,
        first: int | None = None,
        budget: int = 3,
        seed: int = 0,
    ) -> None:
        self.counts, self.neighbours, self.groups = (
            np.asarray(counts, float),
            neighbours,
            dict(groups or {}),
        )
        self.baseline = baseline or Definition([], np.empty((*self.counts.shape, 0)))
        if (periods := len(self.counts)) < FEWEST_PERIODS:
            raise InputError(
                f"Too few periods: {periods}, and at least {FEWEST_PERIODS} are needed."
            )
        if len(self.groups) > MOST_GROUPS:
            raise InputError(f"Every subset of groups is tried, so choose at most {MOST_GROUPS}.")
        parts = [self.baseline, *(own for group in self.groups.values() for own in group.values())]
        if not all(
            np.isfinite(own).all() for own in (self.counts, *(part.values for part in parts))
        ):
            raise InputError("The panel has gaps. Give every area a value in every period.")
        self.first = (
            max(4, periods // 2) if first is None else check_count("first", first, 4, periods - 1)
        )
        self.budget, self.seed = check_count("budget", budget, 1), check_count("seed", seed, 0)
        self._chosen: dict[int, dict[str, str]] = {}
        self._done: dict[tuple[str, tuple[str, ...]], AreaForecasts] = {}

    @property
    def subsets(self) -> list[tuple[str, ...]]:
        return [
            own for size in range(len(self.groups) + 1) for own in combinations(self.groups, size)
        ]

    def design(self, chosen: Mapping[str, str], known: int) -> tuple[list[str], Floats]:
        """The covariates of the first `known` periods, standardised on all but the last of them."""
        parts = [self.baseline, *(self.groups[name][kind] for name, kind in chosen.items())]
        values = np.concatenate([part.values[:known] for part in parts], axis=2)
        fitted = values[:-1].reshape((known - 1) * values.shape[1], values.shape[2])
        kept, names = independent(fitted), [name for part in parts for name in part.names]
        scales = [spread(column) for column in fitted[:, kept].T]
        return [n for n, keep in zip(names, kept, strict=True) if keep], (
            values[..., kept] - fitted[:, kept].mean(axis=0)
        ) / scales

    def chosen(self, known: int) -> dict[str, str]:
        """Each group's definition, by the CAR model's error on the window's own last two periods.

        Groups are revisited in turn until no change of one definition helps.
        """

        @cache
        def error(kinds: tuple[str, ...]) -> float:
            x, y = (
                self.design(dict(zip(self.groups, kinds, strict=True)), known)[1][:-1],
                self.counts[1:known],
            )
            fit = fit_spatial("car", x[:-2], y[:-2], self.neighbours)
            return sum(float(np.mean((fit.forecast(x[t]) - y[t]) ** 2)) for t in (-2, -1))

        if known not in self._chosen:
            kinds, before = tuple(next(iter(group)) for group in self.groups.values()), None
            while kinds != before:
                before = kinds
                for j, group in enumerate(self.groups.values()):
                    kinds = min(
                        [kinds, *((*kinds[:j], kind, *kinds[j + 1 :]) for kind in group)], key=error
                    )
            self._chosen[known] = dict(zip(self.groups, kinds, strict=True))
        return self._chosen[known]

    def benchmarks(self) -> dict[str, Floats]:
        """Forecasts by each area's own "average" so far, and by its "last" count."""
        averages = self.counts.cumsum(axis=0) / np.arange(1, len(self.counts) + 1)[:, None]
        return {"average": averages[self.first - 1 :], "last": self.counts[self.first - 1 :]}

    def errors(self, forecasts: Floats) -> Floats:
        return np.mean((forecasts[:-1] - self.counts[self.first :]) ** 2, axis=1)

    def run(
        self, model: str, groups: Sequence[str] = (), progress: Progress = silent
    ) -> AreaForecasts:
        """Done once for each model and set of groups."""
        check_choice("model", model, MODELS)
        if (key := (model, tuple(groups))) in self._done:
            return self._done[key]
        windows, fit, converged = range(self.first, len(self.counts) + 1), None, True
        values, trials = [], list[dict[str, Any]]()
        estimates, errors, ranks = (dict[int, Any]() for _ in range(3))
        for number, known in enumerate(windows):
            (pulse := partial(progress, number / len(windows)))()
            names, x = self.design({name: self.chosen(known)[name] for name in groups}, known)
            y = self.counts[1:known]
            if model in PARAMETRIC_MODELS or not names:
                fit = fit_spatial(
                    model if model in PARAMETRIC_MODELS else "ols", x[:-1], y, self.neighbours, fit
                )
                values.append(fit.forecast(x[-1]))
                terms, converged = ["Intercept", *names], converged and fit.converged
                estimates[known] = pd.Series(
                    [*fit.coefficients, fit.parameter], [*terms, "Spatial parameter"]
                )
                errors[known] = pd.Series(fit.standard_errors, terms)
            else:
                learnt = learners.learn(model, x[:-1], y, self.budget, self.seed, pulse)
                values.append(learnt.forecast(x[-1]))
                ranks[known] = pd.Series(learnt.ranks, names)
                trials += [
                    {"setting": ", ".join(f"{k} {v:g}" for k, v in own.items()), "error": e}
                    for own, e in learnt.trials
                ]
        frames = [pd.DataFrame.from_dict(own, orient="index") for own in (estimates, errors, ranks)]
        found = np.array(values)
        self._done[key] = AreaForecasts(
            found,
            self.errors(found),
            frames[0],
            frames[1],
            frames[2],
            pd.DataFrame(trials),
            converged,
        )
        return self._done[key]


def follow_the_leader(runs: Sequence[AreaForecasts]) -> Floats:
    """At each step, the forecast of whichever run has erred least so far; at first, their mean."""
    leaders = np.cumsum([run.errors for run in runs], axis=1).argmin(axis=0)
    later = [runs[leader].values[step] for step, leader in enumerate(leaders, 1)]
    return np.array([np.mean([run.values[0] for run in runs], axis=0), *later])
