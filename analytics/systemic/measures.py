"""What can be read from one matrix of links, whose rows receive and whose columns emit."""

import io
import re
from collections.abc import Hashable
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from analytics.core.errors import InputError, listing
from analytics.core.inputs import LabelsLike, SeriesLike, as_vector, check_count

SizesLike: TypeAlias = SeriesLike | dict[Any, float]
"""Each firm's size, by name or in the firms' order."""
SectorsLike: TypeAlias = LabelsLike | dict[Any, Hashable]
"""Each firm's sector, by name or in the firms' order."""
UNCONNECTED = 0
_DAMPING = 0.85
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def link_threshold(matrix: pd.DataFrame, strongest: int = 100) -> float:
    """Find the mean size of the strongest links, below which a drawing can leave links out.

    Parameters
    ----------
    matrix : DataFrame of shape (n_firms, n_firms)
        The links, as `TailNetwork.matrix` gives them: rows receive, and columns emit.
    strongest : int, default 100
        How many links to average. If there are fewer, all are used.

    Returns
    -------
    float
        Their mean absolute size, or 0 if there are no links.

    References
    ----------
    Härdle, Wang and Yu (2016).

    Examples
    --------
    >>> firms = ["a", "b", "c"]
    >>> matrix = pd.DataFrame([[0, 0, 0], [0.5, 0, 0], [1.5, 0, 0]], index=firms, columns=firms)
    >>> analytics.link_threshold(matrix)
    1.0
    """
    sizes = np.abs(matrix.to_numpy()).ravel()
    top = np.sort(sizes[sizes > 0])[-check_count("strongest", strongest, 1) :]
    return float(top.mean()) if top.size else 0.0


def sector_flows(matrix: pd.DataFrame, sectors: SectorsLike) -> pd.DataFrame:
    """Add up the links into each sector from each sector.

    Parameters
    ----------
    matrix : DataFrame of shape (n_firms, n_firms)
        The links, as `TailNetwork.matrix` gives them: rows receive, and columns emit.
    sectors : Series or dict by firm, or sequence in the firms' order
        Each firm's sector.

    Returns
    -------
    DataFrame of shape (n_sectors, n_sectors)
        The summed absolute links. Rows receive, and columns emit.

    References
    ----------
    Härdle, Wang and Yu (2016).

    Examples
    --------
    >>> firms = ["a", "b", "c"]
    >>> matrix = pd.DataFrame([[0, 0, 0], [0.5, 0, 0], [1.5, 0, 0]], index=firms, columns=firms)
    >>> flows = analytics.sector_flows(matrix, ["banks", "insurers", "insurers"])
    >>> print(flows.loc["insurers", "banks"])
    2.0
    """
    groups = by_firm(sectors, matrix.index, "sector").to_numpy()
    flows = matrix.abs().groupby(groups, sort=False).sum().T.groupby(groups, sort=False).sum().T
    return flows.rename_axis(index="receiver", columns="emitter")


def systemic_indices(matrix: pd.DataFrame, sizes: SizesLike | None = None) -> pd.DataFrame:
    """Find each firm's systemic risk receiver and emitter index.

    Each sums the firm's absolute links, weighted by the sizes of the firms at both ends.

    Parameters
    ----------
    matrix : DataFrame of shape (n_firms, n_firms)
        The links, as `TailNetwork.matrix` gives them: rows receive, and columns emit.
    sizes : Series or dict by firm, or array in the firms' order, optional
        Market capitalisations. Without them every firm counts as 1.

    Returns
    -------
    DataFrame
        By firm, the `receiver` and `emitter` indices, in the square of the sizes' unit.

    References
    ----------
    Härdle, Wang and Yu (2016).

    Examples
    --------
    >>> firms = ["a", "b", "c"]
    >>> matrix = pd.DataFrame([[0, 0, 0], [0.5, 0, 0], [1.5, 0, 0]], index=firms, columns=firms)
    >>> analytics.systemic_indices(matrix)["emitter"].to_dict()
    {'a': 2.0, 'b': 0.0, 'c': 0.0}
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
    """Group the firms that emit to the same receivers, by spectral clustering.

    Only the presence of a link counts, and not its size.

    Parameters
    ----------
    matrix : DataFrame of shape (n_firms, n_firms)
        The links, as `TailNetwork.matrix` gives them: rows receive, and columns emit.
    count : int, default 4
        The most clusters to form.

    Returns
    -------
    Series
        Each firm's cluster, numbered from 1 with the largest first. A firm that emits nothing is in
        cluster 0.

    References
    ----------
    Shi and Malik (2000).

    Examples
    --------
    >>> firms = ["a", "b", "c"]
    >>> matrix = pd.DataFrame([[0, 0, 0], [0.5, 0, 0], [1.5, 0, 0]], index=firms, columns=firms)
    >>> analytics.risk_clusters(matrix).to_dict()
    {'a': 1, 'b': 0, 'c': 0}
    """
    from scipy.cluster.hierarchy import fcluster, linkage
    from scipy.spatial.distance import pdist

    linked = (matrix.to_numpy() != 0) * 1.0
    emitting = linked.any(axis=0)
    labels = np.full(len(matrix), UNCONNECTED)
    shared = linked[:, emitting].T @ linked[:, emitting]
    labels[emitting] = 1
    if (count := min(check_count("count", count, 1), len(shared))) > 1:
        roots = np.sqrt(shared.sum(axis=1))
        sizes, axes = np.linalg.eigh(shared / np.outer(roots, roots))
        # Tied eigenvalues come whole, or the clusters would depend on the firms' order.
        points = axes[:, sizes >= sizes[-count] - 1e-9]
        points /= np.linalg.norm(points, axis=1, keepdims=True)
        # Given points that form a symmetric square, SciPy would warn that they may be distances.
        tree = linkage(pdist(points), "ward")
        tree[:, 2] = np.arange(len(tree))
        found = pd.Series(fcluster(tree, count, "maxclust"))
        labels[emitting] = found.value_counts().index.get_indexer(found) + 1
    return pd.Series(labels, index=matrix.index.rename(None), name="cluster")


def centralities(matrix: pd.DataFrame) -> pd.DataFrame:
    """Measure each firm's place in the network.

    Parameters
    ----------
    matrix : DataFrame of shape (n_firms, n_firms)
        The links, as `TailNetwork.matrix` gives them: rows receive, and columns emit.

    Returns
    -------
    DataFrame
        A row for each firm. `incoming` and `outgoing` sum its absolute links, and `sources` and
        `targets` count them. `influence` is PageRank against the arrows: it is high for emitting to
        firms that emit. `exposure` is PageRank along them. `betweenness` is the share of strongest
        routes that pass through the firm.

    References
    ----------
    Härdle, Wang and Yu (2016) for incoming and outgoing links. The rest are NetworkX's `pagerank`
    and `betweenness_centrality`.

    Examples
    --------
    >>> firms = ["a", "b", "c"]
    >>> matrix = pd.DataFrame([[0, 0, 0], [0.5, 0, 0], [1.5, 0, 0]], index=firms, columns=firms)
    >>> analytics.centralities(matrix)["influence"].idxmax()
    'a'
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
    """Write the network as a directed graph, for Gephi and the like.

    Parameters
    ----------
    matrix : DataFrame of shape (n_firms, n_firms)
        The links, as `TailNetwork.matrix` gives them: rows receive, and columns emit.
    attributes : DataFrame, optional
        A row for each firm, whose values are put on its node.

    Returns
    -------
    bytes
        A GraphML file. Each edge runs from emitter to receiver, with its absolute size as `weight`
        and the matrix's entry as `gradient`.

    References
    ----------
    The format is that of NetworkX's `write_graphml`.

    Examples
    --------
    >>> firms = ["a", "b", "c"]
    >>> matrix = pd.DataFrame([[0, 0, 0], [0.5, 0, 0], [1.5, 0, 0]], index=firms, columns=firms)
    >>> analytics.to_graphml(matrix).count(b'<edge source="a"')
    2
    """
    import networkx as nx

    def clean(value: Any) -> Any:
        return value if isinstance(value, int | float) else _NOT_XML.sub(" ", str(value))

    graph = nx.DiGraph()
    names = [_NOT_XML.sub(" ", str(name)) for name in matrix.index]
    known = {} if attributes is None else attributes.to_dict("index")
    for firm, name in zip(matrix.index, names, strict=True):
        given = known.get(firm, {})
        present = {str(key): clean(value) for key, value in given.items() if pd.notna(value)}
        graph.add_node(name, **present)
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
