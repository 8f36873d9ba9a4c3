"""What the analyst chooses when testing one variable."""

from dataclasses import dataclass

from tailsight.analyses.deviance.declaration import DECLARATION
from tailsight.framework import settings
from tailsight.framework.common import shared
from tailsight.framework.settings import setting


@dataclass(frozen=True)
class Settings(settings.AnalysisSettings):
    analysis_key = DECLARATION.key

    response: str | None = shared.outcome_setting()
    event: str | None = shared.event_setting()
    variable: str | None = setting(
        None, "Variable", "The continuous column whose effect is tested.", names="columns"
    )
    controls: tuple[str, ...] = setting(
        (),
        "Controls",
        "Columns that act linearly, or as categories, whatever the variable does.",
        names="columns",
    )
    share: float = setting(
        0.2,
        "Bandwidth",
        "How far each local fit reaches, as a share of the variable's range. Fix it before you "
        "look: a bandwidth picked for its p-value rejects too often.",
        low=0.03,
        high=1.0,
        step=0.01,
    )
    transform: str = setting(
        "auto",
        "Scale of the variable",
        "A skewed variable leaves windows empty. Automatic takes its ranks then.",
        choices={
            "auto": "Automatic",
            "none": "As recorded",
            "rank": "Ranks",
            "log": "log(x + 0.001)",
        },
    )
    trim: float = setting(
        0.0,
        "Trim each end",
        "The share of rows to leave out at both ends of the variable.",
        low=0.0,
        high=0.1,
        step=0.01,
    )
    family: str | None = shared.family_setting()
    categories: tuple[str, ...] = shared.categories_setting()
    degree: int = setting(1, "Degree", "Of the local polynomials.", low=0, high=3)
    rule: str = setting(
        "fixed",
        "Bandwidth rule",
        "AICc picks the best fit and Horowitz–Spokoiny the strongest test. Both reject too often, "
        "so without a bootstrap the verdict stays with the slider's bandwidth.",
        choices={"fixed": "As set", "aicc": "AICc", "hs": "Horowitz–Spokoiny"},
    )
    bootstrap: bool = setting(
        False, "Bootstrap", "Simulate the p-value, repeating any choice of bandwidth. It is slower."
    )
    draws: int = setting(199, "Resamples", "Of the bootstrap.", low=19, high=4999)
    low: float | None = setting(
        None,
        "Compare from",
        "A value of the variable; by default its lower quartile.",
        about="variable",
    )
    high: float | None = setting(
        None, "Compare to", "Another; by default its upper quartile.", about="variable"
    )
    confidence: float = shared.confidence_setting()
    seed: int = shared.seed_setting()
