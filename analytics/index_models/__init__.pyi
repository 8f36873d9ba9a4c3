from .directions import MOST_PAIRED_ROWS as MOST_PAIRED_ROWS
from .missing import (
    FEWEST_OBSERVED as FEWEST_OBSERVED,
    MissingProblem as MissingProblem,
    missing_response_index as missing_response_index,
)
from .missing_fit import MissingFit as MissingFit
from .model import SingleIndexFit as SingleIndexFit, single_index as single_index
from .options import STARTS as STARTS
