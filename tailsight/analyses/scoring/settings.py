"""What the analyst chooses for an additive score."""

from dataclasses import dataclass

from tailsight.analyses.scoring.declaration import DECLARATION
from tailsight.framework import settings
from tailsight.framework.common import shared
from tailsight.framework.settings import setting


@dataclass(frozen=True)
class Settings(settings.AnalysisSettings):
    analysis_key = DECLARATION.key

    response: str | None = shared.outcome_setting()
    event: str | None = shared.event_setting()
    drivers: tuple[str, ...] = shared.columns_setting()
    curves: tuple[str, ...] = setting(
        (),
        "May bend",
        "The drivers that get a curve. Left empty, they are those with many different values.",
        names="columns",
    )
    width: float = setting(
        2.0,
        "Bandwidth",
        "Wider curves are smoother, with narrower bands that cover less of the range. It "
        "multiplies "
        "the ranks' standard deviation times the rows to the power −1/5.",
        low=0.5,
        high=5.0,
        step=0.25,
    )
    family: str | None = shared.family_setting()
    categories: tuple[str, ...] = shared.categories_setting()
    knots: int | None = setting(
        None,
        "Knots",
        "Of each spline that predicts. By default a tenth of the paper's rule, which overfits.",
        low=0,
        high=40,
    )
    keep: str = setting(
        "auto",
        "Curves to score with",
        "The others become linear in their rank. The bands miss mild bends, so all curves often "
        "predict better.",
        choices={"auto": "Better in cross-validation", "bent": "Those that bend", "all": "All"},
    )
    axis: str = setting(
        "rank",
        "Draw curves against",
        "The test is of a straight line in the ranks, which looks curved against the values.",
        choices={"rank": "Ranks", "value": "Values"},
    )
    confidence: float = shared.confidence_setting()
    folds: int = setting(5, "Folds", "Of the cross-validation.", low=2, high=10)
    repeats: int = setting(2, "Repeats", "Of the cross-validation, with new folds.", low=1, high=10)
    new_table: str | None = shared.new_table_setting()
    seed: int = shared.seed_setting()
