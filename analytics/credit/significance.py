"""The test of one variable over many bandwidths, resamples and candidates."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from analytics.core.errors import InputError
from analytics.core.inputs import Floats, check_choice, check_count
from analytics.core.progress import Progress, silent, step
from analytics.credit.deviance import DevianceProblem, DevianceTest
from analytics.generalised.coding import as_table
from analytics.generalised.families import as_outcome

SHARES = (0.1, 0.12, 0.15, 0.17, 0.2, 0.25, 0.3)
"""The paper's bandwidths, as shares of the range."""
RULES = ("aicc", "hs")


def significance_trace(
    problem: DevianceProblem,
    shares: Sequence[float] = SHARES,
    y: Floats | None = None,
    progress: Progress = silent,
) -> list[DevianceTest]:
    """The test at each of these shares of the range."""
    tests = []
    for number, share in enumerate(shares):
        progress(number / len(shares))
        tests.append(problem.test(share * problem.range, y, step(progress, number, len(shares))))
    return tests


def select_test(tests: Sequence[DevianceTest], rule: str) -> DevianceTest:
    """By the least AICc, or the largest standardised statistic. Its p-value is then too small."""
    check_choice("rule", rule, RULES)
    return min(tests, key=lambda test: test.aicc if rule == "aicc" else -test.standardised)


def bootstrap_p_value(
    tests: Sequence[DevianceTest],
    rule: str = "aicc",
    *,
    draws: int = 199,
    seed: int = 0,
    progress: Progress = silent,
) -> float:
    """Draw outcomes from the model without the variable, and choose among the bandwidths anew.

    Overdispersed counts are drawn from a negative binomial law with the same variance.
    """
    chosen = select_test(tests, rule)
    problem, dispersion = chosen.problem, chosen.dispersion
    mean, shares = (
        problem.family.mean(problem.null.predictor),
        [t.bandwidth / problem.range for t in tests],
    )
    generator, beyond = np.random.default_rng([check_count("seed", seed, 0), 1]), 0
    for number in range(check_count("draws", draws, 1)):
        if problem.family.name == "binary":
            y = (generator.random(len(mean)) < mean).astype(float)
        elif problem.family.name == "count":
            excess = max(dispersion - 1, 1e-9)
            y = generator.poisson(generator.gamma(mean / excess, excess).clip(max=1e15)).astype(
                float
            )
        else:
            y = generator.normal(mean, dispersion**0.5)
        if y.min() < y.max():
            drawn = significance_trace(problem, shares, y, step(progress, number, draws))
            beyond += select_test(drawn, rule).p_value <= chosen.p_value
    return (1 + beyond) / (1 + draws)


def screen_variables(
    x: Any, y: Any, *, degrees_of_freedom: float = 4.0, progress: Progress = silent, **reading: Any
) -> pd.DataFrame:
    """Test the ranks of each numeric column alone, at equal degrees of freedom; strongest first.

    `adjusted` is Holm's p-value, which allows for the number of columns. Columns that cannot be
    tested are left out. `reading` goes to `as_outcome`.
    """
    from statsmodels.stats.multitest import multipletests

    outcome, rows = as_outcome(y, **reading), {}
    table = as_table(x, len(outcome.values)).select_dtypes("number")
    for number, (name, column) in enumerate(table.items()):
        progress(number / table.shape[1])
        with suppress(InputError):
            problem = DevianceProblem(column.rank(), outcome, points=101)
            test = problem.test(problem.bandwidth_for(degrees_of_freedom))
            rows[name] = len(problem.x), test.statistic, test.degrees_of_freedom, test.p_value
    found = pd.DataFrame(
        rows.values(), list(rows), ["rows", "statistic", "degrees_of_freedom", "p_value"]
    )
    with np.errstate(all="ignore"):
        found["adjusted"] = multipletests(found["p_value"], method="holm")[1] if rows else []
    return found.sort_values(["p_value", "statistic"], ascending=[True, False])
