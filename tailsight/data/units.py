"""Numbers in words: units, sensible digits and p-values."""

import datetime
import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self, TypeVar

import pandas as pd

from analytics.core import InputError, counted

_FEWEST_EARLIER = 9
T = TypeVar("T", float, pd.Series, pd.DataFrame)
PERIOD_NOUNS = {
    "daily": "day",
    "weekly": "week",
    "monthly": "month",
    "quarterly": "quarter",
    "yearly": "year",
}


@dataclass(frozen=True)
class Quantity:
    """A figure's text, with the unrounded `number` that it shows and that number's `unit`.

    A share is in percent, as it is shown. A word or a date has text only.
    """

    text: str
    number: float | None = None
    unit: str = ""

    @classmethod
    def amount(cls, number: float, suffix: str = "") -> Self:
        """To three significant digits, before a `suffix` such as "%" or " days"."""
        return cls(number_text(number) + suffix, number, suffix.strip())

    @classmethod
    def formatted(cls, number: float, form: str) -> Self:
        """In a format such as ".2f" or ".1%"."""
        if form.endswith("%"):
            return cls(format(number, form), 100 * number, "%")
        return cls(format(number, form), number)

    @classmethod
    def count(cls, number: int, noun: str = "") -> Self:
        if noun:
            return cls(counted(number, noun), number, f"{noun}s")
        return cls(f"{number:,}", number)

    @classmethod
    def out_of(cls, number: int, total: int) -> Self:
        return cls(f"{number:,} of {total:,}", number, f"of {total:,}")

    @classmethod
    def p_value(cls, number: float) -> Self:
        return cls(p_text(number), number)


@dataclass(frozen=True)
class Units:
    """What a series measures. Returns are held as fractions and shown in percent."""

    name: str = "value"
    percent: bool = False
    currency: str = ""

    @property
    def scale(self) -> float:
        return 100.0 if self.percent else 1.0

    @property
    def suffix(self) -> str:
        return "%" if self.percent else f" {self.currency}".rstrip()

    @property
    def axis(self) -> str:
        return f"{self.name}, {self.suffix.strip()}" if self.suffix else self.name

    def title(self, name: object) -> str:
        """A series' name with its units, where those are known."""
        return f"{name} ({self.axis})" if self.percent else str(name)

    def heading(self, title: str) -> str:
        return f"{title} (%)" if self.percent else title

    def text(self, value: float) -> str:
        return self.quantity(value).text

    def quantity(self, value: float) -> Quantity:
        return Quantity.amount(value * self.scale, self.suffix)


def number_text(value: float) -> str:
    """Three significant digits, with an exponent only for extreme sizes."""
    if value == 0 or not 1e-4 <= abs(value) < 1e12:
        return f"{value:z.3g}"
    return f"{value:,.{max(0, 2 - math.floor(math.log10(abs(value))))}f}"


def level_text(level: float) -> str:
    """A probability in percent, with just the digits it has: "5%", "2.5%"."""
    return f"{100 * level:.4g}%"


def tail_of(level: float) -> float:
    """A VaR is about the bad tail, whether its level is given as 1% or as 99%."""
    return round(min(level, 1 - level), 10)


def p_text(p_value: float) -> str:
    """A simulated p-value, with no more digits than the simulation supports."""
    return "≤ 0.001" if p_value <= 0.001 else f"{p_value:.{3 if p_value < 0.1 else 2}f}"


def p_phrase(p_value: float) -> str:
    return f"p {'' if p_value <= 0.001 else '= '}{p_text(p_value)}"


def as_loss(quantile: T, level: float) -> T:
    """A lower quantile of returns with its sign turned, which is how the pages state a VaR."""
    return quantile * (-1 if level <= 0.5 else 1)


def gain_text(gain: float) -> str:
    """A share saved, as in "12% lower", or one lost, as in "0.4% higher"."""
    size = abs(gain)
    return f"{size:.{0 if size >= 0.1 else 1}%} {'higher' if gain < 0 else 'lower'}"


def multiple_text(multiple: float) -> str:
    return "Auto" if multiple == 1 else f"×{multiple:{'.2g' if multiple < 100 else ',.0f'}}"


def ordinal(number: int) -> str:
    endings = {} if 10 < number % 100 < 14 else {1: "st", 2: "nd", 3: "rd"}
    return f"{number}{endings.get(number % 10, 'th')}"


def percentile_among(value: float, past: pd.Series) -> int | None:
    """From 1 to 99, with ties counting half; None if there are too few earlier figures."""
    past = past.dropna()
    if len(past) < _FEWEST_EARLIER:
        return None
    return min(99, max(1, round(50 * float((past < value).mean() + (past <= value).mean()))))


def against_past(value: float, past: pd.Series) -> str | None:
    """As in "63rd percentile of its past"."""
    percentile = percentile_among(value, past)
    return None if percentile is None else f"{ordinal(percentile)} percentile of its past"


def row_as_of(rows: pd.Index, typed: str, name: str, *, earliest: bool = False) -> Any:
    """The last row that is not after a typed date or "row 12". `name` is that of the setting.

    With `earliest` it is the first that is not before it, as suits the start of a period.
    """
    is_dated = isinstance(rows, pd.DatetimeIndex)
    try:
        place = place_of(typed)
        if is_dated and not earliest and len(typed) <= len("2024-12-31"):
            place += datetime.timedelta(days=1, microseconds=-1)
        place = place if is_dated else place - 1
        position = int((rows < place).sum() if earliest else (rows <= place).sum() - 1)
    except (TypeError, ValueError) as error:
        form = "YYYY-MM-DD" if is_dated else "row 250"
        raise InputError(f"Write {name} as {form}, not {typed!r}.") from error
    usual_gap = (rows[-1] - rows[0]) / max(1, len(rows) - 1)
    is_long_after = not earliest and place > rows[-1] + 5 * usual_gap
    if not 0 <= position < len(rows) or is_long_after:
        raise InputError(
            f"The data have nothing for {typed}. Choose {name} from {span_text(rows)}."
        )
    return rows[position]


def row_noun(frequency: str | None) -> str:
    """What one row is, such as "quarter"."""
    return PERIOD_NOUNS.get((frequency or "").partition(",")[0], "row")


def period_label(index: pd.Index, place: int, frequency: str | None) -> str:
    """One row as people name it: "2016 Q3", "May 2016", or else as in `row_labels`."""
    label = index[place]
    if isinstance(label, pd.Timestamp) and frequency in ("monthly", "quarterly", "yearly"):
        quarter = f"{label.year} Q{label.quarter}"
        return {"monthly": f"{label:%B %Y}", "quarterly": quarter}.get(frequency, str(label.year))
    return row_labels(index[[place]])[0]


def row_labels(index: pd.Index) -> list[str]:
    """Each row's date, with its time if any row has one, or its number."""
    if not isinstance(index, pd.DatetimeIndex):
        return [f"row {row + 1}" for row in index]
    return list(index.strftime("%Y-%m-%d" + ("" if index.is_normalized else " %H:%M:%S")))


def label_as_of(labels: Sequence[str], wanted: str) -> str | None:
    """The last of some `row_labels` that is not after `wanted`; None if they do not span it."""
    try:
        first, last, place = map(place_of, (labels[0], labels[-1], wanted))
        if not first <= place <= last:
            return None
    except (TypeError, ValueError):  # It is no label, or a date among row numbers.
        return None
    return labels[bisect_right(labels, place, key=place_of) - 1]


def place_of(label: str) -> Any:
    """One of `row_labels` as a number or a time, for comparing."""
    if label.startswith("row "):
        return int(label.removeprefix("row "))
    return datetime.datetime.fromisoformat(label)


def row_axis(index: pd.Index) -> tuple[pd.Index, str]:
    """Rows as they are shown, by date or by number counted from 1, and the heading for that."""
    return (index, "Date") if isinstance(index, pd.DatetimeIndex) else (index + 1, "Row")


def on_row_axis(frame: pd.DataFrame) -> pd.DataFrame:
    labels, title = row_axis(frame.index)
    return frame.set_axis(labels).rename_axis(title)


def span_text(index: pd.Index) -> str:
    """The stretch that some rows cover: dates, or row numbers counted from 1."""
    if isinstance(index, pd.DatetimeIndex):
        return f"{index[0]:%Y-%m-%d} to {index[-1]:%Y-%m-%d}"
    return f"rows {index[0] + 1:,} to {index[-1] + 1:,}"


def range_text(quantile_range: tuple[float, float]) -> str:
    """Name a part of a distribution, as in "the lowest 30% of "; empty for the whole."""
    low, high = quantile_range
    if low == 0:
        return "" if high == 1 else f"the lowest {level_text(high)} of "
    if high == 1:
        return f"the highest {level_text(1 - low)} of "
    return f"the {level_text(low)} to {level_text(high)} range of "
