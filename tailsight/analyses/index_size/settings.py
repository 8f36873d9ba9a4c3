"""What the analyst chooses when building an index."""

from dataclasses import dataclass

from tailsight.analyses.index_size.declaration import DECLARATION
from tailsight.framework import settings
from tailsight.framework.settings import setting

VARIANTS = {"CRIX": "Add five at a time", "ECRIX": "Add one at a time", "EFCRIX": "Try every size"}
WEIGHTINGS = {"cap": "Market cap", "liquidity": "Liquidity"}
CRITERIA = {
    "AIC": "Akaike (AIC)",
    "GC": "Generalised cross-validation (GC)",
    "GFC": "Full cross-validation (GFC)",
    "SH": "Shibata (SH)",
    "Cp": "Mallows (Cp)",
    "FPE": "Final prediction error (FPE)",
}


@dataclass(frozen=True)
class Settings(settings.AnalysisSettings):
    analysis_key = DECLARATION.key

    variant: str = setting(
        "CRIX",
        "Search",
        "The first two stop as soon as more assets no longer help. The paper calls the three CRIX, "
        "ECRIX and EFCRIX, with an L in front for liquidity weights.",
        choices=VARIANTS,
    )
    weighting: str = setting(
        "cap",
        "Rank and weight by",
        "**Liquidity** favours what is actually traded, and needs each asset's traded value. The "
        "market that the index should follow is weighted in the same way.",
        choices=WEIGHTINGS,
    )
    criterion: str = setting(
        "AIC",
        "Criterion",
        "How a closer fit is weighed against more assets. The AIC uses the shape of the errors, "
        "and tends to choose the smallest index.",
        choices=CRITERIA,
    )
    review: int = setting(
        3,
        "Review the size every (months)",
        "Each review looks at the months since the last one, and its size holds until the next.",
        low=1,
        high=12,
    )
    rebalance: int = setting(
        1,
        "Rebalance",
        "How often the constituents and their weights are renewed. Stock indices usually do so "
        "quarterly, and start from 30 or 35 assets.",
        choices={1: "Monthly", 3: "Quarterly"},
    )
    start: int | None = setting(
        None, "Smallest size", "Where the search begins. By default, one step.", low=1
    )
    step: int | None = setting(
        None, "Assets per step", "How many are added at a time. By default five or one.", low=1
    )
    gaps: str = setting(
        "complete",
        "Eligible assets",
        "By default an asset needs a month with no gaps before it can enter. Forgiving fills "
        "single missing days, and leaves assets with longer gaps out of the reviews.",
        choices={"complete": "A complete month", "fill": "Forgive isolated gaps"},
    )
    prices: str | None = setting(None, "Table of prices", "If the market comes in several files.")
    caps: str | None = setting(
        None, "Table of market caps", "It needs the same column names as the prices."
    )
    volumes: str | None = setting(
        None, "Table of traded values", "In money, not in units, and named like the prices."
    )
