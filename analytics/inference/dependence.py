"""Whether observations in a row depend on each other, which most tests assume away."""

import numpy as np
import pandas as pd

from analytics.core.inputs import Floats, is_constant

_LAGS = 10
_SIGNIFICANCE = 0.01
_FEWEST_ROWS = 30


def is_serially_dependent(sample: Floats) -> bool:
    """Ljung-Box tests on the ranks of the values and of their sizes.

    The second finds volatility clustering. Ranks keep both valid under heavy tails.
    """
    from statsmodels.tsa.stattools import acf, q_stat

    if sample.size < _FEWEST_ROWS:
        return False
    for series in (sample, np.abs(sample - np.median(sample))):
        ranks = pd.Series(series).rank().to_numpy()
        if is_constant(ranks):
            continue
        if q_stat(acf(ranks, nlags=_LAGS)[1:], ranks.size)[1][-1] < _SIGNIFICANCE:
            return True
    return False


def newey_west_error(values: Floats, lags: int) -> float:
    """The standard error of a mean whose terms may be correlated up to `lags` rows apart.

    It sums their autocovariances with weights that fall in a line (Newey and West, 1987).
    """
    rows = len(values)
    # Squared sums over every window of lags + 1 rows hold each autocovariance with that weight.
    totals = np.cumsum(np.pad(values - values.mean(), (lags + 1, lags)))
    window_sums = totals[lags + 1 :] - totals[: -lags - 1]
    return float(np.sqrt(window_sums @ window_sums / (lags + 1))) / rows
