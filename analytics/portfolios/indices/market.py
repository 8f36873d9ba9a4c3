"""A market of assets that come and go, cut into the periods for which an index holds them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from analytics.core.errors import InputError, applicable, counted, listing
from analytics.core.inputs import Floats, as_matrix, check_choice, check_count

WEIGHTINGS = ("cap", "liquidity")
GAP_RULES = ("complete", "fill")
_LATEST_START = 7
"""A first month that begins after this day is too short to judge eligibility."""


@dataclass(frozen=True, eq=False)
class Basket:
    """The eligible assets of one holding period, best ranked first.

    `values` is what the index would hold of each at the rebalance. `growth` is each price since
    then, carried over gaps, with a first row of ones. `missing` marks those gaps.
    """

    rows: slice
    assets: NDArray[np.intp]
    values: Floats
    growth: Floats
    missing: NDArray[np.bool_]

    def level(self, size: int | None = None) -> Floats:
        """The Laspeyres index of the first `size` assets, or of all, from 1 at the rebalance."""
        worth = self.growth[:, :size] @ self.values[:size]
        return worth / worth[0]

    def without_long_gaps(self) -> "Basket":
        kept = ~(self.missing[1:] & self.missing[:-1]).any(axis=0)
        kept |= not kept.any()
        return Basket(
            self.rows,
            self.assets[kept],
            self.values[kept],
            self.growth[:, kept],
            self.missing[:, kept],
        )


class Market:
    """Dated tables of prices, capitalisations and perhaps traded values, one column per asset.

    Parameters
    ----------
    weighting : {"cap", "liquidity"}
        "liquidity" ranks by the last day's traded value, and scales each capitalisation by the
        month's traded value over its summed capitalisation.
    gaps : {"complete", "fill"}
        "complete" admits an asset only after a month of positive data. "fill" forgives isolated
        gaps there, and leaves assets with longer ones out of the choice of the size.
    rebalance : int
        The months from one rebalance to the next.
    """

    def __init__(
        self,
        prices: pd.DataFrame,
        caps: pd.DataFrame,
        volumes: pd.DataFrame | None = None,
        *,
        weighting: str = "cap",
        gaps: str = "complete",
        rebalance: int = 1,
    ) -> None:
        check_choice("weighting", weighting, WEIGHTINGS)
        check_choice("gaps", gaps, GAP_RULES)
        self.weighting, self.gaps = weighting, gaps
        self.rebalance = check_count("rebalance", rebalance, 1, 12)
        given = {"prices": prices, "capitalisations": caps}
        if weighting == "liquidity":
            if volumes is None:
                raise InputError(
                    "Liquidity weights need each asset's traded value. Add it, or weight by "
                    "capitalisation."
                )
            given["traded values"] = volumes
        for role, table in given.items():
            index = getattr(table, "index", None)
            if not isinstance(table, pd.DataFrame) or not isinstance(index, pd.DatetimeIndex):
                raise InputError(f"Pass the {role} as a table with dates down and assets across.")
            if not (index.is_unique and index.is_monotonic_increasing) or table.empty:
                raise InputError(f"Give the {role} one row per date, oldest first.")
        self.dates = prices.index
        self.names = prices.columns[[all(n in t for t in given.values()) for n in prices]]
        if len(self.names) < 2:
            raise InputError(
                f"An index needs two or more assets, named alike in the {listing(given)}, but "
                f"there {'is 1' if len(self.names) else 'are none'}. Check the column names."
            )
        tables = [as_matrix(t[self.names].reindex(self.dates))[0] for t in given.values()]
        unfit = sum(int((table <= 0).sum()) for table in tables[:2])
        self._tables = [np.where(table > 0, table, np.nan) for table in tables]
        absent = prices.columns.difference(self.names)
        notes = {
            f"Left out, since not in all of the {listing(given)}: {listing(absent)}.": len(absent),
            f"Treated {counted(unfit, 'price or capitalisation value')} of zero or less as "
            "missing.": unfit,
        }
        self.notes = applicable(notes)

    @cached_property
    def baskets(self) -> list[Basket]:
        """One per holding period, from the first month that leaves an asset eligible."""
        months = (12 * self.dates.year + self.dates.month).to_numpy()
        starts = np.flatnonzero(np.diff(months, prepend=-1))
        spaced = len(starts) > len(months) / 3  # Monthly rows lie late in their month.
        starts = starts[int(self.dates[0].day > _LATEST_START and not spaced) :]
        starts = np.append(starts, len(months)).tolist()
        baskets = list[Basket]()
        month = 1
        while month < len(starts) - 1:
            end = starts[min(month + self.rebalance, len(starts) - 1)]
            basket = self._basket(starts[month - 1], starts[month], end)
            if basket.assets.size:
                baskets.append(basket)
            elif baskets:
                raise InputError(
                    f"No asset has complete, positive data in {self.dates[starts[month] - 1]:%B %Y}"
                    ", so the index has nothing to hold. Remove dates on which the market was "
                    "closed, forgive isolated gaps, or narrow the date range."
                )
            month += self.rebalance if baskets else 1
        return baskets

    @cached_property
    def last_priced(self) -> NDArray[np.intp]:
        """Each asset's last row with a price."""
        return len(self.dates) - 1 - np.isnan(self._tables[0][::-1]).argmin(axis=0)

    def _basket(self, first: int, start: int, end: int) -> Basket:
        """Rows `first` to `start` decide what is held from `start` to `end`."""
        month = np.array([table[first:start] for table in self._tables])
        if self.gaps == "fill":
            before = np.array([t[max(first - 1, 0)] for t in self._tables])[:, None]
            month = np.where(np.isnan(month), np.hstack([before, month[:, :-1]]), month)
        assets = np.flatnonzero(~np.isnan(month).any(axis=(0, 1)))
        assets = assets[np.argsort(-month[-1, -1, assets], kind="stable")]
        month = month[:, :, assets]
        values = month[1, -1]
        if self.weighting == "liquidity":
            values = values * (month[2].sum(axis=0) / month[1].sum(axis=0))
        prices = np.vstack([month[0, -1], self._tables[0][start:end, assets]])
        carried = pd.DataFrame(prices).ffill().to_numpy()
        shares = values / values.max() if len(values) else values
        return Basket(slice(start, end), assets, shares, carried / carried[0], np.isnan(prices[1:]))
