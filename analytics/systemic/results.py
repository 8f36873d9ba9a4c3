"""A fitted tail network: its links, held sparsely, and the measures that follow from them."""

from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from analytics.core.errors import InputError, counted, listing
from analytics.core.inputs import Floats, as_matrix
from analytics.risk.losses import thin_tail_notes
from analytics.systemic.measures import by_firm, systemic_indices
from analytics.systemic.panel import Panel
from analytics.systemic.window import MEASURES, Method, WindowFit

_MOST_DENSE_BYTES = 1e9


class TailNetwork:
    """One network for each of `dates`. Frames have a row per date and a column per firm.

    VaR and CoVaR are return quantiles, so losses are negative. A firm that sat a window out has
    no links and no figures there.

    Attributes
    ----------
    var : frame
        The firm's own quantile, given the state.
    covar : frame
        Its quantile with every other firm at its VaR. That is a stress figure, and is breached
        far less often than the level.
    delta_covar : frame
        `covar` less the same with the others at their medians.
    fitted : frame
        Its quantile at the others' realised returns on the date. Judge calibration on this.
    extrapolated : frame
        Where the stress lies beyond the index that the window saw.
    """

    def __init__(self, panel: Panel, method: Method, fits: Mapping[int, WindowFit]) -> None:
        self._panel, self._method, self._fits = panel, method, list(fits.values())
        self.level, self.firms = method.options.level, panel.firms
        self.dates = panel.dates[list(fits)]
        measures = np.reshape(
            [fit.measures for fit in self._fits], (-1, len(MEASURES), len(self.firms))
        )
        frames = {name: self._frame(measures[:, k]) for k, name in enumerate(MEASURES)}
        self.var, self.covar, self.fitted = frames["var"], frames["covar"], frames["fitted"]
        self.delta_covar, self.penalties = frames["delta_covar"], frames["penalty"]
        self.extrapolated = frames["extrapolated"] == 1
        self.returns = self._frame(panel.returns[list(fits)])
        self._names = self.firms.append([panel.state_names, panel.characteristic_names])

    @property
    def adjacency(self) -> Floats:
        """Link sizes as a dense array: window by receiver by emitter."""
        shape = (len(self.dates), len(self.firms), len(self.firms))
        if 8 * np.prod(shape, dtype=float) > _MOST_DENSE_BYTES:
            raise InputError(
                "A dense array of all these networks would take over 1 GB. Use `links`, or "
                "`matrix` for one date or for their sum."
            )
        dense, (windows, receivers, emitters, gradients) = np.zeros(shape), self._among_firms
        dense[windows, receivers, emitters] = np.abs(gradients)
        return dense

    def matrix(self, date: Any = None, *, signed: bool = False) -> pd.DataFrame:
        """One date's links or, by default, their sum over all dates. Rows receive; columns emit."""
        windows, receivers, emitters, gradients = self._among_firms
        chosen = slice(None) if date is None else windows == self.position(date)
        count, values = len(self.firms), gradients if signed else np.abs(gradients)
        sums = np.bincount((receivers * count + emitters)[chosen], values[chosen], count * count)
        return pd.DataFrame(
            sums.reshape(count, count).astype(float),
            self.firms.rename("receiver"),
            self.firms.rename("emitter"),
        )

    def position(self, date: Any) -> int:
        """Which of `dates` this is."""
        if not isinstance(found := self.dates.get_loc(date) if date in self.dates else None, int):
            raise InputError(f"There is no network dated {date}. Choose one of `dates`.")
        return found

    @cached_property
    def drivers(self) -> pd.DataFrame:
        """Every selected driver, state too: `date`, `receiver`, `driver`, signed `gradient`."""
        return self._listed(self._all, "driver")

    @cached_property
    def links(self) -> pd.DataFrame:
        """The links among firms: `date`, `receiver`, `emitter` and signed `gradient`."""
        return self._listed(self._among_firms, "emitter")

    @cached_property
    def incoming(self) -> pd.DataFrame:
        """The summed size of the links that each firm receives."""
        return self._summed(self._among_firms[1])

    @cached_property
    def outgoing(self) -> pd.DataFrame:
        return self._summed(self._among_firms[2])

    @property
    def total_connectedness(self) -> pd.Series:
        return self.incoming.sum(axis=1).rename("total_connectedness")

    @property
    def risk_meter(self) -> pd.Series:
        """The Financial Risk Meter: the firms' mean penalty, in the units of the returns."""
        return self.penalties.mean(axis=1).rename("risk_meter")

    def by_sector(self, sectors: Any) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Incoming and outgoing connectedness, with a column per sector."""
        groups = by_firm(sectors, self.firms, "sector").to_numpy()
        incoming, outgoing = (
            f.T.groupby(groups, sort=False).sum().T for f in (self.incoming, self.outgoing)
        )
        return incoming, outgoing

    def rankings(self, sizes: Any = None) -> pd.DataFrame:
        """Summed `incoming` and `outgoing` links, and the `receiver` and `emitter` indices.

        `sizes` holds market capitalisations by firm. As a frame by date, each window takes those
        known at its first row.
        """
        totals = pd.DataFrame({"incoming": self.incoming.sum(), "outgoing": self.outgoing.sum()})
        if not isinstance(sizes, pd.DataFrame):
            return totals.join(systemic_indices(self.matrix(), sizes))
        starts = self._panel.dates[self._panel.dates.get_indexer(self.dates) - self._method.window]
        known = (
            sizes.sort_index().ffill().reindex(starts, method="ffill").reindex(columns=self.firms)
        )
        windows, receivers, emitters, gradients = self._among_firms
        values = as_matrix(known)[0]
        weighted = np.abs(gradients) * values[windows, receivers] * values[windows, emitters]
        if np.isnan(weighted).any():
            raise InputError("Some linked firms have no size by the start of a window. Add them.")
        sums = (np.bincount(side, weighted, len(self.firms)) for side in (receivers, emitters))
        return totals.assign(receiver=next(sums), emitter=next(sums))

    def selection_frequency(self, firm: Any) -> pd.Series:
        """The share of its fitted windows in which each driver was selected for a firm."""
        if firm not in self.firms:
            raise InputError(f"No firm is named {firm}. Choose among {listing(self.firms)}.")
        _, receivers, drivers, _ = self._all
        counts = np.bincount(
            drivers[receivers == self.firms.get_loc(firm)], minlength=len(self._names)
        )
        shares = pd.Series(counts / max(1, self.covar[firm].count()), self._names, name="frequency")
        return shares.drop(firm).sort_values(ascending=False, kind="stable")

    @cached_property
    def gaps(self) -> pd.DataFrame:
        """Who sat windows out: `series`, `reason`, the number of `windows`, `first` and `last`."""
        found = defaultdict(list)
        for date, fit in zip(self.dates, self._fits, strict=True):
            for driver, reason in fit.gaps.items():
                found[driver, reason].append(date)
        rows = [
            (self._names[j], why, len(at), at[0], at[-1]) for (j, why), at in sorted(found.items())
        ]
        return pd.DataFrame(rows, columns=["series", "reason", "windows", "first", "last"])

    @cached_property
    def notes(self) -> tuple[str, ...]:
        notes = [*self._panel.notes, *thin_tail_notes(self._method.rows, self.level)]
        if len(self.gaps):
            causes = [
                f"{row.series} {row.reason}"
                + f" in {counted(row.windows, 'window')}" * (len(self.dates) > 1)
                for row in self.gaps.itertuples()
            ]
            notes.append(f"Some series sit windows out: {listing(causes, 5)}.")
        if self._method.recipe == "paper":
            notes.append(
                "The paper's recipe evaluates each window on its own last row, so its VaR and "
                "CoVaR are in sample and cannot be backtested."
            )
        if stressed := int(self.extrapolated.to_numpy().sum()):
            notes.append(
                f"{stressed:,} of the {self.covar.count().sum():,} CoVaR figures extend a curve "
                "beyond the data, because all drivers were never that low at once."
            )
        return tuple(notes)

    @cached_property
    def _all(self) -> tuple[Any, ...]:
        parts = [(np.full(len(fit.drivers), k), *fit[1:4]) for k, fit in enumerate(self._fits)]
        empty = (*[np.empty(0, np.int64)] * 3, np.empty(0))
        return tuple(map(np.concatenate, zip(empty, *parts, strict=True)))

    @cached_property
    def _among_firms(self) -> tuple[Any, ...]:
        kept = self._all[2] < len(self.firms)
        return self._all if kept.all() else tuple(part[kept] for part in self._all)

    def _frame(self, values: Floats) -> pd.DataFrame:
        return pd.DataFrame(values, index=self.dates, columns=self.firms)

    def _summed(self, firms: Any) -> pd.DataFrame:
        (windows, _, _, gradients), shape = self._among_firms, self.var.shape
        sums = np.bincount(windows * shape[1] + firms, np.abs(gradients), shape[0] * shape[1])
        return self._frame(sums.reshape(shape).astype(float))

    def _listed(self, parts: tuple[Any, ...], source: str) -> pd.DataFrame:
        windows, receivers, drivers, gradients = parts
        columns = {"date": self.dates[windows], "receiver": self.firms[receivers]}
        return pd.DataFrame(columns | {source: self._names[drivers], "gradient": gradients})
