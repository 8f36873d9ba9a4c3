"""The obligors' terms, from whichever tables give them."""

import re
from dataclasses import dataclass

import pandas as pd

from analytics import InputError
from analytics.credit.copula import probability_from_spread
from analytics.errors import listing
from analytics.generalised.families import as_labels
from tailsight.analyses import roles
from tailsight.analyses.cases import named
from tailsight.analyses.credit_losses.settings import Settings
from tailsight.analyses.quote_tables import ordinary_series
from tailsight.sources import Source
from tailsight.workspace import Workspace

_NUMBERS = {
    "exposure": r"exposure( at default)?|ead|notional",
    "probability": r"(default )?probability( of default)?|pd",
    "spread": r"(cds )?spread( bps?)?|cds",
    "recovery": r"recovery( rate)?",
    "lgd": r"lgd|loss given default",
    "realised": r"(realised|realized|actual) loss",
    "loading": r"(factor )?loading|alpha",
    "hectic": r"hectic( loading)?|loading hectic",
    "quiet": r"quiet( loading)?|loading quiet",
}
_NAMES = r"obligor|name|firm|company|ticker|symbol|borrower|issuer|counterparty|id"
_GRADES = r"rating|grade"
_EXPOSURE = 100.0


@dataclass(frozen=True, eq=False)
class Book:
    """A row for each obligor, with the columns of `CreditPortfolio` that the tables give."""

    terms: pd.DataFrame
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


def obligor_table(tables: Workspace) -> Source | None:
    """The newest table with exposures, or with a name and a probability in each row."""

    def fits(source: Source) -> bool:
        numbers = list(source.kinds)
        risky = named(numbers, _NUMBERS["probability"], _NUMBERS["spread"]) and named(
            source.frame, _NAMES
        )
        return bool(named(numbers, _NUMBERS["exposure"]) or risky)

    return next(filter(fits, reversed(tables.sources)), None)


def shares(tables: Workspace) -> list[str]:
    own = obligor_table(tables)
    return [
        n
        for n in ordinary_series(tables) or tables.names
        if tables.is_return(n) and tables.source_of(n) is not own
    ]


def guess_market(tables: Workspace) -> str | None:
    guess, names = roles.guess_market(tables, None), shares(tables)
    return guess if guess in names else next((n for n in names if roles.is_market(tables, n)), None)


def read_book(tables: Workspace, settings: Settings, market: str | None) -> Book:
    notes, warnings = list[str](), list[str]()
    if source := obligor_table(tables):
        terms = _terms(source, notes)
    else:
        peers = set(roles.peers(tables, market))
        names = [
            n
            for n in shares(tables)
            if n != market and n in peers and not roles.is_state(tables, n)
        ]
        if not names or market is None:
            raise roles.ShapeError(
                "Found no table of obligors, and no market index with shares beside it."
            )
        terms = pd.DataFrame(index=names)
    assumed = []
    if "exposure" not in terms:
        terms["exposure"] = _EXPOSURE
        assumed.append(f"an exposure of {_EXPOSURE:g}")
    if "recovery" not in terms:
        assumed += [f"a recovery of {settings.recovery:.0%}"] * ("lgd" not in terms)
        terms["recovery"] = 1 - terms["lgd"] if "lgd" in terms else settings.recovery
    origin = settings.source
    if origin == "auto":
        origin = next(
            (role for role in ("probability", "spread", "grade") if role in terms), "same"
        )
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
        terms["probability"] = _by_grade(tables, source, terms["grade"], notes)
    if assumed:
        warnings.append(
            f"Every obligor is given {listing(assumed)}. Load a table of obligors with your own."
        )
    return Book(terms, tuple(notes), tuple(warnings))


def _divided(source: Source, name: str) -> bool:
    """Whether the cells carried their unit, which the reader has then applied."""
    notes = source.table.notes if source.table else ()
    return any(note.startswith("Percents were read") and name in note for note in notes)


def _fractions(source: Source, name: str) -> pd.Series:
    return source.frame[name] / (100 if "%" in name and not _divided(source, name) else 1)


def _terms(source: Source, notes: list[str]) -> pd.DataFrame:
    frame = source.frame
    headings = {
        role: name for role, pattern in _NUMBERS.items() if (name := named(source.kinds, pattern))
    }
    terms = pd.DataFrame({role: _fractions(source, name) for role, name in headings.items()})
    if (
        (name := headings.get("spread"))
        and not _divided(source, name)
        and (re.search(r"(?i)(?<![a-z])bps?\b", name) or terms["spread"].median() > 1)
    ):
        terms["spread"] /= 1e4
        notes.append(f"Read {name} as basis points.")
    if grade := named(frame, _GRADES):
        terms["grade"] = as_labels(frame[grade])
    texts = [n for n in frame.select_dtypes(exclude=["number", "datetime"]) if n != grade]
    names = pd.Series([f"Obligor {number}" for number in range(1, len(frame) + 1)], frame.index)
    if key := named(frame, _NAMES) or next(iter(texts), None):
        names = as_labels(frame[key]).fillna(names)
    if len(again := names[names.duplicated()].unique()):
        raise InputError(
            f"Some obligors have several rows: {listing(again, 4)}. An obligor defaults on all its "
            "loans at once, so add them up into one row."
        )
    return terms.set_axis(list(names))


def _by_grade(
    tables: Workspace, own: Source | None, grades: pd.Series, notes: list[str]
) -> pd.Series:
    for source in (source for source in reversed(tables.sources) if source is not own):
        frame, grade = source.frame, named(source.frame, _GRADES)
        chance, *counts = (
            named(source.kinds, p)
            for p in (_NUMBERS["probability"], "defaults", "obligors|issuers|firms")
        )
        if grade and (chance or all(counts)):
            labels = as_labels(frame[grade]).str.upper()
            if chance:
                scale = _fractions(source, chance).groupby(labels).mean()
            else:
                totals = frame[counts].groupby(labels).sum()
                scale = totals[counts[0]] / totals[counts[1]]
            found = grades.str.upper().map(scale)
            if len(unknown := grades[found.isna()].fillna("an empty cell").unique()):
                raise InputError(
                    f"{source.name} has no probability for {listing(unknown)}. Add those grades."
                )
            notes.append(f"Default probabilities are those of each grade in {source.name}.")
            return found
    raise InputError(
        "Grades need a second table: Grade with Default probability, or with Obligors and Defaults."
    )
