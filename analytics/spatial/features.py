"""Ways to define a group of covariates. Each is an array of periods by areas by columns."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from analytics.core.inputs import Floats


class Definition(NamedTuple):
    names: list[str]
    values: Floats


Group = dict[str, Definition]
"""A group's alternative definitions, the usual one first."""


def flow_features(flows: Any, counts: Floats) -> dict[str, Floats]:
    """Other areas' counts, weighted by one period's flows from the row's area to the column's.

    "raw" sums over outflows. "source" shares each area's count among where its flows go, and
    "destination" averages over where an area's inflows come from. Flows within an area are ignored.
    """
    flows = sparse.csr_array(flows).astype(float)
    flows = flows - sparse.diags_array(flows.diagonal())
    leaving, arriving = (
        np.where(total > 0, total, np.inf) for total in (flows.sum(axis=1), flows.sum(axis=0))
    )
    return {
        "raw": flows @ counts,
        "source": flows.T @ (counts / leaving),
        "destination": flows.T @ counts / arriving,
    }


def flow_group(flows: list[Any], counts: Floats) -> Group:
    """From each period's matrix of flows and its own counts."""
    found = [flow_features(*period) for period in zip(flows, counts, strict=True)]
    return {
        kind: Definition(
            [f"Flows ({kind})"], np.array([features[kind] for features in found])[..., None]
        )
        for kind in ("destination", "source", "raw")
    }


def definitions(names: list[str], values: Floats) -> Group:
    """As given or in logs; several fixed counts also as shares; a few activities also one by one.

    Which of these apply is judged on the first two periods alone.
    """
    group = {"as given": Definition(names, values)}
    if values[:2].min() < 0:
        return group
    logs = np.log1p(values.clip(0))
    group["logs"] = Definition([f"log {name}" for name in names], logs)
    if len(names) > 1 and np.array_equal(values[0], values[1]):
        totals = values.sum(axis=2, keepdims=True)
        group["shares"] = Definition(
            [f"{name} share" for name in names], values / np.where(totals > 0, totals, np.inf)
        )
    elif 1 < len(names) <= 3:
        for j, name in enumerate(names):
            group[name] = Definition([name], values[..., j : j + 1])
            group[f"log {name}"] = Definition([f"log {name}"], logs[..., j : j + 1])
    return group
