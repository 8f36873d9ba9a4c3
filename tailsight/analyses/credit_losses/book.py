"""The obligors' terms, from whichever tables give them."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from analytics import InputError
from analytics.core import listing
from analytics.credit import probability_from_spread
from analytics.generalised import as_labels
from analytics.tables.meaning import UNITS
from analytics.tables.vocabulary import heading_of, named
from tailsight.analyses.credit_losses.choices import Obligors, headings_of, obligors_of
from tailsight.analyses.credit_losses.settings import Settings
from tailsight.data.account import Use
from tailsight.data.choosing import roles
from tailsight.data.choosing.table_fit import columns_in_use
from tailsight.data.sources import Source
from tailsight.data.units import Units
from tailsight.data.uses import of_columns, playing
from tailsight.data.workspace import Workspace

_SHARES = ("probability", "spread", "recovery", "lgd", "loading", "hectic", "quiet")
_PARTS = {
    "probability": "default probability",
    "lgd": "loss given default",
    "realised": "realised loss",
    "hectic": "hectic loading",
    "quiet": "quiet loading",
}
_EXPOSURE = 100.0


@dataclass(frozen=True, eq=False)
class Book:
    """A row for each obligor, with the columns of `CreditPortfolio` that the tables give.

    `shares` has the series of those obligors that have one, and `units` the exposures' currency.
    """

    terms: pd.DataFrame
    shares: Mapping[str, str]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    uses: list[Use]
    units: Units


def read_book(tables: Workspace, settings: Settings) -> Book:
    """For resolved settings."""
    obligors = obligors_of(tables, settings)
    origin = settings.source
    if obligors is None or not (obligors.headings or (obligors.names and settings.market)):
        raise roles.ShapeError(
            "Found no table of obligors, and no market index with shares beside it."
        )
    obligors.require_one_row_each()
    unread = {"probability", "spread", "grade"} - {origin}
    if "recovery" in obligors.headings:
        unread.add("lgd")
    if "loading" not in obligors.headings:
        unread |= {"hectic", "quiet"}
    headings = {role: name for role, name in obligors.headings.items() if role not in unread}
    notes, warnings = list[str](), list[str]()
    terms = _terms(obligors, headings, warnings)
    if not obligors.headings:
        terms = terms.drop(index=[settings.market], errors="ignore")
    parts = {name: _PARTS.get(role, role) for role, name in reversed(headings.items())}
    uses = of_columns(obligors.source, parts) if parts else []
    assumed = []
    currency = ""
    if "exposure" in terms:
        currency = obligors.source.meanings[headings["exposure"]].currency
    else:
        terms["exposure"] = _EXPOSURE
        assumed.append(f"an exposure of {_EXPOSURE:g}")
    if "recovery" not in terms:
        if "lgd" not in terms:
            assumed.append(f"a recovery of {settings.recovery:.0%}")
        terms["recovery"] = 1 - terms["lgd"] if "lgd" in terms else settings.recovery
    if origin == "same":
        terms["probability"] = settings.probability
        assumed.append(f"a default probability of {100 * settings.probability:g}%")
    elif origin not in terms:
        raise InputError(
            f"The obligors have no {origin} column. Add one, or take probabilities from elsewhere."
        )
    elif origin == "spread":
        if len(wrong := terms.index[~(terms["spread"] >= 0)]):
            raise InputError(
                f"The CDS spread is missing or negative for {listing(wrong, 4)}. Correct those "
                f"rows."
            )
        terms["probability"] = probability_from_spread(terms["spread"], terms["recovery"])
        notes.append("Default probabilities come from CDS spreads, and so include a risk premium.")
    elif origin == "grade":
        terms["probability"] = _by_grade(tables, obligors.source, terms["grade"], notes, uses)
    if assumed:
        remedy = "Load a table of obligors with your own."
        if obligors.headings:
            remedy = (
                f"To use your own, name their columns in {obligors.source.name} as in the template."
            )
        warnings.append(f"Every obligor is given {listing(assumed)}. {remedy}")
    return Book(
        terms, obligors.shares, tuple(notes), tuple(warnings), uses, Units(currency=currency)
    )


def _fractions(source: Source, name: str, remarks: list[str]) -> pd.Series:
    """A column of shares, in the unit of its meaning. One that is mostly above 1 is in percent."""
    values, meaning = source.frame[name], source.meanings[name]
    is_written = meaning.stated or bool(heading_of(name).unit)
    if not meaning.unit and values.median() > 1:
        meaning = meaning.corrected({"unit": "percent"})
        is_written = False
    if meaning.per_unit != 1 and not is_written:
        remarks.append(
            f"Read {name} as {UNITS[meaning.unit].lower()}. If that is wrong, set its unit on the "
            "Data page."
        )
    return values / meaning.per_unit


def _terms(obligors: Obligors, headings: Mapping[str, str], warnings: list[str]) -> pd.DataFrame:
    source = obligors.source
    terms = pd.DataFrame(index=obligors.names)
    for role, name in headings.items():
        if role in _SHARES:
            terms[role] = _fractions(source, name, warnings).to_numpy()
        elif role == "grade":
            terms[role] = as_labels(source.frame[name]).array
        elif role in ("exposure", "realised"):
            meaning = source.meanings[name]
            sign = -1 if meaning.role == "loss" and meaning.bad == "low" else 1
            terms[role] = sign * source.frame[name].to_numpy()
    return terms


def _scale_columns(source: Source) -> list[str]:
    """A table of grades' columns: the grade, then its probability or its defaults and obligors."""
    headings = headings_of(source)
    numbers = [name for name in columns_in_use(source) if name in source.kinds]
    counts = [named(numbers, term) for term in ("default", "obligor_count")]
    rest = [headings["probability"]] if "probability" in headings else counts
    return [headings["grade"], *map(str, rest)] if "grade" in headings and all(rest) else []


def _by_grade(
    tables: Workspace, book: Source, grades: pd.Series, notes: list[str], uses: list[Use]
) -> pd.Series:
    """From the table that has most of the grades. A scale comes before another book."""
    wanted = grades.str.upper()
    scales = {source: found for source in tables.sources if (found := _scale_columns(source))}
    labels = {
        source: as_labels(source.frame[found[0]]).str.upper()
        for source, found in scales.items()
        if source is not book
    }
    if not labels:
        raise InputError(
            "Grades need a second table: Grade with Default probability, or with Obligors and "
            "Defaults."
        )

    def rank(source: Source) -> tuple[bool, int, str]:
        return "obligor" in headings_of(source), -wanted.isin(labels[source]).sum(), source.name

    source = min(labels, key=rank)
    _, *numbers = scales[source]
    if len(numbers) == 1:
        scale = _fractions(source, numbers[0], notes).groupby(labels[source]).mean()
    else:
        totals = source.frame[numbers].groupby(labels[source]).sum()
        scale = totals[numbers[0]] / totals[numbers[1]]
    found = wanted.map(scale)
    if len(unknown := grades[found.isna()].fillna("an empty cell").unique()):
        raise InputError(
            f"{source.name} has no probability for {listing(unknown)}. Add those grades."
        )
    notes.append(f"Default probabilities are those of each grade in {source.name}.")
    rows = labels[source].isin(wanted).to_numpy()
    uses += of_columns(
        source, playing("scale of grades", scales[source]), rows, why="of other grades"
    )
    return found
