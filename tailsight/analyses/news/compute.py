"""Preparing the responses once, finding the regimes, and fitting each and the chosen window."""

from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise

import pandas as pd

from analytics import InputError, Survey, mean_breaks
from analytics.core import Progress, listing, portion, silent
from analytics.surveys import FEWEST_ROWS, SurveyFit, Window
from analytics.tables.vocabulary import mentioning
from tailsight.analyses.news.declaration import DECLARATION
from tailsight.analyses.news.settings import Settings
from tailsight.data.account import Use
from tailsight.data.choosing import cases, roles
from tailsight.data.choosing.cases import Cases
from tailsight.data.choosing.outcomes import find_outcome
from tailsight.data.choosing.panel_tables import guess_period
from tailsight.data.choosing.table_fit import Fit, best_tables
from tailsight.data.sources import Source
from tailsight.data.uses import playing
from tailsight.data.workspace import Workspace
from tailsight.framework.results import AnalysisResult
from tailsight.framework.settings import decided

_MOST_PERIODS = 3000


@dataclass(frozen=True, eq=False)
class Result(AnalysisResult):
    """`ladders` and `sides` are by window: the regimes, and the chosen `window`."""

    settings: Settings
    sample: Cases
    survey: Survey
    periods: pd.DataFrame
    regimes: list[Window]
    window: Window
    ladders: dict[Window, dict[str, SurveyFit]]
    sides: dict[Window, SurveyFit]
    expanding: pd.DataFrame
    warnings: tuple[str, ...]


def _news_columns(tables: Workspace, sample: Cases) -> list[str]:
    """Those of -1, 0 and 1 that have both signs."""

    def is_news(values: pd.Series) -> bool:
        return bool(values.min() == -1 and values.max() == 1 and (values.dropna() % 1 == 0).all())

    return tables.choices.remember(
        (_news_columns, sample), lambda: [n for n in sample.measures if is_news(sample.frame[n])]
    )


def _realised(sample: Cases) -> str | None:
    return mentioning(sample.measures, "realised")


def _judge(tables: Workspace, source: Source) -> Fit | None:
    sample = Cases.of(tables, source)
    if not ((news := _news_columns(tables, sample)) and (period := guess_period(sample))):
        return None
    numbers = sample.guess_drivers(*news, period, _realised(sample), text=False).names
    if name := mentioning(numbers, "expectation"):
        return Fit(0, len(sample.frame), name)
    return Fit(1, len(sample.frame), numbers[0]) if numbers else None


def fitting_tables(tables: Workspace) -> list[str]:
    return best_tables(tables, _judge)


def _choose(tables: Workspace, settings: Settings) -> tuple[Settings, Cases]:
    wanted = "table with a period, an expectation and news coded −1, 0 and +1"
    sample, name = find_outcome(tables, _judge, settings.table, settings.response, wanted)
    news = settings.news or tuple(n for n in _news_columns(tables, sample) if n != name)[:2]
    period = settings.period or guess_period(sample)
    respondent = settings.respondent or sample.key
    taken = (name, period, respondent, _realised(sample), *news)
    controls = list[str | None]()
    if settings.use_controls:
        controls += settings.controls or sample.guess_drivers().names
    controls += [settings.mediator, settings.moderator]
    names = tuple(name for name in dict.fromkeys(controls) if name and name not in taken)
    settings = replace(
        settings,
        table=sample.source.name,
        response=name,
        news=news,
        period=period,
        respondent=respondent,
        controls=names,
        mediator=settings.mediator
        or mentioning([n for n in names if n in sample.numbers], "sentiment"),
    )
    return settings, sample


def resolve(tables: Workspace, settings: Settings) -> Settings:
    with suppress(roles.ShapeError):  # Reported by `run`.
        return _choose(tables, settings)[0]
    return settings


def uses(tables: Workspace, result: Result) -> list[Use]:
    settings, sample = result.settings, result.sample
    parts = playing("controls", settings.controls) | playing("news", settings.news)
    parts |= playing("realised value", [_realised(sample)]) | playing("period", [settings.period])
    parts |= playing("respondent", [settings.respondent]) | playing(
        "expectation", [settings.response]
    )
    why = "with gaps, beyond the floor or cap, or with opposite news"
    rows = result.survey.table.index
    reasons = sample.guess_drivers().passed_over
    return sample.use(tables, parts, rows, why=why, passed_over=reasons)


def _survey(tables: Workspace, sample: Cases, settings: Settings) -> tuple[Survey, pd.DataFrame]:
    """The survey, and its description by period."""
    sample.require_rows(FEWEST_ROWS)
    name = decided(settings.response)
    news = settings.news
    controls = settings.controls
    period, respondent = settings.period, settings.respondent
    if not news or not period:
        raise roles.ShapeError(
            "This needs a period, and news coded −1, 0 and +1. Choose their columns."
        )
    for part, column in (("mediator", settings.mediator), ("moderator", settings.moderator)):
        if column == name:
            raise InputError(
                f"{name} is both the expectation and the {part}. Choose another column for one "
                "of them."
            )
    DECLARATION.limit.check(len(sample.frame), len(news) + len(controls))
    if sample.column(period).nunique() > _MOST_PERIODS:
        raise InputError(
            f"{period} has over {_MOST_PERIODS:,} different values. Give each response its month "
            f"or wave."
        )

    def build() -> tuple[Survey, pd.DataFrame]:
        groups = {
            group or "controls": sample.drivers(names, settings.categories)
            for group, names in cases.by_group(controls).items()
        }
        survey = Survey(
            sample.amounts(name),
            sample.frame[period],
            sample.drivers(news),
            groups,
            respondents=sample.column(respondent) if respondent else None,
            floor=settings.floor,
            cap=settings.cap,
            consistent=settings.consistent,
            moderator=settings.moderator,
            errors=settings.errors,
        )
        periods = survey.describe()
        if realised := _realised(sample):
            periods["realised"] = (
                sample.frame.loc[survey.table.index, realised]
                .groupby(survey.codes)
                .mean()
                .to_numpy()
            )
        return survey, periods

    return tables.memo.remember(_rows_of(settings), build)


def _rows_of(settings: Settings) -> Settings:
    return replace(settings, start=None, end=None, most=0, breaks=(), confidence=0.95)


def run(tables: Workspace, settings: Settings, progress: Progress = silent) -> Result:
    settings, sample = _choose(tables, settings)
    survey, periods = _survey(tables, sample, settings)
    labels = survey.periods
    if unknown := [
        period
        for period in (*settings.breaks, settings.start, settings.end)
        if period and period not in labels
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
    ladders = {}
    sides = {}
    warnings = [*survey.notes, *_code_warnings(survey)]
    for number, stretch in enumerate(windows := list(dict.fromkeys([*regimes, window]))):
        progress(0.4 * number / len(windows))
        try:
            ladders[stretch], sides[stretch] = survey.ladder(stretch), survey.asymmetry(stretch)
        except InputError as error:
            if stretch == window:
                raise
            warnings.append(f"The regime from {labels[stretch[0]]} was not fitted. {error}")
    points = max(12, min(100, int(4e6 // len(survey.y))))
    expanding = tables.memo.remember(
        (_rows_of(settings), window),
        lambda: survey.expanding(window, points, portion(progress, 0.4, 1)),
    )
    return Result(
        settings,
        sample,
        survey,
        periods,
        regimes,
        window,
        ladders,
        sides,
        expanding,
        tuple(warnings),
    )


def _code_warnings(survey: Survey) -> list[str]:
    """Values far out that many gave, as with codes for "don't know"."""
    answers = pd.Series(survey.y)
    low, middle, high = answers.quantile([0.25, 0.5, 0.75])
    shares = answers[(answers - middle).abs() > 12 * (high - low)].value_counts() / len(answers)
    codes = shares.index[shares > 0.003] if high > low else []
    if not len(codes):
        return []
    return [
        f"Many answers are {listing(f'{code:g}' for code in codes)}. If those are codes for no "
        f"answer, set a cap or a floor."
    ]
