"""What the analyst chooses for an index with missing outcomes."""

from dataclasses import dataclass

from tailsight.analyses.missing.declaration import DECLARATION
from tailsight.framework import settings
from tailsight.framework.common import shared
from tailsight.framework.settings import setting


@dataclass(frozen=True)
class Settings(settings.AnalysisSettings):
    analysis_key = DECLARATION.key

    response: str | None = shared.outcome_setting()
    event: str | None = shared.event_setting()
    drivers: tuple[str, ...] = shared.columns_setting()
    multiple: float = setting(
        1.0,
        "Curve's bandwidth",
        "As a multiple of the rule's. Wider is smoother.",
        low=0.25,
        high=4.0,
    )
    imputation: float = setting(
        1.0,
        "Imputation's bandwidth",
        "As a multiple of the rule's. A gap gets the mean of the outcomes this near.",
        low=0.25,
        high=4.0,
    )
    family: str | None = shared.family_setting()
    group: str | None = setting(
        None,
        "Fit one group",
        "A column of groups. The model is then fitted to one of them.",
        names="columns",
    )
    member: str | None = setting(None, "Group", "By default the largest.", about="group")
    mean: str = setting(
        "auto",
        "Mean",
        "How the curve becomes the outcome's mean. Automatic follows the kind of outcome.",
        choices={
            "auto": "Automatic",
            "identity": "Identity",
            "exponential": "Exponential",
            "square": "Square",
            "logistic": "Logistic",
        },
    )
    spread: str = setting(
        "auto",
        "Variance",
        "How the noise grows with the mean, which sets each row's weight.",
        choices={
            "auto": "Automatic",
            "constant": "Constant",
            "poisson": "Poisson",
            "binomial": "Binomial",
            "exponential": "Exponential",
        },
    )
    rule: str = setting(
        "cv",
        "Automatic bandwidth by",
        "Judged on the observed rows.",
        choices={"cv": "Cross-validation", "gcv": "GCV", "thumb": "Rule of thumb"},
    )
    start: str = setting(
        "best",
        "Start",
        "Where the search for the weights begins. The paper's fusion can miss a symmetric curve.",
        choices={
            "best": "Best of four",
            "fusion": "Fusion-refinement",
            "equal": "Equal weights",
            "complete": "Complete cases",
        },
    )
    intervals: str = setting(
        "sandwich",
        "Intervals",
        "The paper's printed formula is too narrow, the more so the more is missing.",
        choices={
            "sandwich": "Sandwich",
            "bootstrap": "Bootstrap",
            "printed": "As printed (too narrow)",
        },
    )
    categories: tuple[str, ...] = shared.categories_setting()
    confidence: float = shared.confidence_setting()
    seed: int = shared.seed_setting()
