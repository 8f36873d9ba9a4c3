"""The credit methods at two sizes, and the loss simulation beside drawing its numbers."""

import numpy as np
import pandas as pd

import analytics
from analytics.solvers.compiling import compile_kernels
from benchmarks.measuring import Cases, heading, row, scaling_table, timed
from tailsight.examples.credit_simulators import company_accounts, loans


def _portfolio(obligors: int) -> analytics.CreditPortfolio:
    generator = np.random.default_rng(0)
    ranges = {
        "exposure": (1, 9),
        "probability": (0, 0.04),
        "recovery": (0.2, 0.6),
        "loading": (0.3, 0.5),
        "hectic": (0.4, 0.6),
        "quiet": (0.1, 0.3),
    }
    return analytics.CreditPortfolio(
        pd.DataFrame({n: generator.uniform(*ends, obligors) for n, ends in ranges.items()})
    )


def _beside_the_draws() -> None:
    generator, buffer, portfolio = np.random.default_rng(0), np.empty(250_000), _portfolio(1000)
    drawing = timed(lambda: [generator.standard_normal(out=buffer) for _ in range(400)])[0]
    seconds, losses = timed(lambda: portfolio.simulate(100_000))
    tail = timed(losses.contributions)[0]
    heading("1,000 obligors × 100,000 scenarios", "Time", "Against the draws")
    for name, taken in (
        ("Drawing that many normal numbers", drawing),
        ("All four models", seconds),
        ("Contributions", tail),
    ):
        row(name, f"{taken:.2f} s", f"{taken / drawing:.2f}×")
    print()


def _cases(times: int) -> Cases:
    accounts, table, portfolio = (
        company_accounts(500 * times),
        loans(10_000 * times),
        _portfolio(1000 * times),
    )
    labels = analytics.label_defaults(accounts["Date"], accounts.iloc[:, -1], horizon=1)[0]
    x, y, rows = table.iloc[:, :-1], table.iloc[:, -1], f"{len(table):,} rows"

    def rating(coarse: bool) -> object:
        ratios, panel = (
            accounts.iloc[:, 2:-1],
            {"dates": accounts["Date"], "firms": accounts["Firm"]},
        )
        return (
            analytics.RatingProblem(ratios, labels, horizon=1, coarse=coarse, **panel)
            .fit()
            .predict(ratios)
        )

    def scoring() -> object:
        fit = analytics.additive_score(x, y)
        return analytics.compare_scores(fit), analytics.empirical_intervals(fit.straightened())

    return {
        "Four models, 100,000 scenarios": (
            f"{1000 * times:,} obligors",
            lambda: portfolio.simulate(100_000).contributions(),
        ),
        "Rating, coarse grid": (f"{len(accounts):,} accounts", lambda: rating(True)),
        "Rating, full grid": (f"{len(accounts):,} accounts", lambda: rating(False)),
        "Additive score, cross-validated": (rows, scoring),
        "Deviance with controls, seven bandwidths": (
            rows,
            lambda: analytics.significance_trace(
                analytics.DevianceProblem(x["Age"], y, x.iloc[:, 1:])
            ),
        ),
    }


def main() -> None:
    compile_kernels()
    _beside_the_draws()
    scaling_table(_cases(1), _cases(10))
