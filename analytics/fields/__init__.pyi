from .classifying import (
    Classification as Classification,
    classify_subjects as classify_subjects,
    score_features as score_features,
)
from .components import (
    METHODS as METHODS,
    FieldFactors as FieldFactors,
    FieldProblem as FieldProblem,
)
