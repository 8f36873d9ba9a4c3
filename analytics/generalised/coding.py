"""Design matrices: tables with text columns as numbers, by dummy (treatment) coding."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from analytics.core.errors import InputError, counted, listing
from analytics.core.inputs import Floats, as_vector, is_constant
from analytics.generalised.families import Outcome, as_labels

FEWEST_PER_CATEGORY = 10
MOST_CATEGORIES = 30


def as_table(x: Any, rows: int | None = None) -> pd.DataFrame:
    """A frame with text names, whose columns are floats or text. None gives one with no columns."""
    frame = pd.DataFrame(index=range(rows or 0)) if x is None else pd.DataFrame(x)
    if rows is not None and len(frame) != rows:
        raise InputError(f"The response has {rows:,} rows, and the drivers {len(frame):,}.")
    frame = frame.rename(columns=str).infer_objects()
    if frame.columns.has_duplicates:
        raise InputError("Column names repeat. Give each column its own name.")
    return pd.DataFrame({name: _column(column) for name, column in frame.items()}, frame.index)


def _column(values: pd.Series) -> Any:
    return (
        as_vector(values, str(values.name)) if values.dtype.kind in "biuf" else _categories(values)
    )


def _categories(values: pd.Series) -> pd.Categorical:
    """Labels are worked out once, however many folds and refits then use them."""
    cells = values.array
    if isinstance(cells, pd.Categorical) and cells.categories.dtype == "str":
        return cells
    return pd.Categorical(as_labels(values))


def complete_cases(
    frame: pd.DataFrame, outcome: Outcome, least: int
) -> tuple[pd.DataFrame, Outcome, tuple[str, ...]]:
    """The rows without gaps, and a note that counts the others."""
    gaps = frame.isna()
    unknown = np.isnan(outcome.values)
    kept = ~(gaps.any(axis=1).to_numpy() | unknown)
    names = list(frame.columns[gaps.any()])
    if unknown.any():
        names.insert(0, outcome.name)
    if kept.sum() < least:
        cause = f" There are gaps in {listing(names)}." if names else ""
        raise InputError(
            f"Too few rows: {kept.sum():,} are complete, and at least {least} are needed.{cause} "
            "Use more rows, or fewer columns."
        )
    note = f"Left out {counted(int((~kept).sum()), 'row')} with gaps in {listing(names)}."
    return frame[kept], outcome.on(kept), (note,) if names else ()


def independent(matrix: Floats) -> Any:
    """Which columns are neither constant nor built from a constant and earlier columns."""
    kept = ~is_constant(matrix) if len(matrix) else np.zeros(matrix.shape[1], bool)
    centred = matrix[:, kept] - matrix[:, kept].mean(axis=0)
    centred /= np.abs(centred).max(axis=0, initial=0)
    gram = centred.T @ centred
    kept[kept] = independent_in(gram, gram.diagonal())
    return kept


def independent_in(gram: Floats, sizes: Floats) -> Any:
    """From cross products: the columns that earlier ones leave more than rounding of `sizes`."""
    gram, kept = gram.copy(), np.zeros(len(gram), bool)
    for j in range(len(gram)):
        if gram[j, j] > 1e-10 * sizes[j]:
            kept[j] = True
            gram -= np.outer(gram[j], gram[j] / gram[j, j])
    return kept


@dataclass(frozen=True, eq=False)
class Coding:
    """Numbers pass through, and each category but the commonest gets a column of 0 and 1.

    Attributes
    ----------
    columns : dict
        By coded name: the column that it comes from, and its category if it has one.
    seen : dict
        Each text column's categories, the commonest first.
    """

    columns: dict[str, tuple[str, str | None]]
    seen: dict[str, list[str]]
    notes: tuple[str, ...] = ()

    @classmethod
    def learn(
        cls, frame: pd.DataFrame, most: int = MOST_CATEGORIES, *, check: bool = True
    ) -> "Coding":
        """From complete rows. Rare categories, and any beyond the `most`, join the commonest.

        Redundant columns go too, unless the caller will `check` for those itself.
        """
        columns: dict[str, tuple[str, str | None]] = {}
        seen = {}
        rare = []
        for name, column in frame.items():
            if column.dtype.kind == "f":
                columns[name] = name, None
                continue
            labels = _categories(column)
            counts = np.bincount(labels.codes, minlength=len(labels.categories))
            order = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
            seen[name] = list(labels.categories.to_numpy()[order])
            common = seen[name][1 : min(most, (counts >= FEWEST_PER_CATEGORY).sum())]
            columns |= {f"{name}: {label}": (name, label) for label in common}
            if len(common) < len(order) - 1:
                rare.append(name)
        kept = np.ones(len(columns), bool)
        if check:
            kept = independent(cls(columns, seen).matrix(frame))
        redundant = [name for name, keep in zip(columns, kept, strict=True) if not keep]
        redundant += [name for name, labels in seen.items() if len(labels) == 1]
        notes = []
        if rare:
            notes.append(
                f"In {listing(rare)}, categories with under {FEWEST_PER_CATEGORY} rows or beyond "
                f"the {most} commonest are merged with the commonest."
            )
        if redundant:
            notes.append(
                f"Left out as constant or as repeating other columns: {listing(redundant)}."
            )
        in_use = {name: origin for name, origin in columns.items() if name not in redundant}
        return cls(in_use, seen, tuple(notes))

    @property
    def names(self) -> list[str]:
        return list(self.columns)

    @property
    def sources(self) -> list[str]:
        """The table's columns that are in use."""
        return list(dict.fromkeys(source for source, _ in self.columns.values()))

    def matrix(self, frame: pd.DataFrame) -> Floats:
        """A gap gives NaN. A category not seen before counts as the commonest."""
        require_columns(frame, self.sources)
        coded = np.empty((len(frame), len(self.columns)), order="F")
        texts = {name: _categories(frame[name]) for name in self.sources if name in self.seen}
        labels = {name: text.categories.to_numpy() for name, text in texts.items()}
        for j, (source, label) in enumerate(self.columns.values()):
            if label is None:
                coded[:, j] = as_vector(frame[source], source)
            else:
                coded[:, j] = _indicator(texts[source], labels[source] == label)
        return coded

    def column(self, frame: pd.DataFrame, name: str) -> Floats:
        """One category's column of the `matrix`."""
        source, label = self.columns[name]
        text = _categories(frame[source])
        return _indicator(text, text.categories.to_numpy() == label)

    def unseen(self, frame: pd.DataFrame) -> tuple[str, ...]:
        """A note for each column with categories that the fit never saw."""
        notes = []
        for name in (name for name in self.sources if name in self.seen):
            labels = as_labels(frame[name]).dropna()
            if len(new := labels[~labels.isin(self.seen[name])]):
                notes.append(
                    f"{name} has categories that the fit never saw ({listing(new.unique(), 3)}). "
                    f"Scored {counted(len(new), 'row')} as if it were {self.seen[name][0]}."
                )
        return tuple(notes)


def _indicator(text: pd.Categorical, is_chosen: Any) -> Floats:
    """1 for the chosen ones among the categories, 0 for the others, and NaN for a gap."""
    return np.append(is_chosen, np.nan)[text.codes]


def require_columns(frame: pd.DataFrame, names: list[str]) -> None:
    if absent := [name for name in names if name not in frame]:
        raise InputError(f"The table to score lacks {listing(absent)}. Add those columns.")
