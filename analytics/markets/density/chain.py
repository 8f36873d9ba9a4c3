"""One expiry's calls and puts, as call values that can be fitted."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from analytics.core.errors import InputError, counted, listing
from analytics.core.inputs import Floats, as_vector, check_number

FEWEST_STRIKES = 5
_SLACK = 1e-3
"""How far a quote may pass its bounds, as a share of the forward, and count as noise."""


@dataclass(frozen=True, eq=False)
class Chain:
    """By ascending strike. `calls` are values at expiry, with puts turned into calls by parity."""

    strikes: Floats
    calls: Floats
    is_call: Any
    forward: float
    notes: tuple[str, ...]


def option_chain(
    strikes: Any,
    prices: Any,
    is_call: Any = True,
    *,
    spot: float | None = None,
    years: float,
    rate: float = 0.0,
    dividend: float = 0.0,
) -> Chain:
    """Prepare European quotes of one date and expiry.

    Without a `spot`, the forward comes from strikes that have both a call and a put.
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
    quoted, values = values, np.where(calls, values, values + forward - strikes)
    slack = _SLACK * forward
    sound = (quoted > 0) & (values >= forward - strikes - slack) & (values <= forward + slack)
    notes = [f"Left out {counted(int((~present).sum()), 'quote')} with no price or strike."]
    notes *= not present.all()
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
    both, own, other = np.intersect1d(strikes[calls], strikes[~calls], return_indices=True)
    forward = np.median(both + values[calls][own] - values[~calls][other]) if len(both) else 0
    if not 1e-50 < forward < 1e50:
        raise InputError("The spot is unknown, and no calls and puts imply it. Set the spot.")
    return float(forward)


def historical_scenarios(prices: Any, spot: float, steps: int) -> Floats:
    """The spot, moved by each of the past returns over so many rows. They overlap."""
    past = as_vector(prices, "the history")
    past = past[past > 0]
    if len(past) < steps + 30:
        raise InputError(
            f"Too few rows: returns over the option's life take {steps + 30:,} past prices, and "
            f"there are {len(past):,}. Use a longer history or a nearer expiry."
        )
    return spot * past[steps:] / past[:-steps]
