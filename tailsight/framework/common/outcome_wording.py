"""How findings speak of an outcome, such as a default or a count."""

import numpy as np

from analytics.generalised import Outcome


def event_remarks(outcome: Outcome) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """A note on which class is the event, and a warning if it is the commoner one."""
    if outcome.event is None:
        return (), ()
    share = float(np.nanmean(outcome.values))
    note = (
        f"{outcome.name} = {outcome.event} counts as default: {share:.1%} of "
        f"{len(outcome.values):,} rows."
    )
    warning = (
        f"Most rows have {outcome.name} = {outcome.event}. If that marks the good ones, change "
        "Counts as default."
    )
    warnings = (warning,) if share > 0.5 else ()
    return (note,), warnings


def link_title(outcome: Outcome) -> str:
    scales = {"binary": "Log odds", "count": "Log of the mean count", "continuous": outcome.name}
    return scales[outcome.family.name]


def outcome_text(outcome: Outcome) -> str:
    return f"{outcome.name} = {outcome.event}" if outcome.event else outcome.name
