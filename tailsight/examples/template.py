"""Files in the shapes the analyses take, for users to copy."""

import numpy as np
import pandas as pd

from tailsight.examples.simulators import young_market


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


def market_template() -> bytes:
    """A simulated year of twelve assets, with one line per date and asset, as CSV."""
    fields = {
        name.capitalize(): frame.add_prefix("Simulated ").rename_axis(columns="Asset").stack()
        for name, frame in young_market(12, 366).items()
    }
    return pd.DataFrame(fields).dropna().to_csv(float_format="%.6g").encode()
