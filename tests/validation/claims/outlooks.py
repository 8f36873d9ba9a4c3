"""The claims of the outlook, and of the drivers page on tables of cases."""

from functools import partial

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from tests.validation.claims.claim import Claim, Design
from tests.validation.claims.noise import garch, t_shocks, workspace_of


def quarters(rng, slope=0, rows=175):
    """Growth with a memory and spells of volatility, beside two slow conditions."""
    conditions = lfilter([1], [1, -0.9], 0.44 * t_shocks(rng, rows + 51, 2), axis=0)[50:]
    growth = (
        2.5 + lfilter([1], [1, -0.3], 2 * garch(rng, rows, 1)[:, 0]) - slope * conditions[:-1, 0]
    )
    columns = {"GDP growth": growth, "Stress": conditions[1:, 0], "Other": conditions[1:, 1]}
    dates = pd.date_range("1950-01-01", periods=rows, freq="QS", name="Date")
    return workspace_of(pd.DataFrame(columns, dates), kinds="value")


def loans(rng, multiple=1):
    """Skewed losses, sorted by a region. Those of one region are a multiple as large."""
    regions = np.sort(rng.choice(list("ABCDEFGH"), 1000))
    losses = rng.lognormal(0, 0.7, 1000) * np.where(regions == "C", multiple, 1)
    columns = {
        "Region": regions,
        "Secured": rng.integers(0, 2, 1000),
        "Age": rng.normal(40, 9, 1000),
    }
    return workspace_of(pd.DataFrame({"Loss": losses, **columns}))


CLAIMS = [
    Claim(
        "drivers",
        "Drivers move the tail of cases",
        Design("1,000 loans in 8 regions, and 2 more drivers", loans, 100),
        Design("One region loses three times as much", partial(loans, multiple=3), 30),
        name="cases",
    ),
    Claim(
        "outlook",
        "Conditions add to the response's own past",
        Design("175 quarters of growth, and 2 slow conditions", quarters, 200),
        Design(
            "A slope of 4 on one condition, in 280 quarters",
            partial(quarters, slope=4, rows=280),
            40,
        ),
    ),
]
