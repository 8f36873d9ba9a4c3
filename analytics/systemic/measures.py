"""What can be read from one matrix of links, whose rows receive and whose columns emit."""

import io
import re
from typing import Any

import numpy as np
import pandas as pd

from analytics.core.errors import InputError, listing
from analytics.core.inputs import as_vector, check_count

UNCONNECTED = 0
_DAMPING = 0.85
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def link_threshold(matrix: pd.DataFrame, strongest: int = 100) -> float:
    """The mean size of the `strongest` links, or of all if there are fewer."""
    sizes = np.abs(matrix.to_numpy()).ravel()
    top = np.sort(sizes[sizes > 0])[-check_count("strongest", strongest, 1) :]
    return float(top.mean()) if top.size else 0.0


def sector_flows(matrix: pd.DataFrame, sectors: Any) -> pd.DataFrame:
    """The summed links into each sector (rows) from each sector (columns)."""
    groups = by_firm(sectors, matrix.index, "sector").to_numpy()
    flows = matrix.abs().groupby(groups, sort=False).sum().T.groupby(groups, sort=False).sum().T
    return flows.rename_axis(index="receiver", columns="emitter")


def systemic_indices(matrix: pd.DataFrame, sizes: Any = None) -> pd.DataFrame:
    """The `receiver` and `emitter` indices: links weighted by the sizes of both of their firms.

    `sizes` are market capitalisations; without them every firm counts as 1.
    """
    weights: Any = np.ones(len(matrix))
    if sizes is not None:
        weights = as_vector(by_firm(sizes, matrix.index, "size"), "the sizes")
        if (weights < 0).any():
            raise InputError("Sizes cannot be negative. Correct them.")
    weighted = np.abs(matrix.to_numpy()) * np.outer(weights, weights)
    columns = {"receiver": weighted.sum(axis=1), "emitter": weighted.sum(axis=0)}
    return pd.DataFrame(columns, index=matrix.index.rename(None))


def risk_clusters(matrix: pd.DataFrame, count: int = 4) -> pd.Series:
    """Spectral clusters of the firms that emit to the same receivers (Shi and Malik, 2000).

    They are numbered from 1, largest first. A firm that emits nothing is in cluster 0.
    """
    from scipy.cluster.hierarchy import fcluster, linkage

    linked = (matrix.to_numpy() != 0) * 1.0
    emitting, labels = linked.any(axis=0), np.full(len(matrix), UNCONNECTED)
    shared = linked[:, emitting].T @ linked[:, emitting]
    labels[emitting] = 1
    if (count := min(check_count("count", count, 1), len(shared))) > 1:
        roots = np.sqrt(shared.sum(axis=1))
        sizes, axes = np.linalg.eigh(shared / np.outer(roots, roots))
        # Tied eigenvalues come whole, or the clusters would depend on the firms' order.
        points = axes[:, sizes >= sizes[-count] - 1e-9]
        points /= np.linalg.norm(points, axis=1, keepdims=True)
        tree = linkage(points, "ward")
        tree[:, 2] = np.arange(len(tree))
        found = pd.Series(fcluster(tree, count, "maxclust"))
        labels[emitting] = found.value_counts().index.get_indexer(found) + 1
    return pd.Series(labels, index=matrix.index.rename(None), name="cluster")


def centralities(matrix: pd.DataFrame) -> pd.DataFrame:
    """Each firm's place in the network.

    `incoming` and `outgoing` sum its links, and `sources` and `targets` count them. `influence` is
    PageRank against the arrows: it is high for emitting to firms that emit. `exposure` is PageRank
    along them. `betweenness` is the share of strongest routes that pass through the firm.
    """
    import networkx as nx

    def rank(graph: Any) -> pd.Series:
        return pd.Series(nx.pagerank(graph, _DAMPING, max_iter=1000, tol=1e-12))

    sizes = np.abs(matrix.to_numpy())
    graph = nx.from_numpy_array(sizes.T, create_using=nx.DiGraph)
    routes = nx.betweenness_centrality(graph, weight=lambda _, __, link: 1 / link["weight"])
    columns = {
        "incoming": sizes.sum(axis=1),
        "outgoing": sizes.sum(axis=0),
        "sources": np.count_nonzero(sizes, axis=1),
        "targets": np.count_nonzero(sizes, axis=0),
        "influence": rank(graph.reverse()),
        "exposure": rank(graph),
        "betweenness": pd.Series(routes),
    }
    return pd.DataFrame(columns).set_axis(matrix.index.rename(None))


def to_graphml(matrix: pd.DataFrame, attributes: pd.DataFrame | None = None) -> bytes:
    """A directed graph for Gephi and the like, with `attributes` on its nodes.

    Each edge runs from emitter to receiver, with its size as `weight` and its signed `gradient`.
    """
    import networkx as nx

    def clean(value: Any) -> Any:
        return value if isinstance(value, int | float) else _NOT_XML.sub(" ", str(value))

    graph, names = nx.DiGraph(), [_NOT_XML.sub(" ", str(name)) for name in matrix.index]
    known = {} if attributes is None else attributes.to_dict("index")
    for firm, name in zip(matrix.index, names, strict=True):
        own = {str(key): clean(v) for key, v in known.get(firm, {}).items() if pd.notna(v)}
        graph.add_node(name, **own)
    for receiver, emitter in np.argwhere(matrix.to_numpy()):
        gradient = float(matrix.iat[receiver, emitter])
        graph.add_edge(names[emitter], names[receiver], weight=abs(gradient), gradient=gradient)
    nx.write_graphml_xml(graph, file := io.BytesIO())
    return file.getvalue()


def by_firm(values: Any, firms: pd.Index, noun: str) -> pd.Series:
    """A mapping or series by name, or a sequence in the firms' order."""
    if not isinstance(values, dict | pd.Series):
        if np.shape(values) != (len(firms),):
            raise InputError(f"Give one {noun} for each of the {len(firms)} firms.")
        values = pd.Series(list(values), index=firms)
    found = pd.Series(values).reindex(firms)
    if found.isna().any():
        raise InputError(
            f"No {noun} is given for {listing(firms[found.isna()])}. Add one for each."
        )
    return found
