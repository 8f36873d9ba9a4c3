"""Preparing the responses once, finding the regimes, and fitting each and the chosen window."""

from dataclasses import dataclass, replace
from itertools import pairwise

import pandas as pd

from analytics import InputError, Survey, mean_breaks
from analytics.errors import listing
from analytics.panels.surveys import FEWEST_ROWS, SurveyFit, Window
from analytics.progress import Progress, portion, silent
from tailsight.analyses import cases, limits, roles
from tailsight.analyses.cases import Cases, named
from tailsight.analyses.news.settings import Settings
from tailsight.analyses.panel_tables import guess_period
from tailsight.workspace import Workspace

_MOST_PERIODS = 3000


@dataclass(frozen=True, eq=False)
class Result:
    """`ladders` and `sides` are by window: the regimes, and the chosen `window`."""

    settings: Settings
    survey: Survey
    periods: pd.DataFrame
    regimes: list[Window]
    window: Window
    ladders: dict[Window, dict[str, SurveyFit]]
    sides: dict[Window, SurveyFit]
    expanding: pd.DataFrame
    warnings: tuple[str, ...]


def news_columns(own: Cases) -> list[str]:
    """Those of -1, 0 and 1 that have both signs."""
    return [
        n
        for n in own.numbers
        if (c := own.frame[n]).min() == -1 and c.max() == 1 and (c.dropna() % 1 == 0).all()
    ]


def find_survey(tables: Workspace, outcome: str | None) -> tuple[Cases, str]:
    if outcome:
        return Cases.holding(tables, outcome, "expectation"), outcome
    for own in (Cases.of(tables, source) for source in reversed(tables.sources)):
        if (news := news_columns(own)) and (period := guess_period(own)):
            numbers = own.guess_drivers(*news, period, _realised(own), text=False)
            if name := named(numbers, r".*(expect|forecast|assess).*") or next(iter(numbers), None):
                return own, name
    raise roles.ShapeError(
        f"Found no table with a period, an expectation and news coded −1, 0 and "
        f"+1.{cases.reshaping_advice(tables.sources)}"
    )


def _realised(own: Cases) -> str | None:
    return named(own.numbers, r"(realised|realized|actual)( .*)?")


def guess_mediator(own: Cases) -> str | None:
    return named(own.numbers, r".*(sentiment|confidence).*")


def prepare(tables: Workspace, settings: Settings) -> tuple[Settings, Survey, pd.DataFrame]:
    """The settings with their guesses filled in, the survey, and its description by period."""
    own, name = find_survey(tables, settings.response)
    own.require_rows(FEWEST_ROWS)
    news = settings.news or tuple(n for n in news_columns(own) if n != name)[:2]
    period, respondent = settings.period or guess_period(own), settings.respondent or own.key
    if not news or not period:
        raise roles.ShapeError(
            "This needs a period, and news coded −1, 0 and +1. Choose their columns."
        )
    taken = name, period, respondent, _realised(own), *news
    controls = [
        n for n in settings.controls or own.guess_drivers(*taken) if n not in taken
    ] * settings.use_controls
    controls = list(
        dict.fromkeys(
            [
                *controls,
                *(n for n in (settings.mediator, settings.moderator) if n and n not in taken),
            ]
        )
    )
    limits.check("news", len(own.frame), len(news) + len(controls))
    if own.column(period).nunique() > _MOST_PERIODS:
        raise InputError(
            f"{period} has over {_MOST_PERIODS:,} different values. Give each response its month "
            f"or wave."
        )
    mediator = settings.mediator or (
        guess_mediator(own) if guess_mediator(own) in controls else None
    )
    settings = replace(
        settings,
        response=name,
        news=news,
        period=period,
        respondent=respondent,
        controls=tuple(controls),
        mediator=mediator,
    )

    def build() -> tuple[Survey, pd.DataFrame]:
        groups = {
            group or "controls": own.drivers(names, settings.categories)
            for group, names in cases.by_group(controls).items()
        }
        survey = Survey(
            own.amounts(name),
            own.frame[period],
            own.drivers(news),
            groups,
            respondents=own.column(respondent) if respondent else None,
            floor=settings.floor,
            cap=settings.cap,
            consistent=settings.consistent,
            moderator=settings.moderator,
            errors=settings.errors,
        )
        periods = survey.describe()
        if realised := _realised(own):
            periods["realised"] = (
                own.frame.loc[survey.table.index, realised].groupby(survey.codes).mean().to_numpy()
            )
        return survey, periods

    return settings, *tables.memo.remember(_rows_of(settings), build)


def _rows_of(settings: Settings) -> Settings:
    return replace(settings, start=None, end=None, most=0, breaks=(), confidence=0.95)


def run(tables: Workspace, settings: Settings, progress: Progress = silent) -> Result:
    settings, survey, periods = prepare(tables, settings)
    labels = survey.periods
    if unknown := [
        own for own in (*settings.breaks, settings.start, settings.end) if own and own not in labels
    ]:
        raise InputError(
            f"There is no period {listing(unknown)}. They run from {labels[0]} to {labels[-1]}."
        )
    starts = (
        sorted({*map(labels.index, settings.breaks)} - {0})
        if settings.breaks
        else mean_breaks(periods["median"], most=settings.most).starts
    )
    regimes = list(pairwise([0, *starts, len(labels)]))
    last = labels.index(settings.end) + 1 if settings.end else len(labels)
    window = (
        labels.index(settings.start) if settings.start else max(a for a, _ in regimes if a < last),
        last,
    )
    if window[0] >= last:
        raise InputError("The window ends before it starts. Swap From and To.")
    ladders, sides, warnings = {}, {}, [*survey.notes, *_code_warnings(survey)]
    for number, own in enumerate(windows := list(dict.fromkeys([*regimes, window]))):
        progress(0.4 * number / len(windows))
        try:
            ladders[own], sides[own] = survey.ladder(own), survey.asymmetry(own)
        except InputError as error:
            if own == window:
                raise
            warnings.append(f"The regime from {labels[own[0]]} was not fitted. {error}")
    points = max(12, min(100, int(4e6 // len(survey.y))))
    expanding = tables.memo.remember(
        (_rows_of(settings), window),
        lambda: survey.expanding(window, points, portion(progress, 0.4, 1)),
    )
    return Result(
        settings, survey, periods, regimes, window, ladders, sides, expanding, tuple(warnings)
    )


def _code_warnings(survey: Survey) -> list[str]:
    """Values far out that many gave, as with codes for "don't know"."""
    answers = pd.Series(survey.y)
    low, middle, high = answers.quantile([0.25, 0.5, 0.75])
    shares = answers[(answers - middle).abs() > 12 * (high - low)].value_counts() / len(answers)
    codes = shares.index[shares > 0.003] if high > low else []
    return [
        f"Many answers are {listing(f'{code:g}' for code in codes)}. If those are codes for no "
        f"answer, set a cap or a floor."
    ] * bool(len(codes))
