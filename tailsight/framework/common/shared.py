"""The settings that several analyses declare alike."""

from collections.abc import Iterable
from typing import Any

from analytics.distributions import FAMILIES
from tailsight.framework import limits
from tailsight.framework.settings import setting

REGRESSION_LEVELS = (0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.975, 0.99)


def quantile_range_setting() -> Any:
    return setting(
        (0.0, 1.0),
        "Quantile range",
        "The part of the distribution to match. 0% to 30% matches only the worst 30% of outcomes "
        "and leaves the rest free.",
        low=0.0,
        high=1.0,
        step=0.01,
    )


def candidates_setting() -> Any:
    return setting(
        (),
        "Candidates",
        "The series the portfolio may hold. Left empty, it may hold the other series of the "
        "target's table that have enough history, or those of your other files if it is alone.",
        names="series",
    )


def law_setting(families: Iterable[str], help: str) -> Any:
    titles = {key: FAMILIES[key][0].upper() + FAMILIES[key][1:] for key in families}
    return setting("normal", "Law", help, choices=titles)


def bin_size_setting() -> Any:
    return setting(
        None,
        "Observations per bin",
        "The goodness of match counts values in bins of this size (the paper's k). Small bins "
        "see finer differences but are noisier. By default there are 20 bins.",
        low=1,
    )


def holdout_setting(help: str) -> Any:
    return setting(0.3, "Held-out share", help, low=0.1, high=0.5, step=0.05)


def loss_setting() -> Any:
    return setting(
        "quantile",
        "Measure",
        "A **quantile** has a given share of outcomes below it, like VaR. An **expectile** "
        "balances how far outcomes fall on each side, so it feels the size of extreme losses.",
        choices={"quantile": "Quantile", "expectile": "Expectile"},
    )


def response_setting() -> Any:
    return setting(None, "Response", "The series whose tail is to be explained.", names="series")


def drivers_setting() -> Any:
    return setting(
        (),
        "Drivers",
        "The series that may explain it. Left empty, they are the other series of the response's "
        "table that have enough history, or those of your other files if it is alone.",
        names="series",
    )


def level_setting(default: float | None = 0.05) -> Any:
    return setting(
        default,
        "Level",
        "Which part of the distribution to explain. 5% is the lower tail, where returns are "
        "worst. For losses written as positive numbers it is 95%.",
        low=0.001,
        high=0.999,
    )


def tail_setting(default: float, low: float = 0.001) -> Any:
    return setting(
        default,
        "Tail",
        "The share of worst outcomes. VaR is the loss where they begin, and expected shortfall "
        "(CVaR) is their average loss.",
        low=low,
        high=0.5,
    )


def shape_setting() -> Any:
    return setting(
        "lasso",
        "Penalty shape",
        "The LASSO shrinks every coefficient. The adaptive LASSO and SCAD spare the large ones, "
        "and tend to keep fewer drivers.",
        choices={"lasso": "LASSO", "adaptive": "Adaptive LASSO", "scad": "SCAD"},
    )


def risk_free_setting(use: str) -> Any:
    return setting(
        None,
        "Risk-free return",
        f"A yearly yield, a bill fund's price, or the return in each row. {use}",
        names="series",
    )


def seed_setting() -> Any:
    return setting(0, "Random seed", "The same seed gives the same results.", low=0, high=2**31)


def confidence_setting() -> Any:
    return setting(0.95, "Confidence", "Of the intervals and tests.", low=0.8, high=0.99, step=0.01)


def columns_setting() -> Any:
    return setting(
        (),
        "Drivers",
        "Left empty, they are all columns but dates, keys and those with many gaps.",
        names="columns",
    )


def period_setting() -> Any:
    return setting(None, "Period", "The column of dates, years or period numbers.", names="columns")


def count_setting() -> Any:
    return setting(None, "Count", "The column that counts each period's events.", names="columns")


def outcome_setting() -> Any:
    return setting(
        None,
        "Response",
        "The column to explain: two classes, a count or an amount.",
        names="columns",
    )


def family_setting() -> Any:
    return setting(
        None,
        "Kind of response",
        "Effects add up on the log odds of two classes, the log of a count, or an amount itself.",
        choices={"binary": "Two classes", "count": "Count", "continuous": "Amount"},
        about="response",
    )


def event_setting() -> Any:
    return setting(
        None, "Counts as default", "The class whose probability is modelled.", about="response"
    )


def categories_setting() -> Any:
    return setting(
        (),
        "Numbers that are categories",
        "Codes, such as 1 to 5 for a sector. Text always is.",
        names="columns",
    )


def new_table_setting() -> Any:
    return setting(
        None,
        "Table to score",
        "A second table with the same columns. By default the other one that has most of them.",
    )


def window_setting() -> Any:
    return setting(
        None,
        "Window (rows)",
        "The history behind each fit. By default a year of daily or weekly rows, five years of "
        "monthly ones, or half of a shorter record.",
        low=15,
        high=limits.LONGEST_WINDOW,
    )


def step_setting() -> Any:
    return setting(
        None,
        "Refit every (rows)",
        "The rows from one fit to the next. By default, enough to keep the run short.",
        low=1,
    )
