"""What the analyst chooses for the factors of gridded fields."""

from dataclasses import dataclass

from tailsight.analyses.fields.declaration import DECLARATION
from tailsight.framework import settings
from tailsight.framework.common import shared
from tailsight.framework.settings import setting


@dataclass(frozen=True)
class Settings(settings.AnalysisSettings):
    analysis_key = DECLARATION.key

    factors: int = setting(
        3, "Factors", "How many patterns to keep (the paper's L).", low=1, high=20
    )
    size: int | None = setting(
        None,
        "Splines per axis",
        "Fewer smooth more (the paper's K). By default 16, or 60% of a shorter axis.",
        low=4,
        high=40,
    )
    trim: float | None = setting(
        None,
        "Active share in each tail",
        "Only a factor's highest and lowest cells count as its regions. By default about 20 cells "
        "each, from the paper's 0.05% up to 5%.",
        low=0.00001,
        high=0.5,
    )
    subject: str | None = setting(
        None, "Scores of", "By default the subjects' average.", about="table"
    )
    method: str = setting(
        "tensor",
        "Method",
        "The paper's smooths along each axis. Its three rivals flatten each image into one row.",
        choices={
            "tensor": "Image FPCA",
            "svd": "SVD",
            "fpca": "One-axis FPCA",
            "fsvd": "Smoothed SVD",
        },
    )
    centre: bool = setting(
        True,
        "Remove the mean field",
        "Without this, as in the paper, the first factor is mostly the mean.",
    )
    value: str | None = setting(None, "Value", "The column of the field's values.", names="columns")
    window: int = setting(
        3,
        "Event window",
        "A reaction is the mean of so many later scores, less the score at the event.",
        low=1,
        high=10,
    )
    left_out: int = setting(
        1, "Subjects left out", "In each test of the classification (the paper's k).", low=1, high=6
    )
    used: tuple[str, ...] = setting(
        (),
        "Factors to classify by",
        "By default all. Choosing them after a look flatters the accuracy.",
    )
    compare: bool = setting(
        False, "Compare the methods", "Adds the other three to the accuracy table."
    )
    seed: int = shared.seed_setting()
