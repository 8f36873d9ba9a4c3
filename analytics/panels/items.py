"""Describing the items behind a panel's counts, such as papers, cases or claims."""

import re
from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

TOP_WORDS = 75
_SEPARATORS = r"\s*(?:[,;|]| and )\s*"


def memberships(lists: Any) -> pd.Series:
    """One entry for each name in each cell, indexed by its row. Codes such as G11 count as G."""
    parts = pd.Series(lists).dropna().astype(str).str.strip().str.split(_SEPARATORS).explode()
    parts = parts[parts != ""].astype(str)
    if len(parts) and parts.str.fullmatch(r"[A-Za-z] ?\d{1,3}").mean() > 0.8:
        parts = parts[parts.str.match("[A-Za-z]")].str[0].str.upper()
    return parts[~pd.MultiIndex.from_arrays([parts.index, parts]).duplicated()]


def h_index(citations: Any) -> int:
    ordered = np.sort(np.nan_to_num(np.asarray(citations, float)))[::-1]
    return int((ordered >= np.arange(1, len(ordered) + 1)).sum())


def indicators(items: pd.DataFrame, inputs: pd.DataFrame | None = None) -> pd.DataFrame:
    """By `unit`, whatever the columns `authors`, `citations` and `categories` allow.

    Authors are a number or a list. An item's relative citations are its own over the mean of its
    categories' averages. Each column of `inputs`, indexed by unit, gives items per that input.
    """
    items = items.reset_index(drop=True)
    units = items.groupby("unit")
    found = {"Items": units.size()}
    if "authors" in items:
        authors = items["authors"]
        sizes = (
            authors if authors.dtype.kind in "iuf" else memberships(authors).groupby(level=0).size()
        )
        found["Fractional count"] = (
            (1 / sizes.reindex(items.index).fillna(1).clip(lower=1)).groupby(items["unit"]).sum()
        )
    if "citations" in items:
        cited = units["citations"]
        found |= {
            "Citations": cited.sum(),
            "Citations per item": cited.mean(),
            "Most cited": cited.max(),
            "Never cited": (items["citations"] == 0).groupby(items["unit"]).sum(),
            "h-index": cited.agg(h_index),
            "Activity": units.size() * cited.sum() / (items["citations"].sum() or np.nan),
        }
        if "categories" in items:
            fields = memberships(items["categories"])
            usual = (
                items["citations"][fields.index]
                .groupby(fields.to_numpy())
                .transform("mean")
                .groupby(level=0)
                .mean()
            )
            relative = (items["citations"] / usual.where(usual > 0)).groupby(items["unit"])
            found |= {"Relative citations": relative.mean(), "Strength": relative.sum()}
    table = pd.DataFrame(found)
    for name, amounts in ({} if inputs is None else inputs).items():
        for output in table.columns.intersection(["Items", "Citations"]):
            table[f"{output} per {name}"] = table[output] / amounts.where(amounts > 0)
    return table


def top_words(texts: Iterable[object], count: int = TOP_WORDS) -> pd.Series:
    """The commonest words of three letters or more, without English stop words."""
    from sklearn.feature_extraction.text import ENGLISH_STOP_WORDS

    words = (
        w
        for text in texts
        if isinstance(text, str)
        for w in re.findall(r"[^\W\d_]{3,}", text.lower())
    )
    return pd.Series(
        dict(Counter(w for w in words if w not in ENGLISH_STOP_WORDS).most_common(count)),
        dtype=float,
    )


def word_overlap(goals: Iterable[object], results: Iterable[object]) -> tuple[float, pd.DataFrame]:
    """The share of top words that two sets of texts have in common, and both sets' counts."""
    first, second = top_words(goals), top_words(results)
    shared = len(first.index.intersection(second.index)) / max(1, min(len(first), len(second)))
    return shared, pd.DataFrame({"goals": first, "results": second})


def category_network(categories: Any) -> Any:
    """A networkx graph that links ("item", row) to each ("category", name)."""
    import networkx as nx

    return nx.Graph(
        (("item", row), ("category", name)) for row, name in memberships(categories).items()
    )


def staffing_by_category(fields: Any, staff: pd.Series) -> pd.Series:
    """Each row's staff, shared equally among that row's fields, and added up."""
    row_fields = memberships(pd.Series(fields, staff.index))
    return (
        (staff[row_fields.index] / row_fields.groupby(level=0).transform("size"))
        .groupby(row_fields.to_numpy())
        .sum()
    )


def mosaic(frame: pd.DataFrame) -> pd.DataFrame:
    """For each combination of the columns' values, its `rows` and a tile of that share of the area.

    The columns split the unit square across and down in turn, from `left` and `bottom`.
    """
    tiles: dict[tuple[Any, ...], Any] = {}

    def split(rows: pd.DataFrame, key: tuple[Any, ...], box: list[float]) -> None:
        if len(key) == frame.shape[1]:
            tiles[key] = [len(rows), *box]
            return
        axis = len(key) % 2
        start = box[len(key) % 2]
        for label, group in rows.groupby(frame.columns[len(key)]):
            part = list(box)
            part[axis], part[axis + 2] = start, box[axis + 2] * len(group) / len(rows)
            start += part[axis + 2]
            split(group, (*key, label), part)

    split(frame.dropna(), (), [0.0, 0.0, 1.0, 1.0])
    return pd.DataFrame(
        tiles.values(),
        pd.Index(list(tiles), tupleize_cols=False),
        ["rows", "left", "bottom", "width", "height"],
    )
