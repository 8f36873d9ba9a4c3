"""Regressions written as a formula over a frame, as in R. formulaic reads the formula."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from analytics.core.errors import InputError, choose_among, listing
from analytics.core.ordering import dates_of, time_order
from analytics.generalised.families import as_labels
from analytics.regression.terms import NaturalSpline
from analytics.tables.periods import calendar_places

_INTERCEPT = "Intercept"
_BY_ROW = re.compile(r"\b(lag|diff|shift)\s*\(")


@dataclass(frozen=True, eq=False)
class Formula:
    """The right side of a formula, with the categories and knots that its frame gave it."""

    text: str
    _spec: Any

    def matrix(self, frame: Any) -> pd.DataFrame:
        """The columns that the formula makes of other rows. A row with a gap is all gaps."""
        from formulaic.errors import DataMismatchWarning

        numbered, places = _numbered(self.text, frame)
        needed = self._spec.variables_by_source.get("data", ())
        if absent := sorted(
            n for n in needed if n not in frame and n.partition(".")[0] not in frame
        ):
            raise InputError(f"The table lacks {listing(absent)}. Pass the formula's columns.")
        with _explaining(self.text, numbered), warnings.catch_warnings():
            warnings.simplefilter("error", DataMismatchWarning)
            try:
                columns = self._spec.get_model_matrix(numbered, context=_names())
            except DataMismatchWarning as warning:
                raise InputError(
                    f"The table has categories that the fit never saw{self._unseen(numbered)}. "
                    "Leave those rows out, or give them a known category."
                ) from warning
        return _on_all_rows(columns, frame, places).drop(columns=_INTERCEPT)

    def _unseen(self, frame: pd.DataFrame) -> str:
        """Their names, where a factor is made of one column."""
        found: list[str] = []
        for factor, contrasts in self._spec.factor_contrasts.items():
            columns = [name for name in self._spec.factor_variables[factor] if name in frame]
            if len(columns) == 1:
                labels = as_labels(frame[columns[0]]).dropna().drop_duplicates()
                new = labels[~labels.isin(as_labels(list(contrasts.levels)))]
                found += [f"{label} in {columns[0]}" for label in new]
        return f": {listing(found, 5)}" if found else ""


def read_formula(text: str, frame: Any) -> tuple[pd.DataFrame, pd.Series, Formula]:
    """The drivers and the response on all of the frame's rows, and what codes other rows alike."""
    from formulaic import model_matrix

    numbered, places = _numbered(text, frame)
    with _explaining(text, numbered):
        sides = model_matrix(text, numbered, context=_names())
    if not hasattr(sides, "lhs") or isinstance(sides.rhs, tuple) or sides.lhs.shape[1] != 1:
        raise InputError('Write the formula with one numeric response, as in "y ~ x + C(group)".')
    if _INTERCEPT not in sides.rhs:
        raise InputError('These regressions always have an intercept. Leave out "- 1" or "0 +".')
    if sides.rhs.shape[1] == 1:
        raise InputError(
            "The formula has no driver. Add one, or use `value_at_risk` for a constant."
        )
    x = _on_all_rows(sides.rhs, frame, places).drop(columns=_INTERCEPT)
    return x, _on_all_rows(sides.lhs, frame, places).iloc[:, 0], Formula(text, sides.rhs.model_spec)


def column_named(frame: pd.DataFrame, given: Any) -> Any:
    """Beside a formula, weights and clusters may be given by their column's name."""
    if not isinstance(given, str):
        return given
    if given not in frame:
        raise InputError(f"The frame has no column {given}. {choose_among(frame.columns)}")
    return frame[given]


def _names() -> dict[str, Any]:
    """What R's formulas have, and formulaic's lack."""
    from formulaic.transforms import C, stateful_transform

    @stateful_transform
    def ns(values: Any, df: int = 4, _state: Any = None) -> dict[int, Any]:
        column = pd.Series(values, dtype=float)
        if "knots" not in _state:
            _state["knots"] = NaturalSpline.through(column.dropna(), df).knots
        return dict(enumerate(NaturalSpline(_state["knots"]).columns(column.to_numpy()).T, 1))

    def diff(values: Any, rows: int = 1) -> pd.Series:
        return pd.Series(values).diff(rows)

    return {"factor": C, "ns": ns, "diff": diff, "sqrt": np.sqrt, "abs": np.abs}


def dated(frame: pd.DataFrame) -> pd.DataFrame:
    """Labelled by its one column of dates, if its rows have no dates of their own."""
    columns = frame.select_dtypes(["datetime", "datetimetz"])
    if dates_of(frame.index) is None and columns.shape[1] == 1 and columns.iloc[:, 0].is_unique:
        return frame.set_axis(pd.DatetimeIndex(columns.iloc[:, 0]))
    return frame


def _numbered(text: str, frame: Any) -> tuple[pd.DataFrame, np.ndarray]:
    """The frame as formulaic gets it, and each row's place in that.

    For a lag, dated rows run oldest first, with a blank for each absent month, quarter or year.
    """
    if not isinstance(frame, pd.DataFrame):
        raise InputError("A formula needs a DataFrame that holds its columns. Pass one after it.")
    categories = frame.select_dtypes("category").items()
    frame = frame.assign(**{str(n): each.cat.remove_unused_categories() for n, each in categories})
    places = np.arange(len(frame))
    if _BY_ROW.search(text) and len(frame):
        labels = dated(frame).index
        order = places if (found := time_order(labels)) is None else found
        places = calendar_places(labels[order])[np.argsort(order)]
    return frame.set_axis(places).reindex(range(places.max(initial=-1) + 1)), places


def _on_all_rows(columns: Any, frame: pd.DataFrame, places: np.ndarray) -> pd.DataFrame:
    """formulaic leaves out the rows with gaps, which the regressions want to count."""
    plain = pd.DataFrame(columns.to_numpy(dtype=float), columns.index, list(columns.columns))
    return plain.reindex(places).set_axis(frame.index)


@contextmanager
def _explaining(text: str, frame: pd.DataFrame) -> Iterator[None]:
    from formulaic.errors import FormulaicError

    try:
        yield
    except InputError:
        raise
    except (FormulaicError, SyntaxError, TypeError, ValueError) as error:
        cause = str(error).partition("\n")[0].rstrip(".")
        advice = f"The frame has {listing(frame.columns, 12)}."
        if "^" in text:
            advice = "Write a power as in Python, such as I(x**2)."
        elif any(not str(name).isidentifier() and str(name) in text for name in frame):
            advice = "Put a name with spaces or signs between backticks."
        raise InputError(f"The formula {text!r} cannot be worked out: {cause}. {advice}") from error
