"""Tail-event networks over rolling windows (Härdle, Wang and Yu, 2016)."""

from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from typing import Any

import pandas as pd

from analytics.core.errors import InputError, counted, listing
from analytics.core.inputs import check_choice, check_count
from analytics.core.progress import Progress, silent
from analytics.core.workers import distribute
from analytics.index_models.options import IndexOptions
from analytics.systemic.panel import panel_of
from analytics.systemic.results import TailNetwork
from analytics.systemic.snapshots import fits_from_tables, fits_to_tables
from analytics.systemic.window import Method, Task, Window, WindowFit, fit_task, window_at

MODELS = ("single-index", "linear")
RECIPES = ("standard", "paper")
FEWEST_ROWS = 15
STANDARD_OPTIONS: dict[str, Any] = {"max_iterations": 1, "starts": 1, "bandwidth_multiple": 3.0}


class NetworkRun:
    """A network study that can be fitted in parts, stopped and taken up again.

    The arguments are those of `tail_network`. `positions` are the rows that get a network, and
    `finished` holds the fits so far by position. Each is independent of all the others, so
    neither their order nor the number of workers changes a result.
    """

    def __init__(
        self,
        returns: Any,
        state: Any = None,
        *,
        level: float,
        window: int,
        step: int = 1,
        model: str = "single-index",
        recipe: str = "standard",
        characteristics: Mapping[str, Any] | None = None,
        receivers: Sequence[Any] | None = None,
        end_on_last: bool = False,
        **options: Any,
    ) -> None:
        check_choice("model", model, MODELS)
        check_choice("recipe", recipe, RECIPES)
        if unknown := options.keys() - IndexOptions.__dataclass_fields__.keys():
            raise InputError(f"Unknown options: {listing(unknown)}. See `tail_network`.")
        if recipe == "paper" and (fixed := options.keys() - {"bandwidth_multiple"}):
            raise InputError(f'The paper\'s recipe fixes {listing(fixed)}. Use recipe="standard".')
        self.panel = panel = panel_of(
            returns, state, characteristics, 1 if state is not None else 2
        )
        check_count("window", window, max(FEWEST_ROWS, 2 * len(panel.state_names) + 2))
        self.method = Method(
            window,
            model,
            recipe,
            IndexOptions(level, **(STANDARD_OPTIONS if recipe == "standard" else {}) | options),
        )
        lagged = recipe == "standard" and bool(panel.state.size or panel.characteristics.size)
        first, n = window + lagged, len(panel.dates)
        if n <= first:
            raise InputError(
                f"Too few rows: a window of {window:,} needs {counted(first + 1, 'row')}, and the "
                f"data have {n:,}. Use a shorter window or a longer history."
            )
        step = check_count("step", step, 1)
        self.positions = range(first + (n - 1 - first) % step * end_on_last, n, step)
        self.receivers = None
        if receivers is not None:
            if absent := [name for name in receivers if name not in panel.firms]:
                raise InputError(f"No firm is named {listing(absent)}. Correct the receivers.")
            self.receivers = panel.firms.get_indexer(list(receivers))
        self.finished: dict[int, WindowFit] = {}

    def window(self, position: int) -> Window:
        return window_at(self.panel, self.method, position)

    def task(self, window: Window) -> Task:
        return Task(self.panel.firms, self.panel.state_names, self.method, window, self.receivers)

    def fit(
        self,
        positions: Iterable[int] | None = None,
        *,
        workers: int | None = None,
        executor: Executor | None = None,
        progress: Progress = silent,
    ) -> None:
        """Fit the windows still missing. If `progress` raises, those finished are kept."""
        wanted = list(self.positions if positions is None else positions)
        missing = [position for position in wanted if position not in self.finished]

        def report(done: float) -> None:
            progress(1 - (1 - done) * len(missing) / len(wanted))

        fits = distribute(
            fit_task, lambda at: self.task(self.window(at)), missing, workers, report, executor
        )
        for position, fit in fits:
            self.finished[position] = fit

    def snapshot(self) -> dict[str, pd.DataFrame]:
        """The finished windows as plain tables, for `restore` in a run with the same arguments."""
        return fits_to_tables(dict(self.finished))

    def restore(self, tables: Mapping[str, pd.DataFrame]) -> None:
        panel = self.panel
        drivers = len(panel.firms) + len(panel.state_names) + len(panel.characteristic_names)
        self.finished.update(fits_from_tables(tables, self.positions, len(panel.firms), drivers))

    def result(self, positions: Iterable[int] | None = None) -> TailNetwork:
        """The network over the finished windows, or over those of them that are named."""
        done = dict(self.finished)
        wanted = self.positions if positions is None else sorted(positions)
        return TailNetwork(self.panel, self.method, {at: done[at] for at in wanted if at in done})


def tail_network(
    returns: Any,
    state: Any = None,
    *,
    level: float,
    window: int,
    step: int = 1,
    model: str = "single-index",
    recipe: str = "standard",
    characteristics: Mapping[str, Any] | None = None,
    receivers: Sequence[Any] | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: Progress = silent,
    **options: Any,
) -> TailNetwork:
    """Explain each firm's tail by all other firms, in every window, and link it to those selected.

    A link's weight is the size of the fit's gradient, with the other firms at their VaR. It shows
    what moves together in the same period, and not what causes what. A firm that is missing,
    constant, halted or a duplicate in a window sits it out, and is listed in the result's `gaps`.

    Parameters
    ----------
    returns : frame of shape (dates, firms)
    state : frame, optional
        Variables such as VIX that condition every firm. Each date takes the latest known values.
    window, step : int
        The rows behind each network, and the rows from one network to the next.
    model : "single-index" or "linear"
    recipe : "standard" or "paper"
        "standard" lags the state, standardises the columns, and uses for each date only the rows
        before it. "paper" gives the published figures: its window holds one more row and ends on
        the date itself, so its VaR is in sample and is no forecast.
    characteristics : mapping of frames of shape (dates, firms), optional
        A firm's own figures, such as leverage, which enter its own fit.
    receivers : sequence, optional
        Fit only these firms.
    workers : int, optional
        How many cores to use; by default all. The result is the same for any number.
    executor : concurrent.futures.Executor, optional
        Fits the windows instead of this machine's cores, `workers` of them at a time.
    options
        For the standard recipe, those of `single_index`: `loss`, `loss_weights`, `shape`,
        `criterion`, `penalty_share`, `bandwidth`, `bandwidth_multiple`, `max_iterations` and
        `starts`. The last two default to 1 and the multiple to 3, because a window holds few
        tail rows.
    """
    run = NetworkRun(
        returns,
        state,
        level=level,
        window=window,
        step=step,
        model=model,
        recipe=recipe,
        characteristics=characteristics,
        receivers=receivers,
        **options,
    )
    run.fit(workers=workers, executor=executor, progress=progress)
    return run.result()
