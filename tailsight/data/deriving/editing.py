"""Adding, changing and removing derived columns. A change that cannot work is refused whole."""

from dataclasses import replace

from analytics import InputError
from analytics.core import listing
from analytics.tables.vocabulary import matching
from tailsight.data.deriving.recipe import MOST_RECIPES, Recipe
from tailsight.data.row_order import row_dates
from tailsight.data.sources import Source
from tailsight.data.workspace import Workspace


def with_recipe(tables: Workspace, recipe: Recipe, table: str | None = None) -> Source:
    """The loaded table with this recipe, in the place of any of that name.

    By default the table is that of the recipe's first column, or else the first with dates.
    """
    home = _home(tables, recipe, table)
    recipe = replace(recipe, name=recipe.name.strip())
    recipe = replace(recipe, of=tuple(_as_stored(tables, home, recipe, n) for n in recipe.of))
    earlier = [each.name for each in home.recipes]
    if recipe.name in earlier:
        recipes = tuple(recipe if each.name == recipe.name else each for each in home.recipes)
    else:
        _require_free(tables, recipe.name)
        recipes = (*home.recipes, recipe)
    if len(recipes) > MOST_RECIPES:
        raise InputError(f"A table takes up to {MOST_RECIPES} derived columns. Remove some first.")
    changed = replace(home, recipes=recipes)
    faults = exchanged(tables, changed).columns.faults
    is_sound = {*tables.columns.found, (home.name, recipe.name)}
    if broken := [place for place in faults if place in is_sound]:
        raise InputError(faults.get((home.name, recipe.name)) or faults[broken[0]])
    return changed


def without_recipe(tables: Workspace, table: str, name: str) -> Source:
    if others := tables.columns.resting_on((table, name)):
        raise InputError(
            f"{name} stays, since it is needed for {listing(others)}. Remove or change that first."
        )
    home = _loaded(tables, table)
    return replace(home, recipes=tuple(each for each in home.recipes if each.name != name))


def with_recipes_of(model: Source, source: Source) -> Source:
    """A table as it was loaded, with those of another's recipes that it has no column for."""
    lacking = [recipe for recipe in model.recipes if recipe.name not in source.frame]
    return replace(source.as_loaded or source, recipes=(*source.recipes, *lacking))


def exchanged(tables: Workspace, changed: Source) -> Workspace:
    """The workspace with this table in the place of its namesake."""
    sources = (changed if source.name == changed.name else source for source in tables.loaded)
    return Workspace(sources, tables.preparation)


def input_names(tables: Workspace, home: Source) -> list[str]:
    """The columns that a recipe in this table can name, its own first."""
    names = list(tables.source_named(home.name).kinds)
    for other in tables.sources:
        if other.name != home.name and home.frequency and other.frequency:
            names += [f"{heading} ({other.lineage})" for heading in other.kinds]
    return names


def _loaded(tables: Workspace, table: str) -> Source:
    source = tables.source_named(table)
    if source not in tables.sources:
        raise InputError(f"{table} follows from the loaded tables, and takes no derived columns.")
    return source.as_loaded or source


def _home(tables: Workspace, recipe: Recipe, table: str | None) -> Source:
    if table is None and recipe.of:
        table = tables.source_of(tables.spelled(recipe.of[0]) or recipe.of[0]).name
    if table is None:
        dated = [source for source in tables.sources if row_dates(source) is not None]
        if not dated:
            raise InputError(
                "No table has dates. Load one that does, or choose its column of dates."
            )
        table = dated[0].name
    return _loaded(tables, table)


def _as_stored(tables: Workspace, home: Source, recipe: Recipe, name: str) -> str:
    """A heading of the home table, or another's followed by the first name that that one had."""
    headings = [*home.frame, *(each.name for each in home.recipes), recipe.name]
    if heading := matching([name], headings).get(name):
        return heading
    if (known := tables.spelled(name)) is None:
        return name
    source = _loaded(tables, tables.source_of(known).name)
    heading = tables.column_of(known)
    return heading if source is home else f"{heading} ({source.lineage})"


def _require_free(tables: Workspace, name: str) -> None:
    """A second column of one name would rename the first on every page."""
    for source in tables.every_source:
        if name in (*source.frame, *(recipe.name for recipe in source.recipes)):
            raise InputError(f"{source.name} already has a column {name}. Choose another name.")
