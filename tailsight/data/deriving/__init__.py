"""Columns that the user derives from others, such as lags, spreads and rolling volatilities."""
