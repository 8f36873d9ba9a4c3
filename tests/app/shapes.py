"""Tables for the analyses that need more than prices."""

from functools import cache

import numpy as np

from analytics import Table
from tailsight.examples.option_simulators import index_options, option_basket
from tailsight.sources import Source
from tailsight.workspace import Workspace


def suited(key, frame):
    """The table, with whatever else the analysis needs in or beside it."""
    if key == "density":
        return [frame, index_options().drop(columns="Asset")]
    if key == "rating":
        numbers = frame.select_dtypes("number").diff().fillna(0).rank(pct=True)
        risk = numbers.iloc[:, :2].mean(axis=1).fillna(0.5)
        return [
            frame.assign(
                Default=np.where(np.random.default_rng(0).random(len(frame)) < risk**2, "yes", "no")
            )
        ]
    if key != "index_size":
        return [frame]
    numbers = frame.select_dtypes("number")
    caps = numbers * np.arange(numbers.shape[1], 0, -1)
    return [frame.join([caps.add_suffix(" market cap"), (caps / 50).add_suffix(" volume")])]


@cache
def basket_tables():
    parts = option_basket(220, 2)
    return Workspace(Source.from_table(name, Table(frame, ())) for name, frame in parts.items())
