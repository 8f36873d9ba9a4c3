"""What the analyst chooses when rating borrowers."""

from dataclasses import dataclass

from tailsight.analyses.rating.declaration import DECLARATION
from tailsight.framework import settings
from tailsight.framework.common import shared
from tailsight.framework.settings import setting


@dataclass(frozen=True)
class Settings(settings.AnalysisSettings):
    analysis_key = DECLARATION.key

    response: str | None = setting(
        None,
        "Default label or date",
        "Two classes, or the date of default, empty for firms that had none.",
        names="columns",
    )
    event: str | None = shared.event_setting()
    drivers: tuple[str, ...] = setting(
        (),
        "Ratios",
        "The candidates. Left empty, they are all columns but dates, keys and those mostly "
        "missing.",
        names="columns",
    )
    horizon: float = setting(
        1.0,
        "Horizon (years)",
        "How far ahead a default counts; the paper takes three years. For ready labels, give "
        "theirs: "
        "this much time is left between the sets, so that no label is known too early.",
        low=0.25,
        high=5.0,
        step=0.25,
    )
    setup: str = setting(
        "enlarged",
        "Set-up",
        "The paper's three. The first tunes by folds within the validation set; the others tune "
        "out "
        "of time. The first two train on the validation set, and the third on all earlier "
        "accounts.",
        choices={
            "cross-validated": "1. Cross-validated",
            "out-of-time": "2. Out of time",
            "enlarged": "3. Out of time, enlarged",
        },
    )
    model: str = setting(
        "auto",
        "Rate with",
        "The model behind the probabilities and grades. The test set has no say in the automatic "
        "choice.",
        choices={
            "auto": "Best in tuning",
            "logit": "Logit",
            "linear": "Linear SVM",
            "gaussian": "Gaussian SVM",
        },
    )
    scale: str = setting(
        "R1 0.5%, R2 1%, R3 2%, R4 5%, R5 10%, R6 20%, R7 40%, R8 100%",
        "Grades",
        "From best to worst: each name, then its highest default probability.",
    )
    date: str | None = setting(
        None,
        "Statement date",
        "Dates or years. Without them the sets are drawn at random.",
        names="columns",
    )
    firm: str | None = setting(
        None,
        "Firm",
        "One firm's accounts stay in one fold, and count once in standard errors.",
        names="columns",
    )
    categories: tuple[str, ...] = shared.categories_setting()
    calibration_end: str | None = setting(
        None,
        "Calibration ends",
        "By default the cuts make the smallest set as large as can be.",
        about="table",
    )
    validation_end: str | None = setting(
        None, "Validation ends", "The test set starts one horizon later.", about="table"
    )
    until: str | None = setting(
        None, "Defaults recorded until", "By default the last date in the table.", about="table"
    )
    select: bool = setting(
        True,
        "Select ratios by logit",
        "As in the paper. It can drop a ratio whose risk is high at both ends.",
    )
    coarse: bool = setting(
        True,
        "Coarse grid",
        "Try every second value of the paper's 12 by 12 grid, in a quarter of the time.",
    )
    balanced: bool = setting(
        True,
        "Balance the classes",
        "Without this, as in the paper, an SVM can ignore rare defaults.",
    )
    held_out: bool = setting(
        True,
        "Calibrate on held-out scores",
        "Without this, as in the paper, the probabilities come out too extreme.",
    )
    compare: bool = setting(
        False,
        "Compare all set-ups",
        "Adds the other two to the accuracy table. It takes several times as long.",
    )
    pair: tuple[str, ...] = setting(
        (), "Boundary of", "Two selected ratios. By default the first two.", names="columns"
    )
    new_table: str | None = shared.new_table_setting()
    seed: int = shared.seed_setting()
