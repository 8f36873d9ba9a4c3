"""The percent and currency signs that cells carried, followed to the columns where they end up."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import pandas as pd

from analytics.core.errors import listing
from analytics.tables import codes
from analytics.tables.notes import CURRENCY_CELLS, PERCENT_CELLS, Note
from analytics.tables.numbers import CURRENCY

_PERCENT, _BARE = "%", ""
_PERCENT_SIGN = "%|‰|bp"


@dataclass(eq=False)
class Signs:
    """For each column with any signs, the sign of each cell that tells, by its line."""

    cells: dict[str, pd.Series] = field(default_factory=dict)

    def record(self, name: str, numbers: pd.Series) -> None:
        """Look through a column's numbers, as they were written."""
        percents = numbers.str.contains(_PERCENT_SIGN)
        priced = numbers.str.contains(CURRENCY)
        if not (percents.any() or priced.any()):
            return
        signs = numbers.str.replace(f"^.*?({CURRENCY}).*$", r"\1", regex=True).where(priced, _BARE)
        # Zero is the same in any unit.
        telling = percents | priced | numbers.str.contains("[1-9]")
        self.cells[name] = signs.mask(percents, _PERCENT)[telling].astype("category")

    def spread(self, columns: Mapping[str, list[str]], series: pd.Series) -> None:
        """Follow a long table's fields into their `columns`, given each line's `series`."""
        self.cells = {
            columns[name][int(place)]: signs
            for name in columns
            if name in self.cells
            for place, signs in self.cells[name].groupby(series)
        }

    def merge(self, names: Iterable[str], target: str) -> None:
        """Follow several columns into one."""
        if found := [self.cells.pop(name) for name in names if name in self.cells]:
            self.cells[target] = pd.concat(found)

    def notes(self, columns: Iterable[str]) -> list[Note]:
        """What to say of those columns that are left."""
        by_sign = defaultdict[str, list[str]](list)
        partly_percent = []
        mixed = []
        for name in (name for name in columns if name in self.cells):
            found = set(self.cells[name].unique())
            for sign in sorted(found - {_BARE}):
                by_sign[sign].append(name)
            if _PERCENT in found and len(found) > 1:
                partly_percent.append(name)
            if len(found - {_PERCENT, _BARE}) > 1:
                mixed.append(name)
        notes = []
        if names := by_sign.pop(_PERCENT, []):
            sentence = f"Percents were read as fractions in {listing(names)}."
            notes.append(Note(sentence, PERCENT_CELLS, columns=names))
        for sign, names in by_sign.items():
            sentence = f"Currency signs ({sign}) were dropped in {listing(names)}."
            notes.append(Note(sentence, CURRENCY_CELLS, columns=names, detail=sign))
        doubts = {
            "Only some cells have a percent sign in {}, so the units may be mixed.": partly_percent,
            "Several currencies are mixed in {}, and nothing was converted.": mixed,
        }
        for doubt, names in doubts.items():
            if names:
                sentence = doubt.format(listing(names))
                notes.append(Note(sentence, codes.MIXED_UNITS, columns=names, warns=True))
        return notes
