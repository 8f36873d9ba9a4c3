"""A table of drivers as a regression's columns: categories, smooth curves and interactions."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from analytics.core.errors import InputError, TooLargeError, listing
from analytics.core.inputs import Floats
from analytics.generalised.coding import Coding, as_table

MOST_CATEGORIES = 500
_MOST_CELLS = 25_000_000


@dataclass(frozen=True, eq=False)
class NaturalSpline:
    """Cubic pieces between `knots`, and straight lines beyond the outer ones.

    It spans the same curves as R's `ns`. Each column is 1 at one knot and 0 at the others, so a
    coefficient is the curve's height at that knot, above its height at the first.
    """

    knots: Floats

    @classmethod
    def through(cls, values: pd.Series, size: int) -> "NaturalSpline":
        """With `size` columns, and its knots at evenly spaced quantiles. Ties leave fewer."""
        if values.dtype.kind != "f":
            raise InputError(f"{values.name} holds categories, so it cannot have a curve.")
        knots = np.unique(np.quantile(values, np.linspace(0, 1, size + 1)))
        if len(knots) < 3 or values.nunique() < len(knots):
            raise InputError(
                f"{values.name} has too few different values for a curve. Keep it a straight line."
            )
        return cls(knots)

    def columns(self, values: Floats) -> Floats:
        from scipy.interpolate import CubicSpline

        curves = CubicSpline(self.knots, np.eye(len(self.knots))[:, 1:], bc_type="natural")
        inside = np.clip(values, self.knots[0], self.knots[-1])
        return curves(inside) + curves(inside, 1) * (values - inside)[:, None]

    def labels(self, name: str, scale: float) -> list[str]:
        """With as many digits as it takes to tell the knots apart."""
        for digits in range(4, 18):
            labels = [f"{name} at {scale * knot:.{digits}g}" for knot in self.knots]
            if len(set(labels)) == len(labels):
                break
        return labels[1:]


@dataclass(frozen=True, eq=False)
class Terms:
    """How a table's drivers become columns, learnt on some rows and then applied to any.

    Text is coded as for the credit models: the commonest category is the base, and those with
    under ten rows join it.

    Attributes
    ----------
    made_of : dict
        By column, the one or two drivers that it comes from.
    """

    coding: Coding
    splines: dict[str, NaturalSpline]
    spline_columns: dict[str, list[str]]
    products: dict[str, tuple[str, str]]
    made_of: dict[str, tuple[str, ...]]

    @classmethod
    def learn(
        cls,
        drivers: pd.DataFrame,
        *,
        interactions: Iterable[tuple[str, str]] = (),
        splines: Sequence[str] = (),
        spline_size: int = 4,
        scales: pd.Series | None = None,
    ) -> "Terms":
        """From complete rows. `scales` multiply a driver's knots where they name its columns.

        An interaction multiplies two drivers' plain columns, also where one of them has a curve.
        """
        table = as_table(drivers)
        texts = table.select_dtypes(exclude="number")
        coding = Coding.learn(texts, MOST_CATEGORIES, check=False)
        plain: dict[str, list[str]] = {name: [] if name in texts else [name] for name in table}
        for column, (name, _) in sorted(coding.columns.items()):
            plain[name].append(column)
        curves = {name: NaturalSpline.through(table[name], spline_size) for name in splines}
        labels = {
            name: curve.labels(name, 1.0 if scales is None else scales[name])
            for name, curve in curves.items()
        }
        made_of: dict[str, tuple[str, ...]] = {
            column: (name,) for name in table for column in labels.get(name, plain[name])
        }
        products = {}
        for first, second in interactions:
            for pair in product(plain[first], plain[second]):
                products[" × ".join(pair)] = pair
                made_of[" × ".join(pair)] = first, second
        if not made_of:
            raise InputError(
                f"No category of {listing(texts)} but the commonest has ten rows. Choose others."
            )
        if len(made_of) > table.shape[1] and len(table) * len(made_of) > _MOST_CELLS:
            raise TooLargeError(
                f"The drivers make {len(made_of):,} columns on {len(table):,} rows, and the limit "
                f"is {_MOST_CELLS:,} cells. Use fewer categories, interactions or rows."
            )
        return cls(coding, curves, labels, products, made_of)

    def as_record(self) -> dict[str, Any]:
        """In a form that JSON can hold."""
        return {
            "coded": {column: list(origin) for column, origin in self.coding.columns.items()},
            "seen": self.coding.seen,
            "knots": {name: spline.knots.tolist() for name, spline in self.splines.items()},
            "spline_columns": self.spline_columns,
            "products": {column: list(pair) for column, pair in self.products.items()},
            "made_of": {column: list(names) for column, names in self.made_of.items()},
        }

    @classmethod
    def from_record(cls, record: Mapping[str, Any]) -> "Terms":
        """The inverse of `as_record`."""
        return cls(
            Coding(
                {name: tuple(origin) for name, origin in record["coded"].items()}, record["seen"]
            ),
            {name: NaturalSpline(np.array(knots)) for name, knots in record["knots"].items()},
            record["spline_columns"],
            {column: tuple(pair) for column, pair in record["products"].items()},
            {column: tuple(names) for column, names in record["made_of"].items()},
        )

    def is_curved(self, column: str) -> bool:
        return column in self.spline_columns.get(self.made_of[column][0], ())

    def only(self, columns: Iterable[str]) -> "Terms":
        """Without the drivers from which none of these columns is made."""
        drivers = {name for column in columns for name in self.made_of[column]}
        return replace(
            self,
            splines={name: spline for name, spline in self.splines.items() if name in drivers},
            made_of={name: parts for name, parts in self.made_of.items() if drivers >= {*parts}},
        )

    def matrix(self, drivers: pd.DataFrame, names: Sequence[str] | None = None) -> pd.DataFrame:
        """All the columns, or those named. An unseen category counts as the commonest."""
        names = list(self.made_of if names is None else names)
        table = as_table(drivers)
        curves: dict[str, Floats] = {}
        for name, spline in self.splines.items():
            values = spline.columns(table[name].to_numpy()).T
            curves |= dict(zip(self.spline_columns[name], values, strict=True))

        def plain(name: str) -> Floats:
            if name in self.coding.columns:
                return self.coding.column(table, name)
            return table[name].to_numpy()

        def column(name: str) -> np.ndarray:
            if name in self.products:
                return np.multiply(*map(plain, self.products[name]))
            values = curves[name] if name in curves else plain(name)
            # Hundreds of categories then take an eighth of the memory.
            is_compact = name in self.coding.columns and not np.isnan(values).any()
            return values.astype(np.int8) if is_compact else values

        return pd.DataFrame({name: column(name) for name in names}, drivers.index)
