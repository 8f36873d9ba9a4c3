"""Plotly figure builders. They take plain text and numbers in display units."""
