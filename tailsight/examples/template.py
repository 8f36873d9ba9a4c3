"""Files for users to copy, in the shapes that several analyses take."""

import numpy as np
import pandas as pd

from tailsight.examples.bank_simulators import banking_system
from tailsight.examples.credit_simulators import loans


def price_template() -> bytes:
    """Five years of simulated prices for an index and three stocks, as CSV."""
    generator = np.random.default_rng(0)
    dates = pd.bdate_range("2019-12-31", "2024-12-31", name="Date")
    stocks = 0.006 * (
        generator.standard_t(4, (len(dates), 1)) + generator.normal(size=(len(dates), 6))
    )
    returns = np.column_stack([stocks.mean(axis=1), stocks[:, :3]])
    names = [f"Simulated {name}" for name in ("index", "stock A", "stock B", "stock C")]
    prices = pd.DataFrame(100 * np.cumprod(1 + returns, axis=0), index=dates, columns=names)
    return prices.to_csv(float_format="%.4f").encode()


def growth_template() -> bytes:
    """Simulated quarters, in which tight conditions widen the lower tail of growth, as CSV."""
    generator = np.random.default_rng(0)
    dates = pd.date_range("1975-03-31", "2024-12-31", freq="QE", name="Date")
    tightness = pd.Series(generator.normal(0, 3, len(dates)), dates).ewm(alpha=0.2).mean()[8:]
    shocks = generator.normal(size=len(tightness))
    before = tightness.shift(fill_value=0)
    growth = 2.5 - 0.7 * before + shocks * np.where(shocks < 0, np.exp(0.4 + 0.4 * before), 1.5)
    columns = {"Simulated GDP growth (%)": growth, "Simulated stress index": tightness}
    return pd.DataFrame(columns).to_csv(float_format="%.2f").encode()


def bank_template() -> bytes:
    """A simulated index and three firms, each with its market value and liabilities, as CSV."""
    tables = banking_system(750)
    firms = ["Bank A", "Dealer A", "Insurer A"]
    prices = tables["Banking system"][["Market index", *firms]]
    liabilities = (tables["Total assets"] - tables["Book equity"])[firms]
    parts = [
        tables["Market values"][firms].add_suffix(" market cap"),
        liabilities.reindex(prices.index, method="ffill").bfill().add_suffix(" liabilities"),
    ]
    return prices.join(parts).add_prefix("Simulated ").to_csv().encode()


def loan_template() -> bytes:
    """Simulated loans with their outcomes, as CSV."""
    return as_csv(loans(3000))


def as_csv(frame: pd.DataFrame) -> bytes:
    return frame.to_csv(index=False).encode()
