"""What the analyst chooses when forecasting counts by area."""

from dataclasses import dataclass

from tailsight.analyses.areas.declaration import DECLARATION
from tailsight.framework import settings
from tailsight.framework.common import shared
from tailsight.framework.settings import setting


@dataclass(frozen=True)
class Settings(settings.AnalysisSettings):
    analysis_key = DECLARATION.key

    count: str | None = shared.count_setting()
    groups: tuple[str, ...] = setting(
        (),
        "Extra data to test",
        "Up to four groups or columns; every subset is tried. Left empty, they are the flows "
        "and the "
        "groups that headings such as Venues: bars name. All else is in the baseline.",
        about="table",
    )
    models: tuple[str, ...] = setting(
        (), "Models", "Left empty, the five statistical ones. The learners take much longer."
    )
    share: float = setting(
        0.5,
        "First window",
        "The share of the periods before the first forecast.",
        low=0.3,
        high=0.9,
        step=0.1,
    )
    unit: str | None = setting(None, "Area", "The column that names each area.", names="columns")
    period: str | None = shared.period_setting()
    ignored: tuple[str, ...] = setting(
        (), "Columns to ignore", "Numeric columns that are no covariates.", names="columns"
    )
    nearest: int = setting(
        4,
        "Nearest neighbours",
        "Used with coordinates, where no table lists the pairs.",
        low=1,
        high=12,
    )
    flows: str = setting(
        "auto",
        "Flow feature",
        "How other areas' counts are weighted. Automatic chooses within each training window.",
        choices={
            "auto": "Automatic",
            "raw": "Raw outflows",
            "source": "Share of the source",
            "destination": "Share of the arrivals",
        },
    )
    zeros: bool = setting(
        False,
        "Absent rows are zero",
        "For tables that list an area only when it had events. Covariates are carried forward.",
    )
    budget: int = setting(
        3, "Tuning budget", "The settings that a learner tries in each window.", low=1, high=20
    )
    every: bool = setting(
        False, "Every subset for learners", "Otherwise they try the baseline and everything."
    )
    seed: int = shared.seed_setting()
