from .families import (
    Outcome as Outcome,
    as_labels as as_labels,
    as_outcome as as_outcome,
    classes_of as classes_of,
    guess_family as guess_family,
)
