"""Choosing the rows and columns of a match, and holding some rows out."""

from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd

from analytics import InputError, MatchProblem, NamedLaw, floor_outliers, law_with_moments
from analytics.core import counted, listing, require_variation, spread
from analytics.distributions import FAMILIES, ROWS_PER_POSITION
from tailsight.analyses.matching.declaration import DECLARATION
from tailsight.analyses.matching.settings import Settings
from tailsight.data.choosing import cleaning, roles
from tailsight.data.choosing.table_choice import measurements, table_of
from tailsight.data.memo import Memo
from tailsight.data.units import Units
from tailsight.data.workspace import Workspace

_FEWEST_ROWS = 10
_SCARCE_ROWS_PENALTY = 0.01
_WIDELY_DIFFERENT = 20


@dataclass(frozen=True, eq=False)
class Samples:
    """Candidates `x` and target `y` for fitting, and their held-out counterparts."""

    x: pd.DataFrame
    y: pd.Series | NamedLaw
    held_x: pd.DataFrame
    held_y: pd.Series | NamedLaw
    target: str
    paired: bool
    units: Units
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    high_is_bad: bool = False
    _problems: Memo = field(init=False, default_factory=lambda: Memo(2))

    @property
    def default_penalty_share(self) -> float:
        return _SCARCE_ROWS_PENALTY * (len(self.x) < ROWS_PER_POSITION * self.x.shape[1])

    @cached_property
    def default_standardize(self) -> bool:
        spreads = [spread(column) for column in self.x.to_numpy().T]
        return max(spreads) > _WIDELY_DIFFERENT * min(spreads)

    def problem(self, standardize: bool) -> MatchProblem:
        """The fitting rows, factored once."""
        build = partial(MatchProblem, self.x, self.y, paired=self.paired, standardize=standardize)
        return self._problems.remember(standardize, build)


def _guess_target(tables: Workspace, table: str | None) -> str | None:
    """Here a book or an index may also come from other dates, such as those of a crisis."""
    guess = roles.guess_target(tables, table)
    lone = [names[0] for names in measurements(tables).values() if len(names) == 1]
    if table or guess is None or guess in lone or roles.is_subject(tables, guess):
        return guess
    alike = (name for name in lone if tables.is_return(name) == tables.is_return(guess))
    return next((name for name in alike if roles.is_subject(tables, name)), guess)


def with_target(tables: Workspace, settings: Settings) -> Settings:
    """With the target and its table decided. Against a law, the table is the candidates'."""
    if settings.match_to == "law":
        names = roles.candidates(tables, None, settings.candidates, settings.table)
        widest = table_of(tables, reversed(names))
        return replace(settings, target=None, table=settings.table or widest)
    target = settings.target or roles.own_book(tables, settings.table)
    target = target or _guess_target(tables, settings.table)
    return replace(settings, target=target, table=table_of(tables, [target]) or settings.table)


def samples_for(tables: Workspace, settings: Settings) -> Samples:
    """The samples, built once for all settings that agree on what decides them."""
    target = ("match_to", "target", "law", "law_mean", "law_deviation", "degrees_of_freedom")
    deciding = (
        *target,
        "table",
        "candidates",
        "required",
        "excluded",
        "holdout",
        "paired",
        "floor",
    )
    settings = with_target(tables, settings)
    settings = Settings(**{name: getattr(settings, name) for name in deciding})
    return tables.memo.remember(("samples", settings), lambda: _samples(tables, settings))


def _samples(tables: Workspace, settings: Settings) -> Samples:
    to_law = settings.match_to == "law"
    roles.require_series(tables, 1 if to_law else 2)
    target = None if to_law else roles.require_main(tables, settings.target)
    names = roles.candidates(tables, target, settings.candidates, settings.table)
    if not names:
        raise roles.ShapeError("No series goes with the target. Choose the candidates yourself.")
    names = _allowed(tables, names, target, settings)
    used = [target, *names] if target else names
    x, y, paired, notes = _lined_up(tables, target, names, settings.paired)
    DECLARATION.limit.check(max(len(x), 0 if y is None else len(y)), len(used))
    warnings = list(cleaning.unusable_columns(tables, used, settings.candidates))
    if y is not None:
        warnings += cleaning.gap_warnings(y.to_frame())
        y = y.dropna()
        x = x.loc[y.index] if paired else x

    if not settings.candidates:
        optional = x.drop(columns=[*settings.required])
        if not optional.columns.empty:
            optional, short = cleaning.without_short_histories(optional)
            warnings += short
        x = x[[name for name in x if name in optional or name in settings.required]]
    warnings += tables.notes([name for name in used if name == target or name in x])
    complete = x.dropna()
    warnings += cleaning.gap_warnings(x)
    fit_x, held_x = _split(complete, settings.holdout, "the candidates")
    fit_x, constant = cleaning.without_constants(fit_x)
    if lost := [name for name in settings.required if name not in fit_x]:
        raise InputError(f"{listing(lost)} never moves, so it cannot be held. Do not require it.")
    units = tables.units(used if paired else used[:1])
    if y is None:
        law = _law(settings, fit_x, units)
        fit_y = law
        held_y = law
        target = f"the {FAMILIES[settings.law]} law"
    else:
        fit_y, held_y = _split(y[complete.index] if paired else y, settings.holdout, f"{target}")
        for part in (fit_y, held_y):
            require_variation(part.to_numpy(), f"{target}")
    fit_x = floor_outliers(fit_x) if settings.floor else fit_x
    samples = Samples(
        fit_x,
        fit_y,
        held_x,
        held_y,
        f"{target}",
        paired,
        units,
        (*warnings, *constant),
        notes,
        high_is_bad=roles.is_loss(tables, used[0]),
    )
    if len(fit_x) > fit_x.shape[1] and len(redundant := samples.problem(False).redundant):
        if clashing := [name for name in settings.required if name in redundant]:
            raise InputError(
                f"The other required positions reproduce {listing(clashing)}. Require fewer."
            )
        warning = f"Left out as collinear, since the others reproduce them: {listing(redundant)}."
        fit_x = fit_x.drop(columns=redundant)
        samples = replace(samples, x=fit_x, warnings=(*samples.warnings, warning))
    return samples


def _allowed(
    tables: Workspace, names: list[str], target: str | None, settings: Settings
) -> list[str]:
    """The required candidates come first, so that of two collinear ones the other is left out."""
    for name in (*settings.required, *settings.excluded):
        tables.source_of(name)  # It refuses a misspelt name, which would otherwise bar nothing.
    if target in settings.required:
        raise InputError(f"{target} is the target, so it cannot be held too. Require another.")
    required = map(str, settings.limits.required)
    allowed = [name for name in dict.fromkeys([*required, *names]) if name not in settings.excluded]
    if not allowed:
        raise InputError("Every candidate is left out. Allow at least one.")
    return allowed


def _lined_up(
    tables: Workspace, target: str | None, names: list[str], pair: bool
) -> tuple[pd.DataFrame, pd.Series | None, bool, tuple[str, ...]]:
    """Candidates and target, on shared rows if that is wanted and most of their rows allow it."""
    alone = tables.returns(names)
    if target is None:
        return alone.frame, None, False, alone.notes
    if pair and (joined := cleaning.paired_returns(tables, target, names)):
        return joined.frame[names], joined.frame[target], True, joined.notes
    y = tables.returns([target]).frame[target]
    return alone.frame, y, False, (*alone.notes, "Target and candidates are separate samples.")


def _split(data: pd.Series, holdout: float, name: str) -> tuple[pd.Series, pd.Series]:
    held = round(len(data) * holdout)
    if held < _FEWEST_ROWS:
        needed = int(np.ceil(_FEWEST_ROWS / holdout))
        raise roles.ShapeError(
            f"Too few rows: {counted(len(data), 'complete row')} for {name}, and holding out "
            f"{holdout:.0%} needs about {needed}. Use a longer history, hold out more, or leave "
            "out series with gaps."
        )
    return data.iloc[:-held], data.iloc[-held:]


def law_moments(settings: Settings, x: pd.DataFrame, units: Units) -> tuple[float, float]:
    """The mean and standard deviation that were typed, or else those of an equal mix."""
    mix = x.mean(axis=1).to_numpy()
    mean, deviation = settings.law_mean, settings.law_deviation
    return (
        float(mix.mean()) if mean is None else mean / units.scale,
        spread(mix) if deviation is None else deviation / units.scale,
    )


def _law(settings: Settings, x: pd.DataFrame, units: Units) -> NamedLaw:
    mean, deviation = law_moments(settings, x, units)
    freedom = settings.degrees_of_freedom
    return law_with_moments(
        settings.law, mean=mean, deviation=deviation, degrees_of_freedom=freedom
    )
