"""The settings that the pages built on the single-index model share."""

from typing import Any

from tailsight.framework.settings import setting

PENALTY_STEPS = (0.01, 0.02, 0.05, *(step / 20 for step in range(2, 21)))
MULTIPLES = (0.25, 0.35, 0.5, 0.7, 1.0, 1.5, 2.0, 3.0, 5.0, 10.0)


def penalty_setting() -> Any:
    return setting(
        None,
        "Penalty",
        "A higher penalty keeps fewer drivers, and 100% keeps none. **Auto** takes the one that "
        "the criterion under Advanced scores best.",
        low=PENALTY_STEPS[0],
        high=1.0,
    )


def multiple_setting() -> Any:
    return setting(
        1.0,
        "Bandwidth",
        "How smooth the curve from index to response is, as a multiple of the automatic choice. "
        "Wide tends to a straight line.",
        low=MULTIPLES[0],
        high=MULTIPLES[-1],
    )


def criterion_setting() -> Any:
    return setting(
        "bic",
        "Automatic penalty by",
        "BIC keeps only drivers that clearly matter. Cp keeps many more, some by chance.",
        choices={"bic": "BIC", "cp": "Cp"},
    )


def rule_setting() -> Any:
    return setting(
        "plug-in",
        "Automatic bandwidth by",
        "The plug-in formula gives one width. Nearest neighbours widen it where rows are sparse, "
        "with their number chosen by cross-validation, and take longer.",
        choices={"plug-in": "Plug-in", "neighbours": "Nearest neighbours"},
    )
