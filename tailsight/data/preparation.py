"""How every table becomes series: the Data page's settings, applied by each column's meaning."""

import datetime
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from analytics import InputError, Meaning, Returns, to_returns
from analytics.tables import LONGEST_CARRY, RESAMPLING
from analytics.tables.vocabulary import mentions
from tailsight.data.sources import Source
from tailsight.framework.settings import Settings, setting

_RESTARTS = {"month_to_date": "M", "quarter_to_date": "Q", "year_to_date": "Y"}


@dataclass(frozen=True)
class Preparation(Settings):
    """How every table becomes returns: the arguments of `to_returns`."""

    start: str | None = setting(None, "From", "The first day whose returns are used.")
    end: str | None = setting(None, "To", "The last day whose returns are used.")
    log: bool = setting(
        False,
        "Returns",
        "Simple returns add up across a portfolio; log returns add up over time.",
        choices={False: "Simple", True: "Log"},
    )
    resample: str = setting(
        "none",
        "Resample",
        "Use each period's last price, compound its returns, and add up its profit and loss.",
        choices={"none": "As recorded", **{name: name.capitalize() for name in RESAMPLING}},
    )
    gaps: str = setting(
        "keep",
        "Gaps",
        "**Leave:** each analysis skips the rows it cannot use. **Carry forward:** repeat the last "
        f"price for up to {LONGEST_CARRY} rows. **Drop:** remove rows where any series of the "
        "table is missing. Nothing is ever filled backwards.",
        choices={"keep": "Leave as gaps", "carry": "Carry forward", "drop": "Drop those rows"},
    )
    drop_closed: bool = setting(
        False,
        "Drop days when nothing moved",
        "Some vendors repeat the last price on holidays, which adds false zero returns.",
    )

    @property
    def period(self) -> str | None:
        """What to resample to, if anything."""
        return None if self.resample == "none" else self.resample

    def __post_init__(self) -> None:
        super().__post_init__()
        try:
            for day in filter(None, (self.start, self.end)):
                datetime.date.fromisoformat(day)
        except ValueError as error:
            raise InputError("Write the date range as YYYY-MM-DD.") from error

    def in_range(self, source: Source) -> NDArray[np.bool_]:
        """Which rows of a table the date range keeps. It does not apply to cases or lists."""
        kept = np.ones(len(source.frame), bool)
        if source.days is not None and self.start:
            kept &= source.days.normalize() >= self.start
        if source.days is not None and self.end:
            kept &= source.days.normalize() <= self.end
        return kept

    def apply(self, source: Source, meanings: Mapping[str, Meaning]) -> Returns:
        """Prepare those of a table's columns whose meanings are given.

        Its own columns decide which rows there are, so a derived one changes none of them.
        """
        own = {name: each for name, each in meanings.items() if not source.is_derived(name)}
        if len(own) in (0, len(meanings)):
            return self._apply(source, meanings)
        prepared = self._apply(source, own)
        lenient = replace(self, gaps="keep") if self.gaps == "drop" else self
        whole = lenient._apply(source, meanings)
        derived = whole.frame.drop(columns=list(own)).reindex(prepared.frame.index)
        return replace(whole, frame=prepared.frame.join(derived), remarks=prepared.remarks)

    def _apply(self, source: Source, meanings: Mapping[str, Meaning]) -> Returns:
        frame = source.frame[list(meanings)]
        for name, meaning in meanings.items():
            if meaning.role == "running_pnl":
                frame[name] = _each_rows_result(frame[name].dropna())
            elif meaning.role == "return" and meaning.unit == "bp":
                frame[name] = frame[name] / 100
        summed = [name for name, meaning in meanings.items() if meaning.is_money]
        if source.days is not None and not source.frequency:
            frame = self._events(source, frame, summed)
        options: dict[str, Any] = asdict(self) | {"resample": self.period, "summed": summed}
        kinds = {name: meaning.kind for name, meaning in meanings.items()}
        return to_returns(frame, kinds, recorded_as_log=source.recorded_as_log, **options)

    def _events(self, source: Source, frame: pd.DataFrame, summed: list[str]) -> pd.DataFrame:
        """Events stay one to a row, unless they are to be added up by period."""
        kept = self.in_range(source)
        if not (self.period and summed and kept.any()):
            return frame[kept]
        assert source.days is not None
        by_day = frame[kept].set_axis(source.days[kept].normalize()).groupby(level=0)
        totals = by_day.last()
        totals[summed] = by_day[summed].sum()
        calendar = pd.date_range(totals.index[0], totals.index[-1], name=totals.index.name)
        return totals.reindex(calendar).fillna(dict.fromkeys(summed, 0.0))


def _each_rows_result(total: pd.Series) -> pd.Series:
    """The changes in a running total, which may start again each month, quarter or year."""
    changes = total.diff()
    for term, period in _RESTARTS.items():
        if mentions(total.name, term) and isinstance(total.index, pd.DatetimeIndex):
            restarts = ~total.index.to_period(period).duplicated() & changes.notna()
            return changes.mask(restarts, total)
    return changes
