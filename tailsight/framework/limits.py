"""How much work the analyses take on. Each declares a `Limit`, and the others here are shared."""

from dataclasses import dataclass

from analytics import TooLargeError

MOST_FITS = 10_000_000
"""Windows times firms, in one rolling run."""
LONGEST_WINDOW = 2500
MOST_SHOCKS = 5_000_000_000
"""Obligors times scenarios, in one simulation."""
MOST_QUOTES = 3_000_000
MOST_PAYOFFS = 40_000_000
"""Strikes times scenarios, in one density."""


@dataclass(frozen=True)
class Limit:
    """The most rows, series and `cells`, which are rows times series, that an analysis takes."""

    rows: int
    series: int
    cells: int

    def check(self, rows: int, series: int = 1) -> None:
        """Call this as soon as the series are known, before any work on them."""
        shorten = "On the Data page, narrow the date range or resample, or load fewer rows"
        for count, most, noun, remedy in (
            (rows, self.rows, "rows", shorten),
            (series, self.series, "series", "Choose fewer"),
            (rows * series, self.cells, "values", f"{shorten}, or choose fewer series"),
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
