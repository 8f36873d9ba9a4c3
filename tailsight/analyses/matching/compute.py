"""The match under the analyst's settings, with the slower work that some views need."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import pandas as pd

from analytics import (
    InputError,
    MatchResult,
    NamedLaw,
    compare_samples,
)
from analytics.core import Progress, is_constant, rank_range, silent
from tailsight.analyses.matching.fitting import MATCH, Fitter, Score
from tailsight.analyses.matching.samples import Samples, law_moments, samples_for, with_target
from tailsight.analyses.matching.settings import Settings
from tailsight.data.account import Use
from tailsight.data.choosing.table_choice import books_and_series
from tailsight.data.uses import of_series, playing
from tailsight.data.workspace import Workspace
from tailsight.framework.results import AnalysisResult

_PAIRED_DRAWS = 199


@dataclass(frozen=True, eq=False)
class Result(AnalysisResult):
    """A match and its evidence.

    Attributes
    ----------
    settings : Settings
        With the data-driven defaults filled in.
    penalty : float
        The penalty in the data's units, as `match_quantiles` takes it.
    scores : mapping
        The match first, then its benchmarks.
    paths : function
        Takes some dozens of fits to give, per method, a frame of `positions`, held-out `rho`
        and the LASSO's `strength`.
    exhaustive : function or None
        Gives the best of all choices of so many positions, where that takes only seconds.
    """

    settings: Settings
    samples: Samples
    fit: MatchResult
    penalty: float
    scores: dict[str, Score]
    paths: Callable[[Progress], dict[str, pd.DataFrame]]
    exhaustive: Callable[[], MatchResult] | None = None

    def settings_used(self) -> Settings:
        samples = self.samples
        used = replace(
            self.settings,
            candidates=tuple(samples.x),
            paired=samples.paired,
            bin_size=self.scores[MATCH].goodness.bin_size,
        )
        if not isinstance(samples.y, NamedLaw):
            return used
        mean, deviation = law_moments(self.settings, samples.x, samples.units)
        scale = samples.units.scale
        return replace(used, law_mean=scale * mean, law_deviation=scale * deviation)

    @cached_property
    def outside_paired_band(self) -> int:
        """The held-out quantiles in the range that leave the band of the paired comparison."""
        values = self.scores[MATCH].values
        if not self.samples.paired or is_constant(values.to_numpy()):
            return 0
        comparison = compare_samples(
            values, self.samples.held_y, paired=True, draws=_PAIRED_DRAWS, seed=self.settings.seed
        )
        ranks = rank_range(self.settings.quantile_range, len(values))
        return int(comparison.quantiles["outside"].iloc[ranks].sum())


def fitting_tables(tables: Workspace) -> list[str]:
    return books_and_series(tables)


def resolve(tables: Workspace, settings: Settings) -> Settings:
    settings = with_target(tables, settings)
    try:
        samples = samples_for(tables, settings)
    except InputError:  # Reported by `run`.
        return settings
    if settings.penalty_share is None:
        share = 0.0 if settings.max_positions else samples.default_penalty_share
        settings = replace(settings, penalty_share=share)
    if settings.standardize is None:
        settings = replace(settings, standardize=samples.default_standardize)
    return settings


def uses(tables: Workspace, result: Result) -> list[Use]:
    samples = result.samples
    target = playing("target", [result.settings.target])
    candidates = playing("candidate", samples.x)
    rows = samples.x.index.append(samples.held_x.index)
    if samples.paired:
        return of_series(tables, target | candidates, rows)
    return of_series(tables, target) + of_series(tables, candidates, rows)


def run(tables: Workspace, settings: Settings, progress: Progress = silent) -> Result:
    settings, samples = resolve(tables, settings), samples_for(tables, settings)
    rank_range(settings.quantile_range, len(samples.held_x))
    fitter = Fitter(samples, settings)
    strength = settings.bound_share if fitter.by_bound else settings.penalty_share or 0.0
    fit = fitter.match(strength, settings.restarts, progress)
    portfolios = {MATCH: fit.coefficients, **fitter.benchmarks(strength)}
    scores = {name: fitter.score(coefficients) for name, coefficients in portfolios.items()}
    fitted = replace(settings, tail=Settings.tail)

    def paths(report: Progress) -> dict[str, pd.DataFrame]:
        # A path is the same wherever the control that runs along it stands.
        if settings.max_positions:
            key = ("paths", replace(fitted, max_positions=fitter.most_charted))
            return tables.memo.remember(key, lambda: fitter.by_positions(strength, report))
        key = ("paths", replace(fitted, penalty_share=0.0, bound_share=1.0, restarts=0))
        return tables.memo.remember(key, lambda: fitter.paths(report))

    def exhaustive() -> MatchResult:
        search = partial(fitter.match, strength, 0, silent, exhaustive=True)
        return tables.memo.remember(("exhaustive", fitted), search)

    return Result(
        settings=settings,
        samples=samples,
        fit=fit,
        penalty=0.0 if fitter.by_bound else strength * fitter.largest_penalty,
        scores=scores,
        paths=paths,
        exhaustive=exhaustive if fitter.can_try_all(fit) else None,
    )
