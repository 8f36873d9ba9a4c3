"""A simulated book and its candidates as three successive files. The last has a planted change."""

import numpy as np
import pandas as pd

APPROVED, HOLDING, FAILING = 600, 690, 780
"""The rows of each file."""


def _prices():
    rng = np.random.default_rng(0)
    stocks = 0.008 * (rng.standard_t(6, (FAILING, 1)) + 0.7 * rng.standard_t(6, (FAILING, 10)))
    book = stocks[:, :5] @ [0.3, 0.25, 0.2, 0.15, 0.1] + 0.001 * rng.normal(size=FAILING)
    book[HOLDING:] *= 2.5
    days = pd.bdate_range("2022-01-03", periods=FAILING, name="Date")
    names = ["Book", *(f"S{number}" for number in range(1, 11))]
    return 100 * (1 + pd.DataFrame(np.column_stack([book, stocks]), days, names)).cumprod()


PRICES = _prices()
FIRST, SECOND, THIRD = (PRICES[:rows] for rows in (APPROVED, HOLDING, FAILING))
RETURNS = PRICES.pct_change()
