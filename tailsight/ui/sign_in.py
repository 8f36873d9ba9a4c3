"""Asking for a sign-in before any page, on a server started with `--sign-in`."""

import os

import streamlit as st

from tailsight.serving import SIGN_IN


def require_sign_in() -> None:
    """If the provider is not set up, nobody gets in."""
    if os.environ.get(SIGN_IN) and not st.user.get("is_logged_in"):
        st.title("Tailsight", anchor=False)
        st.button("Sign in", key="sign_in", type="primary", on_click=st.login)
        st.stop()
