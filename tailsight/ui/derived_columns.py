"""The Data page's list of a table's derived columns, and the form that previews and adds one."""

import datetime
from collections.abc import Callable
from typing import Any

import pandas as pd
import streamlit as st

from analytics import InputError
from analytics.core import counted, listing
from tailsight.charts.series import line_chart
from tailsight.data.deriving.columns import DerivedColumn
from tailsight.data.deriving.editing import exchanged, input_names, with_recipe
from tailsight.data.deriving.recipe import OPERATIONS, ROLLING, Recipe
from tailsight.data.sources import Source
from tailsight.data.units import on_row_axis
from tailsight.data.workspace import Workspace
from tailsight.ui import changes
from tailsight.ui.cells import inert
from tailsight.ui.text import bullets, literal
from tailsight.ui.undoing import change

_FORM = "derive.form"
"""In Streamlit's state: a count that gives the form fresh widgets, and the recipe being changed."""
_PREVIEWED_ROWS = 6
_WIDTH = 190


def derived_columns(tables: Workspace, source: Source) -> None:
    for number, recipe in enumerate(source.recipes):
        _listed(tables, source, recipe, f"derive.{number}")
    panel = st.expander(
        "Derive a column: a lag, growth, spread, rolling figure or indicator",
        icon=":material/function:",
        key="derive.panel",
        on_change="rerun",
    )
    if panel.open:
        with panel:
            _form(tables, source)


def _start_form(recipe: Recipe | None) -> None:
    count, _ = st.session_state.get(_FORM, (0, None))
    st.session_state[_FORM] = count + 1, recipe
    st.session_state["derive.panel"] = True


def _listed(tables: Workspace, source: Source, recipe: Recipe, key: str) -> None:
    place = source.name, recipe.name
    if column := tables.columns.found.get(place):
        text = f"**{literal(recipe.name)}** {_described(column)}"
        text += "".join(f" :orange[{literal(warning)}]" for warning in column.warnings)
    else:
        text = f":red-badge[Not worked out] {literal(tables.columns.faults[place])}"
    with st.container(horizontal=True, wrap=False, vertical_alignment="center"):
        st.markdown(text, width="stretch")
        looks: dict[str, Any] = {"type": "tertiary", "width": "content"}
        st.button(
            "Change",
            key=f"{key}.change.{recipe.name}",
            icon=":material/edit:",
            on_click=_start_form,
            args=(recipe,),
            **looks,
        )
        st.button(
            "Drop",
            key=f"{key}.drop.{recipe.name}",
            icon=":material/close:",
            on_click=change,
            args=(changes.remove_recipe, *place),
            **looks,
        )


def _described(column: DerivedColumn) -> str:
    """In Markdown."""
    meaning = column.meaning
    badge = meaning.description.replace("recorded", "value", 1)
    text = f"is {literal(column.words)}. :gray-badge[{literal(badge[0].upper() + badge[1:])}]"
    if column.ahead:
        text += f" :orange-badge[Looks {counted(column.ahead, 'row')} ahead]"
    return text


class _Fields:
    """Draws a recipe's settings, which start from those of the recipe being changed, if any."""

    def __init__(self, source: Source) -> None:
        count, changed = st.session_state.get(_FORM, (0, None))
        self.changed: Recipe | None = changed if changed in source.recipes else None
        self.key = f"derive.{count}.{source.name}"

    def was(self, name: str) -> Any:
        return getattr(self.changed or Recipe, name)

    def draw(self, widget: Callable[..., Any], name: str, label: str = "", **arguments: Any) -> Any:
        spec = Recipe.spec(name)
        arguments = {"key": f"{self.key}.{name}.{label}", "width": _WIDTH, **arguments}
        return widget(label or spec.label, help=spec.help, **arguments)

    def menu(self, name: str, placeholder: str = "Automatic") -> Any:
        labels = Recipe.spec(name).choices or {}
        options = list(labels)
        index = options.index(self.was(name)) if self.was(name) in options else None
        arguments: Any = {"options": options, "format_func": labels.__getitem__, "index": index}
        return self.draw(st.selectbox, name, placeholder=placeholder, **arguments)

    def columns(self, count: int | None, names: list[str]) -> tuple[str, ...]:
        before = list(self.was("of"))
        options = list(dict.fromkeys([*names, *before]))
        if count is None:
            return tuple(
                self.draw(st.multiselect, "of", options=options, default=before, width=400)
            )
        labels = ("Column",) if count == 1 else ("First column", "Second column")[:count]
        places = [*map(options.index, before), *range(len(before), count)]
        chosen = (
            self.draw(
                st.selectbox, "of", label, options=options, index=min(place, len(options) - 1)
            )
            for label, place in zip(labels if options else (), places, strict=False)
        )
        return tuple(chosen)

    def weights(self, columns: tuple[str, ...]) -> tuple[float, ...]:
        before = dict(zip(self.was("of"), self.was("weights"), strict=False))
        return tuple(
            self.draw(
                st.number_input,
                "weights",
                f"Weight of {literal(name)}",
                value=float(before.get(name, 1.0)),
                step=0.1,
                format="%g",
            )
            for name in columns
        )

    def day(self, name: str) -> str | None:
        day = self.draw(
            st.date_input,
            name,
            value=self.was(name),
            min_value=datetime.date.min,
            max_value=datetime.date.max,
            format="YYYY-MM-DD",
        )
        return day and day.isoformat()


def _options(
    fields: _Fields, source: Source, operation: str, of: tuple[str, ...]
) -> dict[str, Any]:
    """The settings that this operation takes."""
    values: dict[str, Any] = {}
    for name in OPERATIONS[operation].options:
        if name == "rows":
            usual = Recipe(name="usual", operation=operation, of=("column",)).reach
            values[name] = fields.draw(
                st.number_input,
                name,
                "Window (rows)" if operation in ROLLING else "Rows",
                value=fields.was(name) or usual,
                min_value=1,
                max_value=int(Recipe.spec(name).high),
            )
        elif name == "within" and not source.frequency:
            options = list(dict.fromkeys(filter(None, [fields.was(name), *source.frame])))
            index = 0 if fields.was(name) else None
            values[name] = fields.draw(
                st.selectbox, name, options=options, index=index, placeholder="All rows together"
            )
        elif name == "weights":
            values[name] = fields.weights(of)
        elif name == "level":
            percent = fields.draw(
                st.number_input,
                name,
                "Level (%)",
                value=100 * fields.was(name),
                min_value=0.1,
                max_value=99.9,
                step=1.0,
                format="%g",
            )
            values[name] = round(percent / 100, 10)
        elif name == "threshold":
            value = float(fields.was(name))
            values[name] = fields.draw(st.number_input, name, value=value, step=0.1, format="%g")
        elif name == "yearly":
            values[name] = fields.draw(st.toggle, name, value=fields.was(name))
        elif name in ("start", "end"):
            values[name] = fields.day(name)
        elif name == "side" or (name == "prices" and "price" in source.kinds.values()):
            values[name] = fields.menu(name)
    return values


def _usual_name(operation: str, of: tuple[str, ...], values: dict[str, Any]) -> str:
    if operation == "period":
        return " ".join(["Period", *filter(None, [values["start"], values["end"]])])
    ending = [operation, values.get("rows")]
    if operation == "threshold":
        ending = [values["side"], f"{values['threshold']:g}"]
    return " ".join(map(str, filter(None, [listing(of, 2)[:60], *ending])))


def _form(tables: Workspace, source: Source) -> None:
    fields = _Fields(source)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        operation = fields.menu("operation")
        of = fields.columns(OPERATIONS[operation].inputs, input_names(tables, source))
        values = _options(fields, source, operation, of)
    usual = fields.changed.name if fields.changed else _usual_name(operation, of, values)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        # Pages and other columns know a column by its name, so a change keeps that.
        name = fields.draw(
            st.text_input, "name", placeholder=usual, disabled=bool(fields.changed), width=280
        )
        values |= {setting: fields.menu(setting) for setting in ("role", "unit", "bad")}
    try:
        recipe = Recipe(name=name.strip() or usual, operation=operation, of=of, **values)
        if not fields.changed and recipe.name in [each.name for each in source.recipes]:
            raise InputError(f"There is a column {recipe.name}. Choose another name, or change it.")
        after = exchanged(tables, with_recipe(tables, recipe, source.name))
    except InputError as error:
        st.warning(literal(str(error)), icon=":material/error:")
    else:
        _preview(after, after.columns.found[source.name, recipe.name])

        def keep() -> None:
            if change(changes.put_recipe, tables, source.name, recipe):
                _start_form(None)
                st.session_state["derive.panel"] = False

        label = "Keep the change" if fields.changed else "Add the column"
        st.button(label, key="derive.keep", type="primary", on_click=keep)
    if fields.changed:
        st.button("Leave it as it was", key="derive.leave", on_click=_start_form, args=(None,))


def _preview(tables: Workspace, column: DerivedColumn) -> None:
    name = column.recipe.name
    source = tables.source_named(column.table)
    values = f"It has {counted(int(column.values.count()), 'value')}."
    st.markdown(f"**{literal(name)}** {_described(column)} {values}")
    if column.warnings:
        st.warning(bullets(column.warnings), icon=":material/warning:")
    headings = [heading for table, heading in column.inputs if table == source.name]
    frame = on_row_axis(source.frame[list(dict.fromkeys([*headings[:3], name]))])
    left, right = st.columns([3, 2])
    figure = line_chart(frame[[name]], str(frame.index.name), "Value", height=250, margin={"t": 10})
    left.plotly_chart(
        figure, key="derive.chart", config={"displayModeBar": False}, alt=f"A preview of {name}."
    )
    last = frame.tail(_PREVIEWED_ROWS)
    if isinstance(last.index, pd.DatetimeIndex) and last.index.is_normalized:
        last = last.set_axis(last.index.strftime("%Y-%m-%d"))
    shown = last.reset_index(names="Row" if "Row" not in last and not source.frequency else " ")
    right.dataframe(inert(shown), hide_index=True, placeholder="", alt="Its last rows.")
