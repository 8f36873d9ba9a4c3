"""The arithmetic of derived columns, and what each result means.

Returns arrive here as simple returns in percent, whatever their file holds.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from analytics import InputError, Meaning
from analytics.core import counted, listing
from analytics.tables.meaning import PERIODS_PER_YEAR
from tailsight.data.deriving.recipe import Recipe
from tailsight.data.units import level_text, row_noun

PERCENT_RETURN = Meaning("return", "percent")


@dataclass(frozen=True, eq=False)
class Operand:
    """Some numbers, what they mean, and what to call them in a sentence."""

    values: pd.Series
    meaning: Meaning
    words: str


@dataclass(frozen=True, eq=False)
class Work:
    """One recipe on its inputs, whose rows are in order.

    `groups`, `places` and `frequency` are those of the `RowOrder`. `faults` collects the rows that
    have no result.
    """

    recipe: Recipe
    inputs: Sequence[Operand]
    groups: pd.Series | None
    places: pd.Series | None
    frequency: str | None
    faults: list[str]

    @property
    def first(self) -> Operand:
        return self.inputs[0]

    @property
    def rows(self) -> str:
        return counted(self.recipe.reach, row_noun(self.frequency))

    def along(self, values: pd.Series, work: Callable[[pd.Series], pd.Series]) -> pd.Series:
        """An absent month, quarter or year is a gap, and is not stepped over."""

        def spaced(part: pd.Series) -> pd.Series:
            if self.places is None or part.empty:
                return work(part)
            places = self.places.loc[part.index].to_numpy()
            whole = part.set_axis(places).reindex(range(places[0], places[-1] + 1))
            return work(whole).loc[places].set_axis(part.index)

        if self.groups is None:
            return spaced(values)
        return values.groupby(self.groups).transform(spaced)

    def earlier(self, values: pd.Series, rows: int) -> pd.Series:
        return self.along(values, lambda part: part.shift(rows))

    def rolling(self, values: pd.Series, figure: str, **options: object) -> pd.Series:
        """Over the latest values, so that one gap does not cost a whole window of rows."""

        def roll(part: pd.Series) -> pd.Series:
            windows = part.dropna().rolling(self.recipe.reach)
            return getattr(windows, figure)(**options).reindex(part.index)

        return self.along(values, roll)

    def without(self, values: pd.Series, unfit: pd.Series, cause: str) -> pd.Series:
        if count := int(unfit.sum()):
            self.faults.append(f"{cause} in {counted(count, 'row')}")
        return values.mask(unfit)

    def year(self) -> float:
        if self.frequency not in PERIODS_PER_YEAR:
            raise InputError("A yearly rate needs rows at regular dates. Leave that option off.")
        return PERIODS_PER_YEAR[self.frequency]


def _as_level(meaning: Meaning) -> Meaning:
    """A figure over several rows is neither compounded nor added up when rows are resampled."""
    if meaning.role == "rate":
        return meaning
    return Meaning("level", meaning.unit, meaning.currency, meaning.bad)


def _lag(work: Work) -> Operand:
    first = work.first
    values = work.earlier(first.values, work.recipe.reach)
    return Operand(values, first.meaning, f"{first.words}, {work.rows} earlier")


def _lead(work: Work) -> Operand:
    first = work.first
    values = work.earlier(first.values, -work.recipe.reach)
    return Operand(values, first.meaning, f"{first.words}, {work.rows} later")


def _difference(work: Work) -> Operand:
    first = work.first
    meaning = replace(_as_level(first.meaning), role="level")
    if first.meaning.role in ("price", "running_pnl") and work.recipe.reach == 1:
        meaning = Meaning("pnl", currency=meaning.currency)
    values = first.values - work.earlier(first.values, work.recipe.reach)
    return Operand(values, meaning, f"the change in {first.words} over {work.rows}")


def _growth(work: Work) -> Operand:
    first, recipe = work.first, work.recipe
    if first.meaning.role == "return":
        factors = 1 + first.values / 100
        factors = work.without(factors, factors <= 0, f"{first.words} is -100% or lower")
        logs = work.along(np.log(factors), lambda part: part.rolling(recipe.reach).sum())
        multiples = np.exp(logs)
        words = f"{first.words} compounded over {work.rows}"
    else:
        cause = f"growth needs values above zero, and {first.words} is zero or negative"
        values = work.without(first.values, first.values <= 0, cause)
        multiples = values / work.earlier(values, recipe.reach)
        words = f"the growth of {first.words} over {work.rows}"
    if recipe.yearly:
        multiples = multiples ** (work.year() / recipe.reach)
        words += ", compounded to a yearly rate"
    is_return = first.meaning.role in ("price", "return") and recipe.reach == 1
    meaning = Meaning("level", "percent", bad=first.meaning.bad)
    if is_return and not recipe.yearly:
        meaning = PERCENT_RETURN
    return Operand(100 * (multiples - 1), meaning, f"{words}, in percent")


def _log(work: Work) -> Operand:
    first = work.first
    cause = f"a log needs values above zero, and {first.words} is zero or negative"
    values = np.log(work.without(first.values, first.values <= 0, cause))
    meaning = Meaning("level", bad=first.meaning.bad)
    return Operand(values, meaning, f"the natural log of {first.words}")


def _in_one_unit(inputs: Sequence[Operand]) -> list[pd.Series]:
    """Those with a unit take that of the first such, so basis points can meet percent."""
    per_unit = next((each.meaning.per_unit for each in inputs if each.meaning.unit), 1.0)
    return [
        each.values * (per_unit / each.meaning.per_unit) if each.meaning.unit else each.values
        for each in inputs
    ]


def _of_a_sum(inputs: Sequence[Operand]) -> Meaning:
    """What the terms share, if they are of one kind."""
    meanings = [each.meaning for each in inputs]
    currencies = list(dict.fromkeys(each.currency for each in meanings if each.currency))
    if len(currencies) > 1:
        raise InputError(
            f"Its columns are in {listing(currencies)}, which cannot be added up. Bring them to "
            "one currency, or correct theirs."
        )
    first = meanings[0]
    unit = next((each.unit for each in meanings if each.unit), "")
    is_alike = len({(each.role, each.bad) for each in meanings}) == 1
    keeps_role = is_alike and (first.is_money or first.role in ("return", "rate", "size"))
    role = first.role if keeps_role else "level"
    return Meaning(role, unit, "".join(currencies), first.bad if is_alike else "low")


def _spread(work: Work) -> Operand:
    first, second = _in_one_unit(work.inputs)
    meaning = _of_a_sum(work.inputs)
    if meaning.role == "rate":
        meaning = replace(meaning, bad="high")
    return Operand(first - second, meaning, " less ".join(each.words for each in work.inputs))


def _ratio(work: Work) -> Operand:
    first, second = _in_one_unit(work.inputs)
    cause = f"it would divide by zero, since {work.inputs[1].words} is 0"
    values = first / work.without(second, second == 0, cause)
    return Operand(values, Meaning("level"), " over ".join(each.words for each in work.inputs))


def _sum(work: Work) -> Operand:
    weights = work.recipe.weights or (1.0,) * len(work.inputs)
    terms = pd.concat(_in_one_unit(work.inputs), axis=1, ignore_index=True)
    parts = (
        f"{weight:g} × {each.words}" for weight, each in zip(weights, work.inputs, strict=True)
    )
    return Operand(terms @ np.array(weights), _of_a_sum(work.inputs), " + ".join(parts))


def _mean(work: Work) -> Operand:
    first = work.first
    words = f"the mean of {first.words} over the last {work.rows}"
    return Operand(work.rolling(first.values, "mean"), _as_level(first.meaning), words)


def _volatility(work: Work) -> Operand:
    first = work.first
    values = work.rolling(first.values, "std")
    words = f"the standard deviation of {first.words} over the last {work.rows}"
    if work.recipe.yearly:
        values = values * math.sqrt(work.year())
        words += f", times the root of {work.year():g}"
    return Operand(values, replace(_as_level(first.meaning), role="level", bad="high"), words)


def _quantile(work: Work) -> Operand:
    first, recipe = work.first, work.recipe
    # As for a historical VaR, it is the value whose rank is the level's share, rounded up.
    rank = max(1, math.ceil(recipe.reach * recipe.level * (1 - 1e-12)))
    place = (rank - 1) / max(1, recipe.reach - 1)
    values = work.rolling(first.values, "quantile", q=place, interpolation="nearest")
    words = f"the {level_text(recipe.level)} quantile of {first.words} over the last {work.rows}"
    return Operand(values, _as_level(first.meaning), words)


def _threshold(work: Work) -> Operand:
    first, recipe = work.first, work.recipe
    excess = (first.values - recipe.threshold) * (1 if recipe.side == "above" else -1)
    is_beyond = excess > 1e-12 * max(1.0, abs(recipe.threshold))  # A return carries rounding.
    suffix = "%" if first.meaning.unit == "percent" else ""
    words = f"1 where {first.words} is {recipe.side} {recipe.threshold:g}{suffix}, and otherwise 0"
    return Operand(is_beyond.astype(float).mask(excess.isna()), Meaning("category"), words)


def in_period(recipe: Recipe, days: pd.Series) -> Operand:
    inside = pd.Series(True, days.index)
    words = "1"
    if recipe.start:
        inside &= days.dt.normalize() >= recipe.start
        words += f" from {recipe.start}"
    if recipe.end:
        inside &= days.dt.normalize() <= recipe.end
        words += f" up to {recipe.end}"
    values = inside.astype(float).mask(days.isna())
    return Operand(values, Meaning("category"), f"{words}, and otherwise 0")


ARITHMETIC: dict[str, Callable[[Work], Operand]] = {
    "lag": _lag,
    "lead": _lead,
    "difference": _difference,
    "growth": _growth,
    "log": _log,
    "spread": _spread,
    "ratio": _ratio,
    "sum": _sum,
    "mean": _mean,
    "volatility": _volatility,
    "quantile": _quantile,
    "threshold": _threshold,
}
