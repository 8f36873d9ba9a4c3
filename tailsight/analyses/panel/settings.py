"""What the analyst chooses for a panel of counts."""

from dataclasses import dataclass

from tailsight.analyses.panel.declaration import DECLARATION
from tailsight.framework import settings
from tailsight.framework.common import shared
from tailsight.framework.settings import setting


@dataclass(frozen=True)
class Settings(settings.AnalysisSettings):
    analysis_key = DECLARATION.key

    count: str | None = shared.count_setting()
    drivers: tuple[str, ...] = setting(
        (), "Drivers", "Left empty, they are the other numeric columns.", names="columns"
    )
    use_drivers: bool = setting(True, "Use drivers", "Without them, only the periods are compared.")
    model: str = setting(
        "poisson",
        "Model",
        "Poisson gives effects in percent, and linear in events. The table of models has both.",
        choices={"poisson": "Poisson", "linear": "Linear"},
    )
    lags: bool = setting(
        False, "Add the last period", "Its count and drivers. This biases a short panel."
    )
    base: str | None = setting(
        None,
        "Base period",
        "The others are compared with it. By default the first with events.",
        about="table",
    )
    unit: str | None = setting(
        None, "Unit", "The column that names each branch, project or the like.", names="columns"
    )
    period: str | None = shared.period_setting()
    exposure: str | None = setting(
        None,
        "Exposure",
        "A size that the count is proportional to, such as the number of obligors.",
        names="columns",
    )
    use_exposure: bool = setting(
        True, "Use the exposure", "Compare rates, where there is such a column."
    )
    logs: str = setting(
        "auto",
        "Logs of the drivers",
        "With logs, an effect is that of doubling the driver.",
        choices={
            "auto": "Where all are positive",
            "log": "All",
            "log1p": "All, as log(1 + x)",
            "none": "None",
        },
    )
    categories: tuple[str, ...] = shared.categories_setting()
    stages: str = setting(
        "",
        "Stages",
        "Names for stretches of time, each with its first period: Launch 2013, Growth 2017.",
    )
    mosaic: tuple[str, ...] = setting(
        (),
        "Mosaic of",
        "Up to three columns of the items. By default the first with few values.",
        names="columns",
    )
    confidence: float = shared.confidence_setting()
