"""R's fits with factors, interactions, weights and splines, which `quantreg_terms.R` writes."""

import json
from pathlib import Path

import numpy as np
import pandas as pd

from tests.data import engel

FITS = json.loads(Path(__file__).with_suffix(".json").read_text("utf-8"))
LEVELS = [0.1, 0.5, 0.9]
HOUSEHOLDS = pd.DataFrame({"income": [450.0, 900, 2500], "band": ["c", "a", "b"]})


def engel_with_bands():
    """Engel's data, as quantreg also ships them, with the script's made-up factor and weights."""
    x, y = engel()
    rows = np.arange(1, len(y) + 1)
    return x.assign(foodexp=y, band=np.array(list("abc"))[rows % 3], weight=1 + rows % 7 / 3)
