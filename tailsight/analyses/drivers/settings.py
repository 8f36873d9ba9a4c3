"""What the analyst chooses when looking for the drivers of a tail."""

from dataclasses import dataclass

from tailsight.analyses.drivers.declaration import DECLARATION
from tailsight.framework.common import shared
from tailsight.framework.common.resampling import ResamplingSettings, intervals_setting
from tailsight.framework.settings import setting

PENALTY_STEPS = (
    *(0.0, 0.001, 0.002, 0.005, 0.01, 0.02, 0.03, 0.05, 0.07, 0.1, 0.15),
    *(step / 20 for step in range(4, 21)),
)


@dataclass(frozen=True)
class Settings(ResamplingSettings):
    analysis_key = DECLARATION.key

    response: str | None = shared.response_setting()
    drivers: tuple[str, ...] = shared.drivers_setting()
    loss: str = shared.loss_setting()
    level: float | None = shared.level_setting(None)
    penalty_share: float | None = setting(
        None,
        "Penalty",
        "A higher penalty keeps fewer drivers: 0% keeps all and 100% none. **Auto** takes the one "
        "that the rule under Advanced scores best.",
        low=0.0,
        high=1.0,
    )
    lag: int = setting(
        0,
        "Lag the drivers (rows)",
        "0 explains each row by the drivers' values at the same time. 1 uses the row before, which "
        "makes the fit a forecast.",
        low=0,
        high=250,
    )
    shape: str = shared.shape_setting()
    criterion: str = setting(
        "auto",
        "Automatic penalty by",
        "Cross-validation predicts later rows from earlier ones. BIC and GACV charge for each "
        "driver instead. The default is cross-validation among many drivers, and otherwise BIC.",
        choices={
            "auto": "What suits the data",
            "cv": "Cross-validation",
            "bic": "BIC",
            "gacv": "GACV",
        },
    )
    standardize: bool = setting(
        True,
        "Standardise the drivers",
        "Penalise each driver by its effect per standard deviation, so that units do not matter.",
    )
    holdout: float = shared.holdout_setting(
        "To judge the model, it is fitted again without the last rows and tried on them."
    )
    charted: tuple[str, ...] = setting(
        (),
        "Chart across levels",
        "Up to six drivers. Left empty, those with the largest effects.",
        names="series",
    )
    intervals: str = intervals_setting(sandwich=True)
