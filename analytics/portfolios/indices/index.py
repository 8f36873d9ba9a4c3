"""A CRIX market index: sizes chosen from the past, held afterwards, and set against the market."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from analytics.core import plotting
from analytics.core.errors import InputError, applicable, counted, listing
from analytics.core.inputs import check_choice, check_count
from analytics.core.progress import Progress, silent
from analytics.core.results import Figures, Result, SummaryTables
from analytics.portfolios.indices.criteria import CRITERIA, Review, chosen_size
from analytics.portfolios.indices.market import Basket, Market

BASE = 1000.0
FEWEST_ROWS = 12
"""In a review's months."""
MOST_ROWS = 1500


class Variant(NamedTuple):
    start: int
    step: int
    everywhere: bool


VARIANTS = {
    "CRIX": Variant(5, 5, False),
    "ECRIX": Variant(1, 1, False),
    "EFCRIX": Variant(1, 1, True),
}


@dataclass(frozen=True, eq=False)
class MarketIndex(Result):
    """An index and how it followed its market.

    Attributes
    ----------
    levels : DataFrame
        By date, from 1000: the `index`, the `market` of every eligible asset, and the `largest`
        asset alone.
    sizes : DataFrame
        By review date: the chosen `size`, and the assets `eligible` on that date.
    scores : DataFrame
        The criterion, by review date and candidate size.
    constituents : DataFrame
        A row per rebalance `date` and `asset`: its `rank`, `weight`, `mean_weight` until the next
        rebalance, the rows it was `carried` without a price, and whether it is `dead` from then on.
    monthly : DataFrame
        By month, `mse` and `accuracy` of `index` and `largest`. For the squared errors, all start
        each month at 1000. Accuracy is the share of rows that moved the way the market did.
    notes : tuple of str
        Caveats, such as prices that were carried over gaps.
    """

    _title = "Market index"

    levels: pd.DataFrame
    sizes: pd.DataFrame
    scores: pd.DataFrame
    constituents: pd.DataFrame
    monthly: pd.DataFrame
    notes: tuple[str, ...]

    @property
    def accuracy(self) -> pd.Series:
        """For `index` and `largest`, the mean monthly share of rows that moved with the market."""
        return self.monthly["accuracy"].mean()

    @property
    def mse(self) -> pd.Series:
        """For `index` and `largest`, the mean monthly squared error against the market."""
        return self.monthly["mse"].mean()

    def plot(self) -> "plotting.Figure":
        """Draw the index, its market and the largest asset, and return the Plotly figure."""
        return plotting.line_plot(
            self.levels, title="The index and its market", x_title="Date", y_title="Index points"
        )

    def _figures(self) -> Figures:
        return {
            "size": self.sizes["size"].iloc[-1],
            "eligible": self.sizes["eligible"].iloc[-1],
            "level": self.levels["index"].iloc[-1],
            "accuracy": self.accuracy["index"],
            "reviews": len(self.sizes),
        }

    def _tables(self) -> SummaryTables:
        dates = self.constituents["date"]
        latest = self.constituents[dates == dates.max()].set_index("asset")
        return {
            "Against the market": pd.DataFrame({"mse": self.mse, "accuracy": self.accuracy}),
            "Constituents at the last rebalance": latest[["rank", "weight"]],
        }


class IndexProblem:
    """A market's reviews, which every criterion shares.

    The size is chosen every `review` months, from those months alone. `start` and `step` replace
    the variant's own.
    """

    def __init__(
        self,
        market: Market,
        *,
        variant: str = "CRIX",
        start: int | None = None,
        step: int | None = None,
        review: int = 3,
        progress: Progress = silent,
    ) -> None:
        check_choice("variant", variant, VARIANTS)
        rule = VARIANTS[variant]
        start = check_count("start", rule.start if start is None else start, 1)
        step = check_count("step", rule.step if step is None else step, 1)
        self.market = market
        self._everywhere = rule.everywhere
        self._start = start
        self._span, rest = divmod(check_count("review", review, 1, 12), market.rebalance)
        if rest:
            raise InputError(
                f"Reviews every {counted(review, 'month')} do not fall on rebalances every "
                f"{market.rebalance}. Make the first a multiple of the second."
            )
        baskets = market.baskets
        if len(baskets) <= self._span:
            raise InputError(
                f"Too few months with eligible assets. An index needs {review + 2}: one with "
                f"complete data, {review} to choose its size, and one to run. Use a longer history."
            )
        self.reviews: list[Review] = []
        for first in range(self._span, len(baskets), self._span):
            progress(first / len(baskets))
            past = baskets[first - self._span : first]
            rows = past[-1].rows.stop - past[0].rows.start
            if not FEWEST_ROWS <= rows <= MOST_ROWS:
                raise InputError(
                    f"The review of {self._date(baskets[first]):%Y-%m-%d} has "
                    f"{counted(rows, 'row')}, and takes {FEWEST_ROWS} to {MOST_ROWS:,}. Use daily "
                    "data, or change the months between reviews."
                )
            if market.gaps == "fill":
                past = [basket.without_long_gaps() for basket in past]
            self.reviews.append(Review(past, start, step))

    def build(
        self,
        criterion: str = "AIC",
        *,
        sizes: int | Sequence[int] | None = None,
        progress: Progress = silent,
    ) -> MarketIndex:
        """`sizes` overrules the criterion, for all reviews or for each."""
        check_choice("criterion", criterion, CRITERIA)
        live = self.market.baskets[self._span :]
        scores = []
        for number, review in enumerate(self.reviews):
            progress(number / len(self.reviews))
            scores.append(review.scores(criterion))
        chosen = [chosen_size(by_size, self._everywhere) for by_size in scores]
        notes = [*self.market.notes, *(self._doubts(criterion, chosen) if sizes is None else ())]
        if sizes is not None:
            if np.size(sizes) not in (1, len(chosen)):
                raise InputError(f"Give one size, or one for each of the {len(chosen)} reviews.")
            chosen = [check_count("each size", k, 1) for k in np.broadcast_to(sizes, len(chosen))]
        held = [min(chosen[j // self._span], len(basket.assets)) for j, basket in enumerate(live)]
        firsts = live[:: self._span]
        dates = pd.DatetimeIndex([self._date(basket) for basket in firsts], name="date")
        levels, constituents = self._levels(live, held), self._constituents(live, held)
        return MarketIndex(
            levels,
            pd.DataFrame({"size": chosen, "eligible": [len(b.assets) for b in firsts]}, dates),
            pd.DataFrame(scores, dates).sort_index(axis=1),
            constituents,
            _monthly(levels),
            (*notes, *_carried(constituents)),
        )

    def _date(self, basket: Basket) -> pd.Timestamp:
        return self.market.dates[basket.rows.start - 1]

    def _levels(self, live: list[Basket], held: list[int]) -> pd.DataFrame:
        """Chaining each period to the last is the divisor's reset: no rebalance moves the level."""
        parts = [np.full((1, 3), BASE)]
        for basket, size in zip(live, held, strict=True):
            growth = np.column_stack([basket.level(size), basket.level(), basket.level(1)])
            parts.append(parts[-1][-1] * growth[1:])
        dates = self.market.dates[live[0].rows.start - 1 :]
        return pd.DataFrame(np.vstack(parts), dates, ["index", "market", "largest"])

    def _constituents(self, live: list[Basket], held: list[int]) -> pd.DataFrame:
        parts = []
        for basket, size in zip(live, held, strict=True):
            assets = basket.assets[:size]
            worth = basket.growth[:, :size] * basket.values[:size]
            weights = worth / worth.sum(axis=1, keepdims=True)
            parts.append(
                {
                    "date": np.full(size, basket.rows.start - 1),
                    "asset": assets,
                    "rank": np.arange(1, size + 1),
                    "weight": weights[0],
                    "mean_weight": weights[1:].mean(axis=0),
                    "carried": basket.missing[:, :size].sum(axis=0),
                    "dead": self.market.last_priced[assets] < basket.rows.stop - 1,
                }
            )
        columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
        labels = {"date": self.market.dates, "asset": self.market.names}
        return pd.DataFrame(columns | {name: of[columns[name]] for name, of in labels.items()})

    def _doubts(self, criterion: str, chosen: list[int]) -> list[str]:
        pairs = list(zip(self.reviews, chosen, strict=True))
        fits = [
            review.variance
            for review in self.reviews
            if criterion == "Cp" and len(review.added) > 1
        ]
        counts = {
            f"fewer than the starting {self._start} assets were eligible, so all were taken": sum(
                review.start < self._start for review in self.reviews
            ),
            "the size is the largest that the rows allow trying, and more might be better": sum(
                review.limited and size == review.start + review.added[-1] for review, size in pairs
            ),
            "Cp's GARCH fit failed, and a constant variance stood in": sum(f.failed for f in fits),
            "Cp's GARCH estimate lay on its boundary": sum(fit.at_edge for fit in fits),
        }
        never = all(size == review.start and len(review.added) > 1 for review, size in pairs)
        stuck = (
            "The criterion never went beyond the smallest size. That also happens when the "
            "leaders' own moves make up the gap, so judge the index by its errors."
        )
        notes = [stuck] if never else []
        return notes + [
            f"At {count} of {counted(len(chosen), 'review')}, {doubt}."
            for doubt, count in counts.items()
            if count
        ]


def _monthly(levels: pd.DataFrame) -> pd.DataFrame:
    now = levels.iloc[1:]
    before = levels.shift().iloc[1:]
    months = now.index.tz_localize(None).to_period("M").to_timestamp().rename("month")
    rebased = BASE * now / before.groupby(months).transform("first")
    changes = now / before - 1
    moves = np.sign(changes.where(changes.abs() > 1e-14, 0))
    trackers = ["index", "largest"]
    measures = {
        "mse": rebased[trackers].sub(rebased["market"], axis=0) ** 2,
        "accuracy": moves[trackers].eq(moves["market"], axis=0),
    }
    return pd.concat({name: rows.groupby(months).mean() for name, rows in measures.items()}, axis=1)


def _carried(constituents: pd.DataFrame) -> list[str]:
    dead = constituents["asset"][constituents["dead"]].unique()
    gaps = constituents[(constituents["carried"] > 0) & ~constituents["dead"]]
    notes = {
        f"Prices end while in the index: {listing(dead)}. Each kept its last price until the next "
        "rebalance, which hides any delisting loss.": len(dead),
        f"Carried the last price over {counted(int(gaps['carried'].sum()), 'gap')} in "
        f"{listing(gaps['asset'].unique())}.": len(gaps),
    }
    return list(applicable(notes))


def market_index(
    prices: pd.DataFrame,
    caps: pd.DataFrame,
    volumes: pd.DataFrame | None = None,
    *,
    variant: str = "CRIX",
    weighting: str = "cap",
    criterion: str = "AIC",
    start: int | None = None,
    step: int | None = None,
    review: int = 3,
    rebalance: int = 1,
    gaps: str = "complete",
    sizes: int | Sequence[int] | None = None,
    progress: Progress = silent,
) -> MarketIndex:
    """Build an index from as few assets as represent their market, by the CRIX method.

    At each review, an information criterion chooses the number of constituents from the months
    since the last one. Every choice is made before the period in which it is held.

    Parameters
    ----------
    prices : DataFrame of shape (n_dates, n_assets)
        Daily prices on ascending dates, with gaps where an asset did not trade.
    caps : DataFrame
        The market capitalisations, with the same column names.
    volumes : DataFrame, optional
        The traded values, with the same column names. Liquidity weights need them.
    variant : {"CRIX", "ECRIX", "EFCRIX"}, default "CRIX"
        Add five assets at a time while the criterion falls, add one at a time, or take the
        criterion's overall minimum.
    weighting : {"cap", "liquidity"}, default "cap"
        "liquidity" ranks by the last day's traded value, and scales each capitalisation by the
        month's turnover. That gives the paper's LCRIX, LECRIX and LEFCRIX.
    criterion : {"AIC", "GC", "GFC", "SH", "Cp", "FPE"}, default "AIC"
        Akaike's criterion, generalised cross-validation or its full form, Shibata's criterion,
        Mallows' Cp, or the final prediction error.
    start, step : int, optional
        The smallest size, and the assets added at a time; by default the variant's.
    review : int, default 3
        The months between choices of the size. It must be a multiple of `rebalance`.
    rebalance : int, default 1
        The months between updates of the constituents and their weights.
    gaps : {"complete", "fill"}, default "complete"
        "complete" admits an asset only after a month of positive data. "fill" forgives isolated
        gaps there, and leaves assets with longer ones out of the choice of the size.
    sizes : int or sequence of int, optional
        A size that overrules the criterion, for all reviews or for each.
    progress : callable, optional
        Called with the share of the work that is done, from 0 to 1.

    Returns
    -------
    MarketIndex
        The index's levels and constituents, and how closely it followed the market.

    References
    ----------
    Trimborn and Härdle (2018).

    Examples
    --------
    Each asset is a third of the size of the one before, so the smallest are not missed.

    >>> dates = pd.date_range("2023-01-01", "2023-12-31")
    >>> moves = np.random.default_rng(0).normal(0, 0.01, (365, 12))
    >>> prices = pd.DataFrame(np.exp(moves.cumsum(axis=0)), dates)
    >>> index = analytics.market_index(prices, prices / 3.0 ** np.arange(12))
    >>> print(index.sizes["size"].max() < 12, index.accuracy["index"] > 0.98)
    True True
    """
    market = Market(prices, caps, volumes, weighting=weighting, gaps=gaps, rebalance=rebalance)
    problem = IndexProblem(
        market, variant=variant, start=start, step=step, review=review, progress=progress
    )
    return problem.build(criterion, sizes=sizes)
