"""What the analyst chooses when comparing two distributions."""

from dataclasses import dataclass

from analytics.distributions import FAMILIES
from tailsight.analyses.comparison.declaration import DECLARATION
from tailsight.framework import settings
from tailsight.framework.common import shared
from tailsight.framework.settings import setting


@dataclass(frozen=True)
class Settings(settings.AnalysisSettings):
    analysis_key = DECLARATION.key

    against: str | None = setting(
        None,
        "Compare with",
        "Another series, the same series in another period, or the textbook law that fits it best.",
        choices={"series": "A series", "period": "A period", "law": "A law"},
    )
    series: str | None = setting(
        None, "Series", "The series to examine, on the vertical axis.", names="series"
    )
    reference: str | None = setting(
        None,
        "Reference",
        "The series to measure it against, on the horizontal axis.",
        names="series",
    )
    period: tuple[str, str] | None = setting(
        None,
        "Period",
        "The stretch to examine. By default it is the second half.",
        follows_data=True,
    )
    reference_period: tuple[str, str] | None = setting(
        None,
        "Reference period",
        "The stretch to measure it against. By default it is the first half.",
        follows_data=True,
    )
    law: str = shared.law_setting(
        FAMILIES,
        "Fitted by maximum likelihood. The lognormal and exponential laws need positive values.",
    )
    confidence: float = setting(
        0.95,
        "Confidence",
        "How often the band holds every point when the distributions are the same. The verdict "
        "uses the same standard.",
        low=0.8,
        high=0.99,
        step=0.01,
    )
    paired: bool = setting(
        True,
        "Pair the rows",
        "Use the rows both series share, and allow for their moving together. Turn off to take "
        "each series whole, as separate samples.",
    )
    block_size: int | None = setting(
        None,
        "Rows per block",
        "Resampling keeps this many neighbouring rows together, to allow for calm and wild "
        "spells. 1 gives the textbook tests. By default blocks are used if the data need them.",
        low=1,
    )
    bin_size: int | None = shared.bin_size_setting()
    draws: int = setting(
        999,
        "Resamples",
        "More give steadier p-values and take longer.",
        low=199,
        high=9999,
        step=100,
    )
    seed: int = shared.seed_setting()

    @property
    def idle(self) -> tuple[str, ...]:
        periods = ("period", "reference_period")
        if self.against == "law":
            return ("reference", *periods, "paired", "block_size")
        return ("law", *periods) if self.against == "series" else ("law", "reference", "paired")
