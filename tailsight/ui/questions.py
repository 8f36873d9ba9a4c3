"""Asking what a column means, where the answer would change a result."""

from collections.abc import Sequence

import streamlit as st

from tailsight.data.account import Question
from tailsight.data.sources import Correction
from tailsight.ui import changes
from tailsight.ui.state import session
from tailsight.ui.text import literal
from tailsight.ui.undoing import change

_MOST_AT_ONCE = 3


def draw_questions(questions: Sequence[Question], key: str) -> None:
    """Each with a button for every answer. The rest come up as these are answered."""
    for number, question in enumerate(questions[:_MOST_AT_ONCE]):
        assumed = question.doubt.answers[0][0]
        source = session().sources.get(question.table)
        place = f"{key}.question.{number}"
        with st.container(border=True, key=place, gap="xsmall"):
            st.markdown(
                f":orange-badge[Please confirm] **{literal(question.text)}** "
                + literal(f'For now, the answer for {question.table} is "{assumed}".')
            )
            with st.container(horizontal=True):
                for position, (label, correction) in enumerate(question.doubt.answers):
                    st.button(
                        literal(label),
                        key=f"{place}.{position}.{session().revision}",
                        on_click=_answer,
                        args=(question, correction),
                        disabled=source is None,
                    )


def _answer(question: Question, correction: Correction) -> None:
    corrections = dict.fromkeys(question.columns, correction)
    if source := session().sources.get(question.table):
        change(changes.correct, source, lambda now: now.with_meanings(corrections))
