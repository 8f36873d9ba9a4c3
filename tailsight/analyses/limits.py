"""How much each analysis takes on. docs/limits.md repeats the table, and a test compares them."""

from typing import NamedTuple

from analytics import TooLargeError


class Limit(NamedTuple):
    rows: int
    series: int
    cells: int


LIMITS = {
    "tails": Limit(20_000_000, 20_000, 100_000_000),
    "matching": Limit(2_000_000, 3000, 30_000_000),
    "comparison": Limit(1_000_000, 2, 2_000_000),
    "loss_law": Limit(10_000_000, 1, 10_000_000),
    "tracking": Limit(200_000, 1000, 10_000_000),
    "drivers": Limit(1_000_000, 2000, 20_000_000),
    "curves": Limit(2_000_000, 2, 4_000_000),
    "net_risk": Limit(500_000, 300, 10_000_000),
    "seasonal": Limit(10_000_000, 1, 10_000_000),
    "factors": Limit(500_000, 2000, 10_000_000),
    "network": Limit(100_000, 2000, 20_000_000),
    "single_index": Limit(200_000, 1000, 10_000_000),
    "covar": Limit(1_000_000, 5000, 20_000_000),
    "hedge": Limit(100_000, 6000, 10_000_000),
    "index_size": Limit(100_000, 6000, 20_000_000),
    "downside": Limit(200_000, 3, 600_000),
    "correlation": Limit(100_000, 2000, 20_000_000),
    "density": Limit(20_000, 1, 20_000),
    "rates": Limit(200_000, 1, 200_000),
    "weather": Limit(5_000_000, 2, 10_000_000),
    "credit_losses": Limit(100_000, 20_000, 20_000_000),
    "rating": Limit(500_000, 60, 10_000_000),
    "scoring": Limit(500_000, 60, 3_000_000),
    "deviance": Limit(500_000, 200, 10_000_000),
    "bayesian": Limit(200_000, 60, 2_000_000),
    "missing": Limit(500_000, 100, 5_000_000),
    "panel": Limit(2_000_000, 50, 10_000_000),
    "areas": Limit(1_000_000, 50, 8_000_000),
    "news": Limit(3_000_000, 60, 30_000_000),
    "fields": Limit(4_000_000, 1, 4_000_000),
}
MOST_FITS = 10_000_000
"""Windows times firms, in one rolling run."""
LONGEST_WINDOW = 2500
MOST_SHOCKS = 5_000_000_000
"""Obligors times scenarios, in one simulation."""
MOST_QUOTES = 3_000_000
MOST_PAYOFFS = 40_000_000
"""Strikes times scenarios, in one density."""


def check(key: str, rows: int, series: int = 1) -> None:
    """Call this as soon as the series are known, before any work on them."""
    limit = LIMITS[key]
    shorten = "On the Data page, narrow the date range or resample, or load fewer rows"
    for count, most, noun, remedy in (
        (rows, limit.rows, "rows", shorten),
        (series, limit.series, "series", "Choose fewer"),
        (rows * series, limit.cells, "values", f"{shorten}, or choose fewer series"),
    ):
        if count > most:
            raise TooLargeError(
                f"This analysis takes up to {most:,} {noun}, not {count:,}. {remedy}."
            )


def check_fits(windows: int, firms: int) -> None:
    if windows * firms > MOST_FITS:
        raise TooLargeError(
            f"{windows:,} windows of {firms:,} firms are over {MOST_FITS:,} fits. Refit less "
            "often, or choose fewer firms."
        )
