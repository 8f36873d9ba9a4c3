"""The daily returns of 230 of the world's financial firms, from the validation data."""

import pandas as pd

from analytics import read_table


def world_financials(data):
    names = ("Banks1", "FinancialServices1", "Insurance1")
    levels = pd.concat([read_table(data / f"fastec/{name}.csv").frame for name in names], axis=1)
    return levels.pct_change().dropna()
