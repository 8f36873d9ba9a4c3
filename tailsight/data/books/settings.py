"""What decides the book, on every page that works on one."""

from dataclasses import dataclass
from typing import Any

from tailsight.framework.settings import AnalysisSettings, setting

TAILS = (0.001, 0.005, 0.01, 0.025, 0.05, 0.1)


def level_setting() -> Any:
    return setting(
        0.025,
        "Confidence",
        "Of the VaR and the expected shortfall. 97.5% looks at the worst day in 40, and may also "
        "be given as 2.5%.",
        low=0.0001,
        high=0.9999,
        is_confidence=True,
    )


@dataclass(frozen=True)
class BookSettings(AnalysisSettings):
    as_of: str | None = setting(
        None,
        "As of",
        "The day on which the book is valued. No later price is used. By default it is the last "
        "day of the prices, with the latest holdings.",
        follows_data=True,
    )
    group: str | None = setting(
        None, "Group by", "A column of text beside the holdings, such as the sector or the desk."
    )
    capital: float | None = setting(
        None,
        "Value of the book",
        "What a weight of 100% is worth. Without it, figures are in percent.",
        low=1e-6,
        high=1e15,
        step=1e5,
    )
    currency: str | None = setting(
        None,
        "Report in",
        "Positions in other currencies are converted, and carry the risk of their exchange rate.",
    )
    fill: str = setting(
        "proxy",
        "Missing history",
        "For a position that was not yet listed, or has a long gap. **From a proxy:** it moves by "
        "its beta times the proxy's return. **Leave out:** it neither gains nor loses in those "
        "rows.",
        choices={"proxy": "Fill from a proxy", "skip": "Leave out of those rows"},
    )
    proxy: str | None = setting(
        None,
        "Proxy",
        "By default a market index beside the prices, or else the average of the other positions.",
        names="series",
    )
