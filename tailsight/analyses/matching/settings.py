"""What the analyst chooses when matching a distribution."""

from dataclasses import dataclass

from analytics.distributions import SYMMETRIC_FAMILIES, PositionLimits
from tailsight.analyses.matching.declaration import DECLARATION
from tailsight.framework import settings
from tailsight.framework.common import shared
from tailsight.framework.settings import setting

PENALTY_STEPS = (
    *(0.0, 0.0002, 0.0004, 0.0007),
    *(
        round(step * size, 6)
        for size in (0.001, 0.01, 0.1)
        for step in (1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 6, 8)
    ),
)
"""The penalty slider's stops. Most positions go between 0.1% and 5%, so they are logarithmic."""
TAILS = (0.01, 0.025, 0.05, 0.1)


@dataclass(frozen=True)
class Settings(settings.AnalysisSettings):
    analysis_key = DECLARATION.key

    match_to: str = setting(
        "series",
        "Match to",
        "Reproduce the distribution of one of your series, or of a textbook law.",
        choices={"series": "A series", "law": "A law"},
    )
    target: str | None = setting(
        None,
        "Target",
        "The book or index whose distribution the portfolio should have.",
        names="series",
    )
    law: str = shared.law_setting(
        SYMMETRIC_FAMILIES,
        "Student t and Laplace have heavier tails than the normal law.",
    )
    law_mean: float | None = setting(
        None,
        "Mean",
        "Per period, in percent if the candidates are returns. Left empty, it is that of an equal "
        "mix of the candidates on the rows used for fitting.",
        about="table",
    )
    law_deviation: float | None = setting(
        None,
        "Standard deviation",
        "Per period, in percent if the candidates are returns. Left empty, it is that of an equal "
        "mix of the candidates on the rows used for fitting.",
        low=0.0,
        about="table",
    )
    degrees_of_freedom: float = setting(
        4.0, "Degrees of freedom", "Fewer give heavier tails.", low=2.5, high=30.0, step=0.5
    )
    candidates: tuple[str, ...] = shared.candidates_setting()
    quantile_range: tuple[float, float] = shared.quantile_range_setting()
    lasso: str = setting(
        "penalty",
        "LASSO by",
        "Charge for the total size of the positions, or cap it.",
        choices={"penalty": "Penalty", "bound": "Bound"},
    )
    penalty_share: float | None = setting(
        None,
        "Penalty",
        "A higher penalty gives fewer positions. It is a share of the penalty that would remove "
        "them all, so it means the same in any units. It starts at zero unless rows are scarce.",
        low=0.0,
        high=1.0,
    )
    bound_share: float = setting(
        0.9,
        "LASSO bound",
        "A lower bound gives fewer positions. It caps their total size at this share of the "
        "unconstrained match's (the paper's δ).",
        low=0.05,
        high=1.0,
        step=0.01,
    )
    refit: bool = setting(
        False,
        "Undo shrinkage",
        "The LASSO also shrinks the positions it keeps, which narrows the portfolio's tails. "
        "This matches again on those positions alone, with no LASSO.",
    )
    standardize: bool | None = setting(
        None,
        "Standardise candidates",
        "Charge each position by its risk instead of its size. Without this the LASSO favours "
        "volatile candidates. It starts on when the candidates' scales differ widely.",
    )
    holdout: float = shared.holdout_setting(
        "The last rows are kept out of the fit, and every verdict comes from them."
    )
    paired: bool = setting(
        True,
        "Pair rows with the target",
        "Turn off to treat target and candidates as separate samples, of any lengths. There is "
        "then no least-squares benchmark.",
    )
    restarts: int = setting(
        0,
        "Random restarts",
        "The search can stop at a local best. Restarts may fit the quantiles better, but can end "
        "at portfolios that no longer move with the target.",
        low=0,
        high=50,
    )
    floor: bool = setting(
        False,
        "Floor extreme losses",
        "For fitting only, raise candidates' values to at least six standard deviations below "
        "their mean. It helps when single trades are far more skewed than the book.",
    )
    tolerance: float = setting(
        1e-4,
        "Stop when the error moves by",
        "As a share of the target's standard deviation. The paper's rule is close to 0.1%, which "
        "often stops a LASSO fit before it has shed all it can.",
        choices={1e-3: "0.1%", 1e-4: "0.01%", 1e-5: "0.001%"},
    )
    max_iterations: int = setting(
        500,
        "Most iterations",
        "Passes allowed before a fit counts as not converged.",
        low=1,
        high=5000,
    )
    bin_size: int | None = shared.bin_size_setting()
    seed: int = shared.seed_setting()
    max_positions: int | None = setting(
        None,
        "Most positions",
        "Hold at most so many candidates. More never fit worse on the rows used for fitting, "
        "though they may on the held-out ones.",
        low=1,
        high=200,
    )
    selection: str = setting(
        "quantiles",
        "Choose positions by",
        "**Closest quantiles** fits the past best. **Moving with the target** takes those that "
        "follow it row by row, which fits the past less well but is a better hedge.",
        choices={"quantiles": "Closest quantiles", "regression": "Moving with the target"},
    )
    long_only: bool = setting(False, "Long only", "Allow no short position.")
    max_weight: float | None = setting(
        None,
        "Largest position",
        "A cap on each weight, long or short, in units per unit of the target. For returns, 0.25 "
        "is a quarter of the target's value.",
        low=0.0,
        step=0.05,
    )
    required: tuple[str, ...] = setting(
        (), "Must be held", "These count among the positions.", names="series"
    )
    excluded: tuple[str, ...] = setting(
        (), "Must not be held", "These are taken out of the candidates.", names="series"
    )
    tail: float = setting(
        0.05,
        "Tail for VaR and ES",
        "The share of worst outcomes in which the portfolio's risk is set against the target's. "
        "5% gives the 95% VaR. It does not change the fit.",
        low=0.001,
        high=0.5,
    )

    @property
    def idle(self) -> list[str]:
        names = ["bound_share" if self.lasso == "penalty" else "penalty_share"]
        if self.match_to == "series":
            names += ["law", "law_mean", "law_deviation"]
        else:
            names.append("paired")
        if self.match_to == "series" or self.law != "t":
            names.append("degrees_of_freedom")
        return names if self.max_positions else [*names, "selection"]

    @property
    def limits(self) -> PositionLimits:
        """For the fit, whose candidates already lack those that must not be held."""
        PositionLimits(required=self.required, excluded=self.excluded)  # It refuses a clash.
        return PositionLimits(
            self.max_positions,
            self.long_only,
            self.max_weight,
            self.required,
            selection=self.selection,
        )
