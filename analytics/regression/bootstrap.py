"""The bootstrap of a linear regression: which rows are drawn, and the fit to each resample."""

from typing import Any

import numpy as np
import pandas as pd

from analytics.core.errors import InputError
from analytics.core.inputs import Floats, check_count
from analytics.core.progress import Progress, step
from analytics.inference.resampling import Bootstrap
from analytics.regression.problem import RegressionProblem, solve_rows
from analytics.solvers.expectile import weighted_gram
from analytics.solvers.gram import redundant_columns

FEWEST_DRAWS = 20


def bootstrap_for(
    problem: RegressionProblem, scheme: str, block_size: int | None, clusters: Any
) -> Bootstrap:
    """The resampling of the rows that the problem uses; `clusters` labels all that it was given."""
    design = problem.design
    if clusters is not None:
        if np.ndim(clusters) != 1 or len(clusters) != design.given:
            raise InputError(f"Give one cluster label for each of the {design.given:,} rows.")
        clusters = pd.Series(clusters).iloc[design.kept]
    return Bootstrap(design.n, scheme, block_size=block_size, clusters=clusters)


def resample_fits(
    problem: RegressionProblem,
    levels: Floats,
    bootstrap: Bootstrap,
    draws: int,
    seed: int,
    progress: Progress,
) -> tuple[Floats, tuple[str, ...]]:
    """Scaled coefficients by draw and level, with notes.

    A resample is a reweighting, so each fit starts from the full sample's solution.
    """
    check_count("draws", draws, FEWEST_DRAWS)
    rows = problem.span.rows
    free = np.zeros(len(problem.span.rows.columns))
    starts = [solved.start for solved in problem.solve_levels(levels, 0)]
    found = []
    for number, counts in enumerate(bootstrap.counts(draws, seed)):
        drawn = rows.reweighted(rows.weights * counts)
        report = step(progress, number, draws)
        if not redundant_columns(weighted_gram(rows.columns, counts)):
            for position, (level, start) in enumerate(zip(levels, starts, strict=True)):
                found.append(solve_rows(drawn, problem.loss, float(level), free, start).scaled)
                report((position + 1) / len(levels))
    scaled = np.reshape(found, (-1, len(levels), len(free)))
    notes = bootstrap.notes
    if lost := draws - len(scaled):
        if len(scaled) < max(FEWEST_DRAWS, draws / 4):
            raise InputError(
                "Most resamples cannot tell the drivers apart, because some vary in very few "
                "rows. Leave those drivers out, or use the sandwich."
            )
        notes += (
            f"Skipped {lost} of {draws} resamples that could not tell the drivers apart. Intervals "
            "for drivers that vary in few rows are too narrow.",
        )
    return problem.span.expand(scaled), notes
