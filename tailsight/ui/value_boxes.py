"""A box for each driver, for a setting that holds entries such as "NFCI=1.5"."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from analytics import InputError
from tailsight.data.units import number_text
from tailsight.framework.common.amounts import join_entry
from tailsight.framework.common.predicting import Box, typed_values
from tailsight.ui.form import Form
from tailsight.ui.tab import widget_value
from tailsight.ui.text import literal

_MOST_BOXES = 40


def value_boxes(form: Form[Any], name: str, boxes: Sequence[Box]) -> None:
    """An empty box shows the value in force. A value for a driver that has gone waits for it."""
    drivers = [box.driver for box in boxes]

    def values_in(entries: Sequence[str]) -> dict[str, Any]:
        values: dict[str, Any] = {}
        for entry in entries:
            with suppress(InputError):
                values |= typed_values(drivers, [entry], name)
        return values

    def honoured(entries: Sequence[str]) -> tuple[str, ...] | None:
        return tuple(entry for entry in entries if values_in([entry])) or None

    def remember(label: str, key: str) -> None:
        typed = widget_value(key)
        entries = [each for each in form._choices.get(name, ()) if label not in values_in([each])]
        if typed is not None:
            entries.append(join_entry(label, typed if isinstance(typed, str) else f"{typed:.12g}"))
        form.choose(name, tuple(entries) or None)

    form._settle(name, honoured)
    if entries := form._choices.get(name):
        form._values[name] = tuple(entries)
    values = values_in(entries or ())
    shown = [b for n, b in enumerate(boxes) if n < _MOST_BOXES or b.driver.label in values]
    for box in shown:
        label = box.driver.label
        key = f"{form._page}.{name}.{'choice' if box.choices else 'number'}.{label}"
        value = values.get(label)
        if key not in st.session_state or st.session_state[key] != value:
            st.session_state[key] = value
        usual = box.usual if isinstance(box.usual, str) else "Missing"
        if not (isinstance(box.usual, str) or pd.isna(box.usual)):
            usual = number_text(box.usual)
        shared: dict[str, Any] = {"key": key, "help": box.help, "placeholder": usual}
        shared |= {"on_change": partial(remember, label, key), "persist_state": "session"}
        if box.choices:
            choices = list(dict.fromkeys([*box.choices, *filter(None, [value])]))
            st.selectbox(literal(label), choices, index=None, **shared)
        else:
            st.number_input(literal(label), value=None, step=0.1, format="%g", **shared)
    if len(shown) < len(boxes):
        st.caption(
            f"Only the first {_MOST_BOXES} drivers have a box. Predict a second table instead."
        )
