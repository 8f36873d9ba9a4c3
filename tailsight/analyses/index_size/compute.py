"""Building the chosen index, and the other criteria's and variants' beside it."""

from contextlib import suppress
from dataclasses import dataclass, replace

from analytics import InputError, MarketIndex
from analytics.core import Progress, silent, step
from analytics.portfolios.indices import VARIANTS as SEARCHES, IndexProblem, Market
from tailsight.analyses.index_size.settings import CRITERIA, VARIANTS, WEIGHTINGS, Settings
from tailsight.analyses.index_size.sources import MarketTables, market_tables, with_tables
from tailsight.data.account import Use
from tailsight.data.memo import Memo
from tailsight.data.workspace import Workspace
from tailsight.framework.results import AnalysisResult


@dataclass(frozen=True, eq=False)
class Result(AnalysisResult):
    """`variants` are keyed by weighting and variant, each with its own start and step."""

    settings: Settings
    index: MarketIndex
    criteria: dict[str, MarketIndex]
    variants: dict[tuple[str, str], MarketIndex]
    notes: tuple[str, ...]


class _Builder:
    """Keeps markets, reviews and indices, which most moves of a control share."""

    def __init__(self, data: MarketTables) -> None:
        self._data = data
        self._markets = Memo(2)
        self._problems = Memo(8)
        self._indices = Memo(72)

    def index(self, chosen: Settings, progress: Progress) -> MarketIndex:
        def market() -> Market:
            data = self._data
            return Market(
                data.prices,
                data.caps,
                data.volumes,
                weighting=chosen.weighting,
                gaps=chosen.gaps,
                rebalance=chosen.rebalance,
            )

        def problem() -> IndexProblem:
            return IndexProblem(
                self._markets.remember((chosen.weighting, chosen.gaps, chosen.rebalance), market),
                variant=chosen.variant,
                start=chosen.start,
                step=chosen.step,
                review=chosen.review,
                progress=step(progress, 0, 2),
            )

        def built() -> MarketIndex:
            prepared = self._problems.remember(
                replace(chosen, criterion=Settings.criterion), problem
            )
            return prepared.build(chosen.criterion, progress=step(progress, 1, 2))

        return self._indices.remember(chosen, built)


def resolve(tables: Workspace, settings: Settings) -> Settings:
    search = SEARCHES[settings.variant]
    start, step = settings.start or search.start, settings.step or search.step
    return replace(with_tables(tables, settings), start=start, step=step)


def uses(tables: Workspace, result: Result) -> list[Use]:
    return market_tables(tables, result.settings).uses


def run(tables: Workspace, settings: Settings, progress: Progress = silent) -> Result:
    settings = resolve(tables, settings)
    data = market_tables(tables, settings)
    builder = tables.memo.remember(data, lambda: _Builder(data))
    pairs = [(weighting, variant) for weighting in WEIGHTINGS for variant in VARIANTS]
    criteria = {
        name: builder.index(replace(settings, criterion=name), step(progress, number, 12))
        for number, name in enumerate(CRITERIA)
    }
    variants = {}
    for number, (weighting, variant) in enumerate(pairs, len(CRITERIA)):
        other = replace(settings, weighting=weighting, variant=variant, start=None, step=None)
        other = resolve(tables, other)
        with suppress(InputError):  # Such as liquidity weights without traded values.
            variants[weighting, variant] = builder.index(other, step(progress, number, 12))
    return Result(settings, criteria[settings.criterion], criteria, variants, data.notes)
