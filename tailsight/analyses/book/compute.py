"""The book's VaR and shortfall, with its contributions, its rivals and its record."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from analytics import BestHedge, BookRisk, InputError, book_risk, value_at_risk
from analytics.core import Progress, silent
from tailsight.analyses.book.declaration import DECLARATION
from tailsight.analyses.book.settings import MODELS, Settings
from tailsight.analyses.book.trades import traded_values
from tailsight.data.account import Use
from tailsight.data.books import (
    Book,
    Caveats,
    book_of,
    book_tables,
    position_named,
    require_rows,
    resolve_book,
    with_candidates,
)
from tailsight.data.units import tail_of
from tailsight.data.workspace import Workspace
from tailsight.framework.results import AnalysisResult

USUAL_WINDOW = 1000
CONFIDENCE = 0.9
_DRAWS = 200
_TESTED_ROWS = 250
_FEWEST_TESTED = 50
_LONGEST_TESTED_WINDOW = 5000


class Record(NamedTuple):
    """How often the historical VaR of the `window` rows before each of the last ones was passed."""

    breaches: int
    rows: int
    window: int


@dataclass(frozen=True, eq=False)
class Result(AnalysisResult):
    """`risk` is under the chosen model, and `models` has the `var` and `es` of each that applies.

    `limits` and `position_limits` are 90% intervals. `after` is the risk after the `trades`, and
    `hedge` the best one on top of them. `rows` are those in use. `record` needs earlier ones too.
    """

    settings: Settings
    book: Book
    rows: pd.Index
    risk: BookRisk
    limits: pd.DataFrame
    position_limits: pd.DataFrame
    models: pd.DataFrame
    record: Record | None
    trades: pd.Series
    after: BookRisk | None
    hedge: BestHedge | None
    caveats: Caveats

    def settings_used(self) -> Settings:
        as_of = self.book.as_of and f"{self.book.as_of:%Y-%m-%d}"
        return replace(self.settings, as_of=as_of, window=len(self.rows))


def fitting_tables(tables: Workspace) -> list[str]:
    return book_tables(tables)


def resolve(tables: Workspace, settings: Settings) -> Settings:
    settings = replace(resolve_book(tables, settings), level=tail_of(settings.level))
    if settings.window or settings.table is None:
        return settings
    try:
        book = book_of(tables, settings)
    except InputError:  # `run` reports it.
        return settings
    return settings if book.is_unordered else replace(settings, window=USUAL_WINDOW)


def uses(tables: Workspace, result: Result) -> list[Use]:
    names = [*result.trades.index, *([result.hedge.asset] if result.hedge else [])]
    others = {name: "trade" for name in names if name not in result.book.values.index}
    rows = result.rows
    if (record := result.record) and record.rows + record.window > len(rows):
        rows = result.book.returns.index[-record.rows - record.window :]
    return result.book.uses(tables, rows, others)


def run(tables: Workspace, settings: Settings, progress: Progress = silent) -> Result:
    settings = resolve(tables, settings)
    book = book_of(tables, settings)
    rows = book.returns.index[-(settings.window or len(book.returns)) :]
    DECLARATION.limit.check(len(rows), len(book.values))
    _check_choices(book, settings, len(rows))
    trades = traded_values(tables, book, settings.trades)
    hedge = settings.hedge and position_named(tables, book, settings.hedge)
    names = [*trades.index, *filter(None, [hedge])]
    returns, warnings = with_candidates(tables, book, names, len(rows))

    def measured(model: str) -> BookRisk:
        return book_risk(
            returns,
            book.values if book.has_values else None,
            level=settings.level,
            model=model,
            horizon=settings.horizon,
            covariance=settings.covariance,
        )

    risk = measured(settings.model)
    models = {}
    for model in MODELS:
        if model != "filtered" or not book.is_unordered:
            rival = risk if model == settings.model else measured(model)
            models[model] = {"var": rival.var, "es": rival.es}
    progress(0.4)
    limits, position_limits = risk.intervals(CONFIDENCE, draws=_DRAWS, seed=settings.seed)
    progress(0.8)
    after = risk.after(trades) if len(trades) else None
    return Result(
        settings=settings,
        book=book,
        rows=rows,
        risk=risk,
        limits=limits,
        position_limits=position_limits,
        models=pd.DataFrame(models).T,
        record=None if book.is_unordered else _record(book.pnl, len(rows), settings.level),
        trades=trades,
        after=after,
        hedge=(after or risk).best_hedge(hedge) if hedge else None,
        caveats=book.caveats(rows).joined(Caveats(warnings=warnings)),
    )


def _check_choices(book: Book, settings: Settings, rows: int) -> None:
    require_rows(rows)
    if rows < 2 * settings.horizon:
        raise InputError(
            f"Too few rows: a horizon of {settings.horizon:,} needs {2 * settings.horizon:,}, and "
            f"{rows:,} are in use. Choose a shorter horizon or more history."
        )
    is_weighted = settings.covariance == "weighted" and settings.model in ("normal", "t")
    if book.is_unordered and (settings.horizon > 1 or settings.model == "filtered" or is_weighted):
        raise InputError(
            "Scenarios come in no order, so they take a horizon of 1, and no model that follows "
            "the latest rows. Choose those, or give each row its date."
        )


def _record(pnl: pd.Series, window: int, level: float) -> Record | None:
    tested = min(_TESTED_ROWS, len(pnl) // 3)
    window = min(window, len(pnl) - tested, _LONGEST_TESTED_WINDOW)
    if tested < _FEWEST_TESTED:
        return None
    before = sliding_window_view(pnl.to_numpy()[-tested - window : -1], window)
    forecasts = pd.Series(value_at_risk(before.T, level=level)).to_numpy()
    return Record(int((pnl.to_numpy()[-tested:] < forecasts).sum()), tested, window)
