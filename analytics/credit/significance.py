"""The test of one variable over many bandwidths, resamples and candidates."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import pandas as pd

from analytics.core.errors import InputError
from analytics.core.inputs import Floats, LabelsLike, TableLike, check_choice, check_count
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
    """Run the deviance test at several bandwidths, to see how far its verdict depends on them.

    Parameters
    ----------
    problem : DevianceProblem
        The variable, the outcome and any controls.
    shares : sequence of float, optional
        The bandwidths, as shares of the variable's range; by default seven from 0.1 to 0.3.
    y : array of shape (n_complete_rows,), optional
        Numbers that replace the outcomes, as in a bootstrap.
    progress : callable, optional
        Called with the share of the work that is done, from 0 to 1.

    Returns
    -------
    list of DevianceTest
        One test for each share, in the same order.

    References
    ----------
    Härdle and Huang (2017).

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> x = rng.uniform(-1, 1, 200)
    >>> y = x**2 + rng.normal(0, 0.3, 200)
    >>> tests = analytics.significance_trace(analytics.DevianceProblem(x, y), [0.1, 0.3])
    >>> [test.p_value < 0.001 for test in tests]
    [True, True]
    """
    tests = []
    for number, share in enumerate(shares):
        progress(number / len(shares))
        tests.append(problem.test(share * problem.range, y, step(progress, number, len(shares))))
    return tests


def select_test(tests: Sequence[DevianceTest], rule: str) -> DevianceTest:
    """Choose one of the tests at several bandwidths.

    Because the data made the choice, its p-value is too small. `bootstrap_p_value` allows for that.

    Parameters
    ----------
    tests : sequence of DevianceTest
        Tests of one problem, from `significance_trace`.
    rule : {"aicc", "hs"}
        Take the least corrected Akaike criterion, or the largest standardised statistic.

    Returns
    -------
    DevianceTest
        The chosen test.

    References
    ----------
    Härdle and Huang (2017); Horowitz and Spokoiny (2001) for the "hs" rule.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> x = rng.uniform(-1, 1, 200)
    >>> y = x**2 + rng.normal(0, 0.3, 200)
    >>> tests = analytics.significance_trace(analytics.DevianceProblem(x, y), [0.1, 0.3])
    >>> chosen = analytics.select_test(tests, "aicc")
    >>> chosen.aicc == min(test.aicc for test in tests)
    True
    """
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
    """Find a p-value for the deviance test that allows for the choice of its bandwidth.

    Outcomes are drawn from the model without the variable, and the bandwidth is chosen anew for
    each draw. Overdispersed counts are drawn from a negative binomial law with the same variance.

    Parameters
    ----------
    tests : sequence of DevianceTest
        Tests of one problem, from `significance_trace`.
    rule : {"aicc", "hs"}, default "aicc"
        How the bandwidth is chosen, as in `select_test`.
    draws : int, default 199
        How many sets of outcomes to draw.
    seed : int, default 0
        Seeds the random draws, so that a run can be repeated.
    progress : callable, optional
        Called with the share of the work that is done, from 0 to 1.

    Returns
    -------
    float
        The p-value, which cannot be below ``1 / (draws + 1)``.

    References
    ----------
    Härdle and Huang (2017).

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> x = rng.uniform(-1, 1, 200)
    >>> y = x**2 + rng.normal(0, 0.3, 200)
    >>> tests = analytics.significance_trace(analytics.DevianceProblem(x, y), [0.1, 0.3])
    >>> analytics.bootstrap_p_value(tests, draws=19)
    0.05
    """
    chosen = select_test(tests, rule)
    problem, dispersion = chosen.problem, chosen.dispersion
    mean = problem.family.mean(problem.null.predictor)
    shares = [test.bandwidth / problem.range for test in tests]
    generator = np.random.default_rng([check_count("seed", seed, 0), 1])
    beyond = 0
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
    x: TableLike,
    y: LabelsLike,
    *,
    degrees_of_freedom: float = 4.0,
    progress: Progress = silent,
    family: str | None = None,
    event: object = None,
) -> pd.DataFrame:
    """Test each numeric column alone for an effect of any shape on an outcome.

    Parameters
    ----------
    x : DataFrame of shape (n_rows, n_columns)
        The candidates. Each is tested by its ranks, and one that cannot be tested is left out.
    y : Series or array of shape (n_rows,)
        The outcome, in the same order.
    degrees_of_freedom : float, default 4.0
        The flexibility of every curve, which makes the tests comparable.
    progress : callable, optional
        Called with the share of the work that is done, from 0 to 1.
    family : {"binary", "count", "continuous"}, optional
        The kind of outcome, modelled by logit, Poisson or least squares. By default, text or two
        values are binary, and whole numbers that start at 0 or 1 are counts.
    event : object, optional
        The label of a binary outcome that counts as 1. By default it is the larger number, a word
        such as "bad" or "yes", or else the rarer word.

    Returns
    -------
    DataFrame
        By column, strongest first: the `rows` used, the `statistic`, its `degrees_of_freedom`, the
        `p_value`, and Holm's `adjusted` p-value, which allows for the number of columns.

    References
    ----------
    Härdle and Huang (2017).

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> x = rng.uniform(-1, 1, 200)
    >>> y = x**2 + rng.normal(0, 0.3, 200)
    >>> candidates = pd.DataFrame({"noise": rng.normal(size=200), "growth": x})
    >>> screened = analytics.screen_variables(candidates, y)
    >>> (screened["adjusted"] < 0.01).to_dict()
    {'growth': True, 'noise': False}
    """
    from statsmodels.stats.multitest import multipletests

    outcome = as_outcome(y, family, event)
    rows = {}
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
