"""What the analyst chooses for a credit portfolio's losses."""

from dataclasses import dataclass

from tailsight.analyses.credit_losses.declaration import DECLARATION
from tailsight.framework import settings
from tailsight.framework.common import shared
from tailsight.framework.settings import setting


@dataclass(frozen=True)
class Settings(settings.AnalysisSettings):
    analysis_key = DECLARATION.key

    scenario: str = setting(
        "stress",
        "Market scenario",
        "The stress is the paper's crisis, with about three times the usual variance. Only in the "
        "normal market do obligors default at their stated probabilities.",
        choices={"stress": "Stress", "standard": "Normal", "custom": "Custom"},
    )
    mean: float = setting(
        -0.5,
        "Market's mean",
        "In usual standard deviations. Lower is worse.",
        low=-3.0,
        high=1.0,
        step=0.1,
    )
    variance: float = setting(
        2.0, "Market's variance", "As a multiple of the usual one.", low=0.25, high=6.0, step=0.25
    )
    floor: float = setting(
        0.0,
        "Recovery floor",
        "How far recoveries can fall in the worst market.",
        low=0.0,
        high=0.6,
        step=0.05,
    )
    tail: float = shared.tail_setting(0.01, low=0.0001)
    source: str = setting(
        "auto",
        "Default probabilities from",
        "A column of the obligors' table, or a second table of grades. Automatic takes the first "
        "of these that is there.",
        choices={
            "auto": "Automatic",
            "probability": "Probabilities",
            "spread": "CDS spreads",
            "grade": "Grades",
            "same": "One for all",
        },
    )
    probability: float = setting(
        0.02,
        "Probability for all",
        "One-year, where no table gives it.",
        low=0.0,
        high=1.0,
        step=0.005,
    )
    recovery: float = setting(
        0.4, "Recovery for all", "Where the table has no recoveries.", low=0.0, high=1.0, step=0.05
    )
    market: str | None = setting(None, "Market index", "The common factor.", names="series")
    years: int = setting(5, "Window (years)", "The history behind the loadings.", low=1, high=20)
    start: str | None = setting(
        None,
        "Forecast starts",
        "Only earlier returns are used. Set it to backtest on realised losses.",
    )
    horizon: float = setting(
        1.0,
        "Horizon (years)",
        "Probabilities are stretched at a constant hazard.",
        low=0.25,
        high=10.0,
        step=0.25,
    )
    loadings: str = setting(
        "weighted",
        "Loadings by state",
        "Weighted correlations understate the quiet loading a little. Bivariate EM is less biased, "
        "and much noisier.",
        choices={"weighted": "Weighted", "bivariate": "Bivariate EM"},
    )
    mixing: str = setting(
        "conditional",
        "Chance of a hectic state",
        "Higher after a large market move, or always its share of past days.",
        choices={"conditional": "By market", "fixed": "Fixed"},
    )
    draws: int = setting(
        100_000,
        "Scenarios",
        "Four times as many halve the simulation error.",
        low=1000,
        high=2_000_000,
        step=10_000,
    )
    obligor: str | None = setting(
        None, "Recovery charts for", "By default the obligor that adds most to the shortfall."
    )
    seed: int = shared.seed_setting()
