"""What the analyst chooses when looking for the drivers of a tail."""

from dataclasses import dataclass

from tailsight.analyses.drivers.declaration import DECLARATION
from tailsight.framework.common import shared
from tailsight.framework.common.predicting import new_table_setting
from tailsight.framework.common.resampling import ResamplingSettings, intervals_setting
from tailsight.framework.settings import setting

PENALTY_STEPS = (
    *(0.0, 0.001, 0.002, 0.005, 0.01, 0.02, 0.03, 0.05, 0.07, 0.1, 0.15),
    *(step / 20 for step in range(4, 21)),
)
LONGEST_LAG = 250


def split_pair(entry: str) -> tuple[str, str]:
    """The two drivers of an interaction. Spaces round the star let a name hold one too."""
    first, _, second = entry.partition(" * " if " * " in entry else "*")
    return first.strip(), second.strip()


def join_pair(first: str, second: str) -> str:
    return f"{first} * {second}"


@dataclass(frozen=True)
class Settings(ResamplingSettings):
    analysis_key = DECLARATION.key

    response: str | None = shared.response_setting()
    drivers: tuple[str, ...] = setting(
        (),
        "Drivers",
        "The series and categories that may explain it. The response itself stands for its own "
        "past. Left empty, they are the other columns of its table, or your other files' series.",
        names="series",
    )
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
        high=LONGEST_LAG,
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
    own_lags: int = setting(
        0,
        "Its own past (rows)",
        "So many of the response's earlier values are drivers too, from the drivers' lag on.",
        low=0,
        high=24,
    )
    lags: tuple[str, ...] = setting(
        (),
        "A lag for one driver",
        "Such as VIX=2. It takes the place of the common lag, and adds the driver if it is not "
        "chosen. Name a driver several times for several lags.",
    )
    splines: tuple[str, ...] = setting(
        (),
        "Drivers with a curve",
        "Each gets a natural cubic spline in the place of a straight line.",
        names="series",
    )
    spline_size: int = setting(
        4,
        "Coefficients of a curve",
        "More let it bend more. It is R's df, and the knots lie at evenly spaced quantiles.",
        low=2,
        high=12,
    )
    interactions: tuple[str, ...] = setting(
        (),
        "Interactions",
        "Pairs of drivers, such as A*B, where one's effect depends on the other.",
    )
    weights: str | None = setting(
        None, "Row weights", "A weight of 2 counts as much as two such rows.", names="series"
    )
    categories: tuple[str, ...] = setting(
        (),
        "Numbers that are categories",
        "Codes, such as 1 to 5 for a sector. Text always is.",
        names="series",
    )
    guess_cases: bool = setting(
        True,
        "Guess as for cases",
        "In a table that is no dated series, the guessed drivers include its categories, and the "
        "guessed response is named like an outcome or absent from a second table.",
        earlier=False,
    )
    order: str | None = setting(
        None,
        "Held-out rows",
        "By default they are the last rows of a series, and a random part of a table of cases.",
        choices={"time": "The last", "random": "Drawn at random"},
        earlier="time",
    )
    values: tuple[str, ...] = setting(
        (),
        "Values to predict from",
        "Type a value for any driver, with returns in percent. The others keep their latest value "
        "in a forecast, and otherwise their median or commonest.",
    )
    new_table: str | None = new_table_setting()
