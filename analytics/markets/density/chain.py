"""One expiry's calls and puts, as call values that can be fitted."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from analytics.core.errors import InputError, counted, listing
from analytics.core.inputs import Floats, SeriesLike, as_vector, check_number
from analytics.core.ordering import oldest_first
from analytics.core.results import Figures, Result, SummaryTables

FEWEST_STRIKES = 5
_SLACK = 1e-3
"""How far a quote may pass its bounds, as a share of the forward, and count as noise."""


@dataclass(frozen=True, eq=False)
class Chain(Result):
    """One expiry's usable option quotes, in ascending order of strike.

    Attributes
    ----------
    strikes : array of shape (n_quotes,)
        The exercise prices. One that has both a call and a put appears twice.
    calls : array of shape (n_quotes,)
        Call values at expiry, so not discounted. Puts have been turned into calls by parity.
    is_call : array of bool, of shape (n_quotes,)
        Which quotes were calls to begin with.
    forward : float
        The underlying's forward price for that expiry.
    notes : tuple of str
        Caveats, such as data that were left out.
    """

    _title = "Option chain"

    strikes: Floats
    calls: Floats
    is_call: NDArray[np.bool_]
    forward: float
    notes: tuple[str, ...]

    def _figures(self) -> Figures:
        return {
            "forward": self.forward,
            "quotes": len(self.strikes),
            "lowest_strike": self.strikes[0],
            "highest_strike": self.strikes[-1],
        }

    def _tables(self) -> SummaryTables:
        columns = {"call_value": self.calls, "is_call": self.is_call}
        return {"Quotes": pd.DataFrame(columns, pd.Index(self.strikes, name="strike"))}


def option_chain(
    strikes: SeriesLike,
    prices: SeriesLike,
    is_call: ArrayLike = True,
    *,
    spot: float | None = None,
    years: float,
    rate: float = 0.0,
    dividend: float = 0.0,
) -> Chain:
    """Turn European quotes of one date and expiry into call values for `option_density`.

    Quotes with gaps, priced at zero or beyond the bounds that rule out arbitrage are left out, with
    a note. At least five different strikes must remain.

    Parameters
    ----------
    strikes : Series or array of shape (n_quotes,)
        The exercise prices, in any order.
    prices : Series or array of shape (n_quotes,)
        The options' prices today, in the same unit.
    is_call : bool or array of shape (n_quotes,), default True
        True for a call, and False for a put.
    spot : float, optional
        The underlying's price today. Without it, put-call parity gives the forward from the strikes
        that have both a call and a put.
    years : float
        The time to expiry.
    rate, dividend : float, default 0.0
        The interest rate and the dividend yield, as continuously compounded fractions per year.

    Returns
    -------
    Chain
        The strikes, the call values at expiry, and the forward.

    References
    ----------
    Belomestny, Härdle and Krymova (2017).

    Examples
    --------
    >>> puts = [0.6, 1.9, 4.0, 7.1, 10.9]
    >>> chain = analytics.option_chain([90, 95, 100, 105, 110], puts, False, spot=100, years=0.25)
    >>> print(chain.calls.round(1))
    [10.6  6.9  4.   2.1  0.9]
    """
    strikes, prices = as_vector(strikes, "the strikes"), as_vector(prices, "the prices")
    if len(strikes) != len(prices) or np.size(is_call) not in (1, len(prices)):
        raise InputError("Give one price and one type for each strike.")
    check_number("the years to expiry", years, 1e-4, 50)
    values = prices * np.exp(check_number("rate", rate, -0.5, 2) * years)
    present = (strikes > 0) & ~np.isnan(values)
    order = np.flatnonzero(present)[np.argsort(strikes[present], kind="stable")]
    strikes, values = strikes[order], values[order]
    calls = np.broadcast_to(np.asarray(is_call, bool), present.shape)[order]
    if spot is None:
        forward = _by_parity(strikes, values, calls)
    else:
        carry = rate - check_number("dividend", dividend, -0.5, 2)
        forward = check_number("spot", spot, 1e-50, 1e50) * float(np.exp(carry * years))
    quoted = values
    values = np.where(calls, values, values + forward - strikes)
    slack = _SLACK * forward
    sound = (quoted > 0) & (values >= forward - strikes - slack) & (values <= forward + slack)
    notes = []
    if not present.all():
        notes.append(f"Left out {counted(int((~present).sum()), 'quote')} with no price or strike.")
    if not sound.all():
        notes.append(
            f"Left out {counted(int((~sound).sum()), 'quote')} priced at zero or beyond the bounds "
            f"that rule out arbitrage, at {listing(f'{k:g}' for k in np.unique(strikes[~sound]))}."
        )
    strikes, values, calls = strikes[sound], values[sound], calls[sound]
    distinct, places, counts = np.unique(strikes, return_inverse=True, return_counts=True)
    if len(distinct) < FEWEST_STRIKES:
        raise InputError(
            f"Too few quotes: {len(distinct)} of this expiry's strikes have a usable price, and at "
            f"least {FEWEST_STRIKES} are needed. Check the spot, or choose another expiry."
        )
    slopes = np.diff(np.bincount(places, values) / counts) / np.diff(distinct)
    if bent := int(((np.diff(slopes, prepend=-1) < -0.01) | (slopes > 0.01)).sum()):
        notes.append(
            f"At {counted(bent, 'strike')} the quotes rise or bend the wrong way, which would "
            "allow arbitrage. They stay in as noise; the fitted prices allow none."
        )
    return Chain(strikes, values, calls, forward, tuple(notes))


def _by_parity(strikes: Floats, values: Floats, calls: Any) -> float:
    both, call_places, put_places = np.intersect1d(
        strikes[calls], strikes[~calls], return_indices=True
    )
    forward = (
        np.median(both + values[calls][call_places] - values[~calls][put_places])
        if len(both)
        else 0
    )
    if not 1e-50 < forward < 1e50:
        raise InputError("The spot is unknown, and no calls and puts imply it. Set the spot.")
    return float(forward)


def historical_scenarios(prices: SeriesLike, spot: float, steps: int) -> Floats:
    """Make scenarios for a later price, by applying each past return to today's price.

    Parameters
    ----------
    prices : Series or array of shape (n_rows,)
        Past prices. Dated ones are put in order, and others are taken as oldest first. Gaps and
        values that are not positive are skipped.
    spot : float
        Today's price.
    steps : int
        The rows that each return spans, such as the trading days to an option's expiry. There must
        be at least 30 more prices than that.

    Returns
    -------
    array of shape (n_prices - steps,)
        Prices in the unit of `spot`. The returns overlap, so they are not independent.

    References
    ----------
    Belomestny, Härdle and Krymova (2017).

    Examples
    --------
    >>> scenarios = analytics.historical_scenarios(1.1 ** np.arange(40), spot=100, steps=2)
    >>> print(len(scenarios), scenarios[:3].round(1))
    38 [121. 121. 121.]
    """
    past = as_vector(oldest_first(prices), "the history")
    past = past[past > 0]
    if len(past) < steps + 30:
        raise InputError(
            f"Too few rows: returns over the option's life take {steps + 30:,} past prices, and "
            f"there are {len(past):,}. Use a longer history or a nearer expiry."
        )
    return spot * past[steps:] / past[:-steps]
