"""Labelling, tuning and testing once, and grading as the controls move."""

from dataclasses import dataclass, replace
from functools import partial

import pandas as pd

from analytics import InputError, Rating, RatingProblem, label_defaults
from analytics.credit.accounts import TEST
from analytics.credit.grades import Staircase, grade, read_scale
from analytics.credit.rating import FEWEST_ROWS, SETUPS
from analytics.errors import counted
from analytics.generalised.families import as_outcome
from analytics.progress import Progress, portion, silent, step
from tailsight.analyses import cases, limits, roles
from tailsight.analyses.cases import Cases
from tailsight.analyses.rating.settings import Settings
from tailsight.settings import day_of
from tailsight.workspace import Workspace


@dataclass(frozen=True, eq=False)
class Result:
    """`ratings` holds each set-up that was run, and `rated` the graded rows of `scored`."""

    settings: Settings
    ratings: dict[str, Rating]
    model: str
    staircase: Staircase
    scale: pd.Series
    scored: Cases
    rated: pd.DataFrame
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def rating(self) -> Rating:
        return self.ratings[self.settings.setup]


def guess_date(own: Cases, outcome: str | None) -> str | None:
    dates = [
        n
        for n in own.frame.select_dtypes("datetime")
        if n != outcome and not cases.named([n], cases.DEFAULT_NAMES)
    ]
    return next(iter(dates), None) or cases.named(own.numbers, "(fiscal |f)?year|jahr")


def run(tables: Workspace, settings: Settings, progress: Progress = silent) -> Result:
    scale, name = (
        read_scale(settings.scale),
        settings.response or cases.guess_label(tables, dates=True),
    )
    own = Cases.holding(tables, name, "column of two classes, and no default date")
    own.require_rows(FEWEST_ROWS)
    date, firm = settings.date or guess_date(own, name), settings.firm or own.key
    guessed = [
        n
        for n in own.guess_drivers(name, date, firm)
        if not cases.named([n], "default( flag| year)?")
    ]
    names = tuple(n for n in settings.drivers or guessed if n != name)
    limits.check("rating", len(own.frame), len(names))
    if not names:
        raise roles.ShapeError(f"This needs ratios besides {name}.")
    settings = replace(settings, response=name, date=date, firm=firm, drivers=names)
    views = ("setup", "model", "scale", "held_out", "compare", "pair", "new_table")
    key = replace(settings, **{view: getattr(Settings, view) for view in views})
    problem, notes = tables.memo.remember(key, lambda: _problem(own, settings))
    setups, ratings = SETUPS if settings.compare else (settings.setup,), {}
    for number, setup in enumerate(setups):
        part = step(portion(progress, 0, 0.85), number, len(setups))
        ratings[setup] = tables.memo.remember((key, setup), partial(problem.fit, setup, part))
    rating = ratings[settings.setup]
    model = rating.preferred if settings.model == "auto" else settings.model
    staircase = rating.staircase(model, settings.held_out, portion(progress, 0.85, 1))
    warnings = [*rating.notes, *own.warnings, *cases.event_remarks(problem.outcome)[1]]

    def rate(table: Cases, rows: pd.Index) -> pd.DataFrame:
        drivers = table.drivers(
            [n for n in problem.selected if n in table.frame], settings.categories
        ).loc[rows]
        scores = rating.score(drivers, model)
        warnings.extend(
            note for note in rating.scaler.coding.unseen(drivers) if note not in warnings
        )
        probabilities = staircase.at(scores)
        found = {
            "Score": scores,
            "Default probability (%)": 100 * probabilities,
            "Grade": grade(probabilities, scale).astype("str"),
        }
        if gaps := int(pd.isna(scores).sum()):
            warnings.append(
                f"In {table.source.name}, gaps leave {counted(gaps, 'row')} without a grade."
            )
        return table.labels(rows).assign(**found)

    scored, rated = own, None
    if new := cases.table_to_score(tables, own, problem.selected, settings.new_table):
        try:
            scored, rated = new, rate(new, new.frame.index)
        except InputError as error:
            warnings.append(f"{new.source.name} was not rated. {error}")
    if rated is None:
        rated = rate(own, _unseen_rows(own, problem, settings))
    return Result(settings, ratings, model, staircase, scale, scored, rated, notes, tuple(warnings))


def _dates(own: Cases, name: str | None) -> pd.Series | None:
    if name is None or own.column(name).dtype.kind == "M":
        return None if name is None else own.frame[name]
    years = own.amounts(name)
    if not years.dropna().between(1800, 2200).all():
        raise InputError(f"{name} holds neither dates nor years. Choose another statement date.")
    return pd.to_datetime(
        pd.DataFrame({"year": years // 1, "month": 12, "day": 31}), errors="coerce"
    )


def _problem(own: Cases, settings: Settings) -> tuple[RatingProblem, tuple[str, ...]]:
    name, dates = str(settings.response), _dates(own, settings.date)
    firms = own.column(settings.firm) if settings.firm else None
    if own.column(name).dtype.kind != "M":
        outcome, notes = own.outcome(name, "binary", settings.event), None
    elif dates is None:
        raise InputError(
            f"{name} holds dates, so the accounts need dates too. Choose the statement date."
        )
    else:
        until = day_of(settings.until, "until")
        labels, notes = label_defaults(
            dates, own.frame[name], horizon=settings.horizon, firms=firms, until=until
        )
        outcome = replace(as_outcome(labels.rename(name), "binary", 1), event=None)
    problem = RatingProblem(
        own.drivers(settings.drivers, settings.categories),
        outcome,
        dates=dates,
        firms=firms,
        horizon=settings.horizon,
        cuts=(
            day_of(settings.calibration_end, "calibration_end"),
            day_of(settings.validation_end, "validation_end"),
        ),
        balanced=settings.balanced,
        coarse=settings.coarse,
        select=settings.select,
        seed=settings.seed,
    )
    if notes is None:
        return problem, cases.event_remarks(problem.outcome)[0]
    return problem, (
        f"An account counts as default if {name} falls within {12 * settings.horizon:g} months of "
        f"it: {problem.y.mean():.1%} of {len(problem.y):,}.",
        *notes,
    )


def _unseen_rows(own: Cases, problem: RatingProblem, settings: Settings) -> pd.Index:
    """The test set, and the later or unlabelled accounts of firms that have not defaulted."""
    test, outcome = problem.table.index[problem.sets == TEST], own.frame[settings.response]
    waiting = outcome.isna()
    if outcome.dtype.kind == "M" and (dates := _dates(own, settings.date)) is not None:
        waiting = (dates > dates[problem.table.index].max()) & ~(outcome <= dates)
    return test.union(own.frame.index[waiting])
