"""The dashboard's entry point: navigation, and nothing else."""

from tailsight.ui.navigation import run_page

run_page()
