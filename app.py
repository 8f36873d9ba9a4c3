"""The dashboard's entry point."""

from tailsight.ui.launching import forgo_address_lookups
from tailsight.ui.navigation import run_page

forgo_address_lookups()  # Under `streamlit run`, no code of ours runs earlier.
run_page()
