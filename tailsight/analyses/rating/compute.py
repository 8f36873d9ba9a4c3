"""Labelling, tuning and testing once, and grading as the controls move."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import pandas as pd

from analytics import InputError, Rating, RatingProblem, label_defaults
from analytics.core import Progress, counted, portion, silent, step
from analytics.credit import FEWEST_RATING_ROWS, SETUPS, TEST, IsotonicCurve, grade, read_scale
from analytics.generalised import as_outcome
from analytics.tables.vocabulary import is_named, mentions
from tailsight.analyses.rating.declaration import DECLARATION
from tailsight.analyses.rating.settings import Settings
from tailsight.data.account import Use
from tailsight.data.choosing import new_cases, outcomes, roles
from tailsight.data.choosing.cases import Cases, Drivers
from tailsight.data.choosing.table_fit import best_tables, is_like
from tailsight.data.uses import playing
from tailsight.data.workspace import Workspace
from tailsight.framework.common.outcome_wording import event_remarks
from tailsight.framework.results import AnalysisResult
from tailsight.framework.settings import day_of, decided


@dataclass(frozen=True, eq=False)
class Result(AnalysisResult):
    """`ratings` holds each set-up that was run, and `rated` the graded rows of `scored`."""

    settings: Settings
    ratings: dict[str, Rating]
    model: str
    staircase: IsotonicCurve
    scale: pd.Series
    sample: Cases
    passed_over: Mapping[str, str]
    scored: Cases
    rated: pd.DataFrame
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def rating(self) -> Rating:
        return self.ratings[self.settings.setup]


def fitting_tables(tables: Workspace) -> list[str]:
    return best_tables(tables, outcomes.default_label)


def _guess_date(sample: Cases, outcome: str) -> str | None:
    """The first date or year that is no default, maturity or birthday."""
    names = [name for name in sample.in_use if name != outcome and not mentions(name, "default")]
    dates = [name for name in names if sample.frame[name].dtype.kind == "M"]
    dates = [name for name in dates if not mentions(name, "expiry", "birth")]
    years = [
        name
        for name in names
        if name in sample.numbers
        and (is_named(name, "fiscal_year") or is_like(name, ("fiscal", "fiscal_year")))
    ]
    return next(iter([*dates, *years]), None)


def _choose(tables: Workspace, settings: Settings) -> tuple[Settings, Cases, Drivers]:
    wanted = "column of two classes, and no default date"
    sample, name = outcomes.find_outcome(
        tables, outcomes.default_label, settings.table, settings.response, wanted
    )
    sample.require_rows(FEWEST_RATING_ROWS)
    date = settings.date or _guess_date(sample, name)
    firm = settings.firm or sample.key
    drivers = Drivers(tuple(ratio for ratio in settings.drivers if ratio != name))
    if not settings.drivers:
        leaks = [
            n for n in sample.names if is_named(n, "default") or is_like(n, ("default", "flag"))
        ]
        guess = sample.guess_drivers(name, date, firm, *leaks)
        drivers = Drivers(
            guess.names, {**guess.passed_over, **playing("another default mark", leaks)}
        )
    settings = replace(
        settings,
        table=sample.source.name,
        response=name,
        event=sample.family_and_event(tables, name, "binary", settings.event)[1],
        date=date,
        firm=firm,
        drivers=drivers.names,
        categories=tuple(dict.fromkeys([*settings.categories, *sample.stated_categories])),
        new_table=new_cases.table_to_score(tables, sample, drivers.names, settings.new_table),
    )
    return settings, sample, drivers


def resolve(tables: Workspace, settings: Settings) -> Settings:
    with suppress(roles.ShapeError):  # Reported by `run`.
        return _choose(tables, settings)[0]
    return settings


def uses(tables: Workspace, result: Result) -> list[Use]:
    """An account with gaps still helps to place the cuts between the sets."""
    settings, sample, scored = result.settings, result.sample, result.scored
    response = decided(settings.response)
    labels = playing("labels", scored.label_columns)
    parts = playing("ratios", settings.drivers) | {response: "default"}
    parts |= playing("date", [settings.date]) | playing("firm", [settings.firm])
    rows = sample.complete([response]) | (sample.frame[response].dtype.kind == "M")
    found = []
    if scored is sample:
        parts = labels | parts
        rows = rows | rows.index.isin(result.rated.index)
    else:
        given = [name for name in result.rating.problem.selected if name in scored.frame]
        found = scored.use(tables, labels | playing("ratios to rate", given))
    why = "with no known outcome"
    return found + sample.use(tables, parts, rows, why=why, passed_over=result.passed_over)


def run(tables: Workspace, settings: Settings, progress: Progress = silent) -> Result:
    scale = read_scale(settings.scale)
    settings, sample, drivers = _choose(tables, settings)
    DECLARATION.limit.check(len(sample.frame), len(settings.drivers))
    if not settings.drivers:
        raise roles.ShapeError(f"This needs ratios besides {settings.response}.")
    views = ("setup", "model", "scale", "held_out", "compare", "pair", "new_table")
    key = replace(settings, **{view: getattr(Settings, view) for view in views})
    problem, notes = tables.memo.remember(key, lambda: _problem(sample, settings))
    setups = SETUPS if settings.compare else (settings.setup,)
    ratings = {}
    for number, setup in enumerate(setups):
        part = step(portion(progress, 0, 0.85), number, len(setups))
        ratings[setup] = tables.memo.remember((key, setup), partial(problem.fit, setup, part))
    rating = ratings[settings.setup]
    model = rating.preferred if settings.model == "auto" else settings.model
    staircase = rating.staircase(model, settings.held_out, portion(progress, 0.85, 1))
    warnings = [*rating.notes, *sample.warnings, *event_remarks(problem.outcome)[1]]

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

    scored, rated = sample, None
    # A table may hold only the selected ratios, which are not known before the fit.
    if table := new_cases.table_to_score(tables, sample, problem.selected, settings.new_table):
        new, doubts = new_cases.written_like(tables, sample, problem.selected, table)
        try:
            scored, rated = new, rate(new, new.frame.index)
            warnings += doubts
        except InputError as error:
            warnings.append(f"{new.source.name} was not rated. {error}")
    if rated is None:
        rated = rate(sample, _unseen_rows(sample, problem, settings))
    return Result(
        settings,
        ratings,
        model,
        staircase,
        scale,
        sample,
        drivers.passed_over,
        scored,
        rated,
        notes,
        tuple(warnings),
    )


def _dates(sample: Cases, name: str | None) -> pd.Series | None:
    if name is None or sample.column(name).dtype.kind == "M":
        return None if name is None else sample.frame[name]
    years = sample.amounts(name)
    if not years.dropna().between(1800, 2200).all():
        raise InputError(f"{name} holds neither dates nor years. Choose another statement date.")
    return pd.to_datetime(
        pd.DataFrame({"year": years // 1, "month": 12, "day": 31}), errors="coerce"
    )


def _problem(sample: Cases, settings: Settings) -> tuple[RatingProblem, tuple[str, ...]]:
    name = str(settings.response)
    dates = _dates(sample, settings.date)
    firms = sample.column(settings.firm) if settings.firm else None
    if sample.column(name).dtype.kind != "M":
        outcome = sample.outcome(name, "binary", settings.event)
        notes = None
    elif dates is None:
        raise InputError(
            f"{name} holds dates, so the accounts need dates too. Choose the statement date."
        )
    else:
        until = day_of(settings.until, "until")
        labels, notes = label_defaults(
            dates, sample.frame[name], horizon=settings.horizon, firms=firms, until=until
        )
        outcome = replace(as_outcome(labels.rename(name), "binary", 1), event=None)
    problem = RatingProblem(
        sample.drivers(settings.drivers, settings.categories),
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
        return problem, event_remarks(problem.outcome)[0]
    return problem, (
        f"An account counts as default if {name} falls within {12 * settings.horizon:g} months of "
        f"it: {problem.y.mean():.1%} of {len(problem.y):,}.",
        *notes,
    )


def _unseen_rows(sample: Cases, problem: RatingProblem, settings: Settings) -> pd.Index:
    """The test set, and the later or unlabelled accounts of firms that have not defaulted."""
    test = problem.table.index[problem.sets == TEST]
    outcome = sample.frame[settings.response]
    waiting = outcome.isna()
    if outcome.dtype.kind == "M" and (dates := _dates(sample, settings.date)) is not None:
        waiting = (dates > dates[problem.table.index].max()) & ~(outcome <= dates)
    return test.union(sample.frame.index[waiting])
