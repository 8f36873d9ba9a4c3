"""What the analyst chooses for a fan of curves."""

from dataclasses import dataclass

from tailsight.analyses.curves.declaration import DECLARATION
from tailsight.framework import settings
from tailsight.framework.common import shared
from tailsight.framework.settings import setting

TAILS = (0.01, 0.025, 0.05, 0.1)
MULTIPLES = tuple(round(2 ** (step / 2), 4) for step in range(-6, 13))


@dataclass(frozen=True)
class Settings(settings.AnalysisSettings):
    analysis_key = DECLARATION.key

    response: str | None = setting(
        None, "Response", "The series whose range of outcomes is traced.", names="series"
    )
    along: str | None = setting(
        None,
        "Along",
        "Follow the response through time (or row order), or against another series.",
        choices={"time": "Time", "series": "A series"},
    )
    driver: str | None = setting(
        None, "Series", "The series on the horizontal axis.", names="series"
    )
    loss: str = shared.loss_setting()
    multiple: float = setting(
        1.0,
        "Bandwidth",
        "How widely each point of a curve draws on its neighbours, as a multiple of the automatic "
        "choice. Narrow follows every turn, and noise too; wide tends to straight lines.",
        low=MULTIPLES[0],
        high=MULTIPLES[-1],
    )
    tail: float = setting(
        0.05,
        "Outer curves",
        "The lowest curve's level; the highest mirrors it. The others are at 25%, 50% and 75%.",
        low=0.001,
        high=0.2,
    )
    smoother: str = setting(
        "local",
        "Smoother",
        "Local lines fit a line around each point. A P-spline fits one flexible curve, with its "
        "stiffness chosen by AIC, and is for expectiles only.",
        choices={"local": "Local lines", "spline": "P-spline"},
    )
    rule: str = setting(
        "cv",
        "Automatic bandwidth by",
        "Cross-validation takes what predicts held-out rows best. The plug-in formula sees only "
        "how the mean bends, so it smooths away changes in spread.",
        choices={"cv": "Cross-validation", "plug-in": "Plug-in"},
    )
    bandwidth: float | None = setting(
        None,
        "Exact bandwidth",
        "Replaces the automatic choice: the kernel's standard deviation in the units of the "
        "horizontal axis, or in days for dates. It is widened for the outer levels.",
        low=0.0,
        about="driver",
    )
    basis_size: int | None = setting(
        None,
        "Splines",
        "More let the curve turn faster. By default 20, or one for every 25 rows over time.",
        low=4,
        high=500,
    )
    ordered: bool = setting(
        True,
        "Put crossing curves in order",
        "Each level is fitted on its own, so curves can cross. Sorting them loses no accuracy.",
    )
