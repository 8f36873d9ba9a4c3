"""Working out every table's derived columns, each after those that it rests on."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from analytics import InputError, Meaning
from analytics.core import listing
from analytics.tables import Note
from analytics.tables.vocabulary import matching
from tailsight.data.deriving import inputs
from tailsight.data.deriving.operations import ARITHMETIC, Operand, Work, in_period
from tailsight.data.deriving.recipe import OPERATIONS, Recipe
from tailsight.data.row_order import row_dates
from tailsight.data.sources import Source

DERIVED = "derived"
"""The code of a warning about a derived column."""
Place = tuple[str, str]
"""A table's name, and a heading in it."""


@dataclass(frozen=True, eq=False)
class DerivedColumn:
    """A recipe as it came out on today's tables.

    Attributes
    ----------
    words : str
        What it holds, such as "the growth of GDP over 4 rows, in percent".
    inputs : tuple of Place
        The columns that the recipe names.
    ahead : int
        How many rows later than its own the latest value in it is. Above 0, it looks ahead.
    """

    table: str
    recipe: Recipe
    values: pd.Series
    meaning: Meaning
    words: str
    inputs: tuple[Place, ...]
    ahead: int
    warnings: tuple[str, ...]

    @property
    def sentence(self) -> str:
        return f"{self.recipe.name} is derived: {self.words}."


class DerivedColumns:
    """The derived columns of some loaded tables.

    `found` holds them by place, each after its inputs. A recipe that cannot be worked out stays
    with its table, for a later file, and `faults` says why it has no column meanwhile.
    """

    def __init__(self, loaded: Sequence[Source]) -> None:
        self._loaded = loaded
        self.found: dict[Place, DerivedColumn] = {}
        self.faults: dict[Place, str] = {}
        self._under_way: list[Place] = []
        for source in loaded:
            for recipe in source.recipes:
                self._settle(source, recipe)

    def of(self, table: str) -> dict[str, DerivedColumn]:
        """One table's, by heading."""
        return {name: column for (home, name), column in self.found.items() if home == table}

    def resting_on(self, place: Place) -> list[str]:
        """The names of those that take a column as an input."""
        return [name for (_, name), column in self.found.items() if place in column.inputs]

    def added_to(self, source: Source) -> Source:
        """The table as the analyses see it, with its derived columns after its own."""
        columns = self.of(source.name)
        if source.table is None or not columns:
            return source
        names = [recipe.name for recipe in source.recipes if recipe.name in columns]
        frame = source.frame.assign(**{name: columns[name].values for name in names})
        notes = [
            Note(warning, DERIVED, columns=[name], warns=True)
            for name in names
            for warning in columns[name].warnings
        ]
        return replace(
            source,
            table=replace(source.table, frame=frame, notes=(*source.notes, *notes)),
            detected={**source.meanings, **{name: columns[name].meaning for name in names}},
            kinds={**source.kinds, **{name: columns[name].meaning.kind for name in names}},
            stated={},
            as_loaded=source,
        )

    def _settle(self, source: Source, recipe: Recipe) -> None:
        place = source.name, recipe.name
        if place in self.found or place in self.faults:
            return
        if place in self._under_way:
            circle = self._under_way[self._under_way.index(place) :]
            chain = ", which needs ".join(name for _, name in (*circle[1:], place))
            for member in circle:
                self.faults[member] = (
                    f"{member[1]} cannot be worked out, since it rests on itself: {recipe.name} "
                    f"needs {chain}. Derive it from another column."
                )
            return
        self._under_way.append(place)
        try:
            self.found[place] = self._work_out(source, recipe)
        except InputError as error:
            self.faults.setdefault(place, f"{recipe.name} cannot be worked out. {error}")
        finally:
            self._under_way.pop()

    def _work_out(self, home: Source, recipe: Recipe) -> DerivedColumn:
        if recipe.name in home.frame:
            raise InputError(
                f"{home.name} has a column of that name, and the pages use that one. Give the "
                "derived column another name."
            )
        located = [self._locate(home, name) for name in recipe.of]
        columns = [self._column(source, heading) for source, heading in located]
        has_units = all(each.meaning.unit or each.meaning.role == "price" for each in columns)
        operands = []
        for (source, _), column in zip(located, columns, strict=True):
            operand = inputs.as_operand(recipe, source, column, has_units)
            if source is not home:
                operand = inputs.on_rows_of(home, source, operand)
                operand = replace(operand, words=f"{operand.words} ({source.name})")
            operands.append(operand)
        result, warnings = _result_of(recipe, home, operands)

        places = tuple((source.name, heading) for source, heading in located)
        parents = [self.found[place] for place in places if place in self.found]
        warnings = [*(warning for parent in parents for warning in parent.warnings), *warnings]
        ahead = max((parent.ahead for parent in parents), default=0)
        if recipe.operation == "lead":
            ahead += recipe.reach
        elif recipe.operation == "lag":
            ahead = max(0, ahead - recipe.reach)
        reason = f"It is derived: {result.words}."
        meaning = recipe.stated_on(replace(result.meaning, doubt=None))
        meaning = replace(meaning, reason=reason, stated=False)
        values = result.values
        is_a_copy = recipe.operation in ("lag", "lead")
        if meaning.role == "return" and home.recorded_as_log and not is_a_copy:
            # The table's returns are all read in one way.
            values = meaning.per_unit * np.log1p(
                (values / meaning.per_unit).where(lambda r: r > -1)
            )
        return DerivedColumn(
            home.name, recipe, values, meaning, result.words, places, ahead, tuple(warnings)
        )

    def _locate(self, home: Source, name: str) -> tuple[Source, str]:
        """A bare heading is never looked for elsewhere, where it may stand for something else."""
        if heading := matching([name], _headings(home)).get(name):
            return home, heading
        for source in self._loaded:
            for table in (source.name, source.lineage):
                bare = name.removesuffix(f" ({table})")
                if bare != name and (heading := matching([bare], _headings(source)).get(bare)):
                    return source, heading
        raise InputError(
            f"It needs {name}, which is not loaded. Load a file that has it, or derive the column "
            "from another."
        )

    def _column(self, source: Source, heading: str) -> Operand:
        if heading in source.kinds:
            return Operand(source.frame[heading], source.meanings[heading], heading)
        if heading in source.frame:
            raise InputError(f"{heading} does not hold numbers. Choose a numeric column.")
        self._settle(source, next(each for each in source.recipes if each.name == heading))
        if (column := self.found.get((source.name, heading))) is None:
            raise InputError(f"It needs {heading}, which cannot be worked out either. Mend that.")
        return Operand(column.values, column.meaning, heading)


def _headings(source: Source) -> list[str]:
    return [*source.frame, *(recipe.name for recipe in source.recipes)]


def _result_of(recipe: Recipe, home: Source, operands: list[Operand]) -> tuple[Operand, list[str]]:
    """The column on all of its table's rows, and the warnings that go with it."""
    order = inputs.row_order(recipe, home)
    rows, dates = order.rows, row_dates(home)
    faults: list[str] = []
    if recipe.operation == "period":
        if dates is None:
            raise InputError(f"{home.name} has no dates. Choose its column of dates first.")
        result = in_period(recipe, dates.loc[rows])
    else:
        ordered = [replace(each, values=each.values.loc[rows]) for each in operands]
        work = Work(recipe, ordered, order.groups, order.places, order.frequency, faults)
        with np.errstate(over="ignore", invalid="ignore"):
            result = ARITHMETIC[recipe.operation](work)
        values = work.without(result.values, np.isinf(result.values), "it is too large to hold")
        result = replace(result, values=values)
    if not result.values.count():
        cause = listing(faults) or "it reaches over more rows than have values"
        raise InputError(f"No row has a value: {cause}. Choose other columns or settings.")
    warnings = [f"{recipe.name} has gaps: {fault}." for fault in faults]
    follows_rows = "rows" in OPERATIONS[recipe.operation].options
    if follows_rows and dates is None and home.shape != "scenarios":
        apart = "" if recipe.within else ", whichever firm or case they are about"
        warnings.append(f"{recipe.name} takes the rows in the order of the file{apart}.")
    if recipe.within:
        result = replace(result, words=f"{result.words}, for each {recipe.within}")
    return replace(result, values=result.values.reindex(home.frame.index)), warnings
