"""The goodness of match, put the same way on every page that shows it."""

from functools import partial

from analytics import GoodnessResult
from tailsight.charts.distributions import bin_chart
from tailsight.data.units import Quantity
from tailsight.framework.findings import Chart, KeyFigure


def goodness_figure(goodness: GoodnessResult) -> KeyFigure:
    return KeyFigure.of(
        "Goodness of match",
        Quantity.formatted(goodness.rho, ".3f"),
        f"Perfect match: {goodness.baseline:.3f}",
        "The share of one distribution that overlaps the other, counted in bins of quantiles. "
        "Chance keeps it below 1 even for two independent samples of one distribution, so read "
        "it against that average.",
        side="below",
    )


def bins_chart(goodness: GoodnessResult, sample: str, reference: str) -> Chart:
    return Chart(
        "Bins",
        f"The range of {reference} is cut at its quantiles, {goodness.bin_size:,} observations to "
        f"a bin. A bar above the line means too many values of {sample} fall there."
        + ("" if goodness.bins["in_range"].all() else " Grey bars lie outside the chosen range."),
        partial(bin_chart, goodness.bins, sample, reference),
    )
