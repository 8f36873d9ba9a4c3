"""Ordinary headings of loans, chains and weather records give the result of the plain ones."""

import numpy as np
import pandas as pd
import pytest

from analytics import InputError
from tailsight import api
from tests.app.helpers import workspace

RNG = np.random.default_rng(0)
BOOK = pd.DataFrame(
    {
        "Obligor": [f"Firm {number}" for number in range(12)],
        "Exposure": 1e5 * RNG.integers(5, 30, 12),
        "PD (%)": RNG.integers(2, 10, 12) / 10,
        "LGD (%)": 45.0,
        "Loading": 0.4,
    }
)
DAYS = pd.date_range("2016-01-01", "2021-12-31", name="Date")
AIR = pd.Series(10 - 9 * np.cos(DAYS.day_of_year / 58.1) + RNG.normal(0, 2, len(DAYS)), DAYS)


def credit(frame):
    return api.answer("credit_losses", workspace(frame), draws=10_000)


@pytest.mark.parametrize(
    "headings",
    [
        {"PD (%)": "PD 1Y (%)", "LGD (%)": "Downturn LGD (%)", "Exposure": "Outstanding balance"},
        {"Obligor": "Deudor", "Exposure": "Exposición", "LGD (%)": "Severidad (%)"},
        {"Obligor": "loan_id", "PD (%)": "PD"},
    ],
)
def test_a_book_is_read_under_other_headings(headings):
    findings = credit(BOOK.rename(columns=headings))
    assert findings.verdict == credit(BOOK).verdict
    assert bool(findings.account.questions) == ("PD" in headings.values())


def test_a_column_of_good_outcomes_has_its_zeros_as_the_defaults():
    loans = pd.DataFrame(
        {"income": RNG.lognormal(10, 1, 200), "owns_home": RNG.integers(2, size=200)}
    )
    resolved = api.resolve(
        "scoring", workspace(loans.assign(repaid=RNG.random(200) // 0.2 > 0).astype(float))
    )
    assert (resolved.response, resolved.event) == ("repaid", "0")


def test_the_air_temperature_is_priced_and_not_the_dew_point_or_the_low():
    station = pd.DataFrame({"Dew Point Temp (C)": AIR - 6, "Air Temp (C)": AIR})
    assert api.resolve("weather", workspace(station)).series == "Air Temp (C)"
    station = pd.DataFrame({"Tiefsttemperatur": AIR - 4, "Höchsttemperatur": AIR + 4})
    resolved = api.resolve("weather", workspace(station))
    assert (resolved.series, resolved.low) == ("Höchsttemperatur", "Tiefsttemperatur")


def test_a_yearly_wave_is_compared_year_by_year():
    assert api.resolve("seasonal", workspace(AIR.to_frame("Temperature"))).period == "year"


def chain():
    strikes = np.arange(80.0, 121, 5)
    puts = 3 * np.logaddexp(0, (strikes - 100) / 3)
    quotes = {"Strike": strikes, "Call": puts + 100 - strikes, "Put": puts}
    return pd.DataFrame(quotes).assign(**{"Spot": 100.0, "Maturity (months)": 3.0})


def test_a_maturity_in_months():
    assert api.resolve("density", workspace(chain())).days == pytest.approx(365 / 4)


def test_strikes_in_another_unit_are_refused():
    with pytest.raises(InputError, match="about 1000 times"):
        api.answer(
            "density", workspace(chain().assign(Strike=lambda quotes: 1000 * quotes["Strike"]))
        )


def test_a_price_that_happens_to_stand_at_the_spot_is_not_the_underlying():
    days = pd.bdate_range(end="2024-03-01", periods=300, name="Date")
    oil = pd.DataFrame({"Crude": 100 * np.exp(RNG.normal(0, 0.02, 300).cumsum())}, days)
    bills = pd.DataFrame({"Bill fund": np.linspace(96, 100.01, 300)}, days)
    assert api.resolve("density", workspace(chain(), bills)).history is None
    named = chain().assign(underlying_symbol="XYZ")
    assert api.resolve("density", workspace(named, 100 * oil / oil.iloc[-1])).history is None
