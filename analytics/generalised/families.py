"""Binary, count and continuous outcomes, each with its canonical link."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import expit, logit, xlogy

from analytics.core.errors import InputError, counted, listing
from analytics.core.inputs import Floats, as_vector, check_choice, is_constant

_EVENTS = re.compile(r"bad|yes|y|t|true|default(ed)?|insolvent|bankrupt|fail(ed)?|charged off")
_OTHERS = re.compile(r"good|no|n|f|false|solvent|(fully )?paid|performing|(non?|not).?default(ed)?")


class Family(NamedTuple):
    """`mean` turns the linear predictor into a mean, and `link` turns it back.

    `variance` takes the mean. `deviance` takes outcomes and predictors, and gives each row's part.
    """

    name: str
    mean: Callable[[Any], Any]
    link: Callable[[Any], Any]
    variance: Callable[[Any], Any]
    deviance: Callable[[Floats, Any], Floats]


def _rate(predictor: Floats) -> Floats:
    return np.exp(np.clip(predictor, -200, 200))


def _count_deviance(y: Floats, predictor: Floats) -> Floats:
    return 2 * (xlogy(y, y) - y * predictor - y + _rate(predictor))


def _binary_deviance(y: Floats, predictor: Floats) -> Floats:
    return 2 * (np.logaddexp(0, predictor) - y * predictor)


FAMILIES = {
    family.name: family
    for family in (
        Family("continuous", np.asarray, np.asarray, np.ones_like, lambda y, at: (y - at) ** 2),
        Family("binary", expit, logit, lambda mean: mean * (1 - mean), _binary_deviance),
        Family("count", _rate, np.log, np.asarray, _count_deviance),
    )
}


@dataclass(frozen=True, eq=False)
class Outcome:
    """A response as numbers, with NaN for gaps. In a binary one, `event` is the label coded 1."""

    name: str
    values: Floats
    family: Family
    event: str | None = None

    def on(self, rows: Any) -> "Outcome":
        """These rows alone, which must still differ."""
        values = self.values[rows]
        if not values.size or is_constant(values):
            kind = "one class only" if self.family.name == "binary" else "one value only"
            raise InputError(
                f"{self.name} has {kind} in the {counted(values.size, 'row')} in use. Use more "
                "rows, or fewer columns with gaps."
            )
        return replace(self, values=values)


def as_labels(values: Any) -> pd.Series:
    """Cells as text, so that 1, 1.0 and " 1" are one label. Gaps stay gaps."""
    column = pd.Series(values)
    codes, distinct = column.factorize()
    texts = [f"{v:.15g}" if isinstance(v, float) else " ".join(str(v).split()) for v in distinct]
    texts = np.array([text or None for text in texts] + [None], dtype=object)[codes]
    return pd.Series(texts, column.index, dtype="str", name=column.name)


def classes_of(values: Any) -> list[str]:
    """The distinct labels whatever their case. Of two, the likelier event comes first."""
    counts = as_labels(values).value_counts(ascending=True)
    labels = list(counts.index[~counts.index.str.casefold().duplicated(keep="last")])
    if len(labels) != 2:
        return labels
    numbers = pd.to_numeric(pd.Series(labels), errors="coerce")
    if numbers.notna().all():
        return labels if numbers[0] > numbers[1] else labels[::-1]
    return sorted(
        labels,
        key=lambda text: (
            not _EVENTS.fullmatch(text.lower()),
            bool(_OTHERS.fullmatch(text.lower())),
        ),
    )


def guess_family(values: Any) -> str:
    """Binary for text or two values, counts for whole numbers that start at 0 or 1."""
    column = pd.Series(values).dropna().infer_objects()
    if column.dtype.kind not in "iuf" or column.nunique() <= 2:
        return "binary"
    return "count" if 0 <= column.min() <= 1 and (column == column.round()).all() else "continuous"


def as_outcome(y: Any, family: str | None = None, event: object = None) -> Outcome:
    """Read a response. Without `event`, it is the larger number, "bad", "yes" or the rarer word."""
    if isinstance(y, Outcome):
        return y
    name = str(getattr(y, "name", None) or "the response")
    if np.ndim(y) != 1:
        raise InputError("Pass the response as a single column.")
    check_choice("family", family, (None, *FAMILIES))
    kind = FAMILIES[family or guess_family(y)]
    if kind.name != "binary":
        values = as_vector(y, name)
        if kind.name == "count" and (values < 0).any():
            raise InputError(f"{name} has negative values, so it is no count. Choose continuous.")
        return Outcome(name, values, kind)
    classes = classes_of(y)
    if len(classes) < 2:
        found = f"one class only, {classes[0]}" if classes else "no values"
        raise InputError(f"{name} has {found}. Use rows with both outcomes, or another column.")
    if len(classes) > 2:
        raise InputError(
            f"{name} has {len(classes):,} classes ({listing(classes, 4)}), and two are needed. "
            "Recode it, or choose another column."
        )
    folded = [label.casefold() for label in classes]
    wanted = folded[0] if event is None else as_labels([event])[0].casefold()
    if wanted not in folded:
        raise InputError(f"{name} has no class {event}. Choose {' or '.join(classes)}.")
    labels = as_labels(y).str.casefold()
    values = np.where(labels.isna(), np.nan, labels == wanted)
    return Outcome(name, values, kind, classes[folded.index(wanted)])
