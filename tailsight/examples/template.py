"""Files in the shapes the analyses take, for users to copy."""

import numpy as np
import pandas as pd

from tailsight.examples import panel_simulators as panels
from tailsight.examples.credit_simulators import company_accounts, loan_book, loans, recoveries
from tailsight.examples.field_simulators import loss_maps
from tailsight.examples.option_simulators import index_options, option_basket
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


def chain_template() -> bytes:
    """Simulated calls and puts of one day, as CSV."""
    chain = index_options()
    return _as_csv(chain.assign(Rate=100 * chain["Rate"]).rename(columns={"Rate": "Rate (%)"}))


def basket_template() -> bytes:
    """Two simulated years of daily prices for an index and all its members, as CSV."""
    return option_basket()["prices"].to_csv(float_format="%.4f").encode()


def season_template() -> bytes:
    """Thirty years of a simulated weekly demand whose winter peak grows, as CSV."""
    dates = pd.date_range("1995-01-01", "2024-12-31", freq="W", name="Date")
    winter = np.cos(2 * np.pi * (dates.day_of_year - 15) / 365) * np.linspace(15, 25, len(dates))
    demand = 100 + winter + np.random.default_rng(0).normal(0, 5, len(dates))
    return pd.Series(demand, dates, name="Simulated demand").to_csv(float_format="%.1f").encode()


def rate_template() -> bytes:
    """Six years of a simulated daily rate in percent, as CSV."""
    dates = pd.bdate_range("2019-01-01", "2024-12-31", name="Date")
    moves = np.random.default_rng(0).normal(0, np.where(dates.year < 2023, 0.004, 0.012))
    rates = pd.Series(3 * np.exp(moves.cumsum()), dates, name="Simulated rate")
    return rates.to_csv(float_format="%.4f").encode()


def temperature_template() -> bytes:
    """Three years of simulated daily temperatures, as CSV."""
    dates = pd.date_range("2022-01-01", "2024-12-31", name="Date")
    weather = np.convolve(np.random.default_rng(0).normal(0, 2, len(dates)), 0.75 ** np.arange(30))
    values = 10 - 9 * np.cos(2 * np.pi * (dates.day_of_year - 15) / 365) + weather[: len(dates)]
    return pd.Series(values, dates, name="Simulated city (°C)").to_csv(float_format="%.1f").encode()


def obligor_template() -> bytes:
    """Simulated obligors with ready loadings, which need no prices, as CSV."""
    book = loan_book()
    return book["obligors"].join(book["loadings"]).to_csv(index=False, float_format="%.4g").encode()


def account_template() -> bytes:
    """Simulated yearly accounts with default dates, as CSV."""
    return _as_csv(company_accounts(100))


def loan_template() -> bytes:
    """Simulated loans with their outcomes, as CSV."""
    return _as_csv(loans(3000))


def driver_template() -> bytes:
    """A simulated outcome and its drivers, as CSV."""
    return _as_csv(recoveries(400).dropna())


def recovery_template() -> bytes:
    """The same with some outcomes unknown, as CSV."""
    return _as_csv(recoveries(400))


def panel_template() -> bytes:
    """Simulated counts by branch and year, as CSV."""
    return _as_csv(panels.branches(30))


def area_template() -> bytes:
    """Simulated counts by district and week, with coordinates, as CSV."""
    return _as_csv(panels.districts(5, 8)["panel"])


def survey_template() -> bytes:
    """Simulated responses, as CSV."""
    return _as_csv(panels.survey(4000, 24))


def field_template() -> bytes:
    """Simulated maps with one line for each cell, as CSV."""
    return _as_csv(loss_maps(8, 20, 8))


def _as_csv(frame: pd.DataFrame) -> bytes:
    return frame.to_csv(index=False).encode()
