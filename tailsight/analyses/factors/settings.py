"""What the analyst chooses for a model of common tail factors."""

from dataclasses import dataclass

from tailsight.analyses.factors.declaration import DECLARATION
from tailsight.framework import settings
from tailsight.framework.settings import setting

TAILS = (0.01, 0.025, 0.05, 0.1, 0.2, 0.3)
MULTIPLES = tuple(round(2 ** (step / 2), 4) for step in range(-6, 9))
SUMMARY_LEVELS = {0.1: "Its 10% quantile", 0.5: "Its median", 0.9: "Its 90% quantile"}
AVERAGE = "Each series' own average"


@dataclass(frozen=True)
class Settings(settings.AnalysisSettings):
    analysis_key = DECLARATION.key

    series: tuple[str, ...] = setting(
        (),
        "Series",
        "Left empty, they are those of your widest table, without any market index.",
        names="series",
    )
    along: str = setting(
        "time",
        "Factors built from",
        "**Time:** smooth curves through the whole record. **Drivers:** mixes of other series. "
        "**Episodes:** shapes within each quarter or other period, each counted as its own curve.",
        choices={"time": "Time", "drivers": "Drivers", "episodes": "Episodes"},
    )
    drivers: tuple[str, ...] = setting(
        (),
        "Drivers",
        "Left empty, they are the market indices and state variables or, if there are none, the "
        "series' own previous values.",
        names="series",
    )
    lagged: bool = setting(
        False,
        "Use the previous row's drivers",
        "The model then uses only what was known beforehand, as a forecast must.",
    )
    episode: str = setting(
        "quarter",
        "One episode per",
        "Every episode is stretched to the same length.",
        choices={name: name.capitalize() for name in ("year", "quarter", "month", "week", "day")},
    )
    tail: float = setting(
        0.05,
        "Tail",
        "The lower tail's expectile level. The upper tail mirrors it.",
        low=0.001,
        high=0.45,
    )
    multiple: float = setting(
        1.0,
        "Penalty",
        "As a multiple of the automatic choice. A stronger penalty keeps fewer factors.",
        low=MULTIPLES[0],
        high=MULTIPLES[-1],
    )
    outcome: str | None = setting(
        None,
        "Outcome to explain",
        "One number per series, to regress on the loadings. To add your own, upload a list with "
        "the series' names in one column and the outcome in another.",
    )
    outcome_factors: int = setting(
        1,
        "Loadings to explain it with",
        "More factors fit better, and often predict worse.",
        choices={1: "First factor", 2: "First two"},
    )
    by_group: bool = setting(
        False, "Explain it by sector", "Average the loadings and the outcome within each sector."
    )
    summary: float = setting(
        0.0,
        "Replace each sector by",
        "Model one series per sector: a quantile across its members, row by row.",
        choices={0.0: "Nothing: keep every series", **SUMMARY_LEVELS},
    )
    shown: str | None = setting(
        None, "Series to show", "For the chart of one series. By default the most exposed."
    )
    rule: str = setting(
        "cv",
        "Automatic penalty by",
        "Cross-validation predicts best, but keeps some factors that are only noise. The paper's "
        "formula assumes light tails and independent series, and is usually far stricter.",
        choices={"cv": "Cross-validation", "theory": "Formula"},
    )
    intercept: str = setting(
        "free",
        "Each series' own level",
        "The paper penalises it, which adds a factor that only carries the levels.",
        choices={"free": "Free", "penalised": "Penalised"},
    )
    basis_size: int | None = setting(
        None,
        "Splines",
        "More let the factors turn faster. By default the rows to the power 0.8.",
        low=4,
        high=2000,
    )
