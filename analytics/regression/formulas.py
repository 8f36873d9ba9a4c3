"""Regressions written as a formula over a frame, as in R. formulaic reads the formula."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import pandas as pd

from analytics.core.errors import InputError, choose_among, listing
from analytics.generalised.families import as_labels

_INTERCEPT = "Intercept"


@dataclass(frozen=True, eq=False)
class Formula:
    """The right side of a formula, with the categories and knots that its frame gave it."""

    text: str
    _spec: Any

    def matrix(self, frame: Any) -> pd.DataFrame:
        """The columns that the formula makes of other rows. A row with a gap is all gaps."""
        from formulaic.errors import DataMismatchWarning

        numbered = _numbered(frame)
        if absent := sorted(self._spec.variables_by_source.get("data", set()) - set(numbered)):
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
        return _on_all_rows(columns, frame).drop(columns=_INTERCEPT)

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

    numbered = _numbered(frame)
    with _explaining(text, numbered):
        sides = model_matrix(text, numbered, context=_names())
    if not hasattr(sides, "lhs") or isinstance(sides.rhs, tuple) or sides.lhs.shape[1] != 1:
        raise InputError('Write the formula with one numeric response, as in "y ~ x + C(group)".')
    if _INTERCEPT not in sides.rhs:
        raise InputError('These regressions always have an intercept. Leave out "- 1" or "0 +".')
    x = _on_all_rows(sides.rhs, frame).drop(columns=_INTERCEPT)
    return x, _on_all_rows(sides.lhs, frame).iloc[:, 0], Formula(text, sides.rhs.model_spec)


def column_named(frame: pd.DataFrame, given: Any) -> Any:
    """Beside a formula, weights and clusters may be given by their column's name."""
    if not isinstance(given, str):
        return given
    if given not in frame:
        raise InputError(f"The frame has no column {given}. {choose_among(frame.columns)}")
    return frame[given]


def _names() -> dict[str, Any]:
    """R's name for a category, beside formulaic's own."""
    from formulaic.transforms import C

    return {"factor": C}


def _numbered(frame: Any) -> pd.DataFrame:
    if not isinstance(frame, pd.DataFrame):
        raise InputError("A formula needs a DataFrame that holds its columns. Pass one after it.")
    return frame.reset_index(drop=True)


def _on_all_rows(columns: Any, frame: pd.DataFrame) -> pd.DataFrame:
    """formulaic leaves out the rows with gaps, which the regressions want to count."""
    plain = pd.DataFrame(columns.to_numpy(dtype=float), columns.index, list(columns.columns))
    return plain.reindex(range(len(frame))).set_axis(frame.index)


@contextmanager
def _explaining(text: str, frame: pd.DataFrame) -> Iterator[None]:
    from formulaic.errors import FormulaicError

    try:
        yield
    except InputError:
        raise
    except (FormulaicError, SyntaxError, TypeError, ValueError) as error:
        cause = str(error).partition("\n")[0].rstrip(".")
        raise InputError(
            f"The formula {text!r} cannot be worked out: {cause}. The frame has "
            f"{listing(frame.columns, 12)}. Put a name with spaces between backticks."
        ) from error
