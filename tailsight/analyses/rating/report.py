"""A rating in words, figures and tables."""

import pandas as pd

from analytics.core import applicable, listing
from analytics.credit import grade
from analytics.evaluation import RankingTest
from tailsight.analyses.rating.compute import Result
from tailsight.analyses.rating.settings import Settings
from tailsight.analyses.rating.views import MODELS, SETS, charts
from tailsight.data.choosing.roles import SIGNIFICANCE
from tailsight.data.units import Quantity, number_text, p_phrase
from tailsight.framework.common.outcome_wording import outcome_text
from tailsight.framework.findings import DataTable, Findings, KeyFigure

NEEDS = (
    "One row per account: ratios, and either a default label or a default date. With a statement "
    "date the test is out of time, and a firm column keeps firms whole. A second table is rated."
)
METHOD = r"""
A support vector machine (SVM) scores a firm by its closeness to past sound and defaulted ones:

$$f(x) = b + \sum_i \alpha_i y_i \exp\left(-\lVert x - x_i \rVert^2 / 2r^2\right)$$

The radius $r$ sets how fine a pattern it can follow, and a capacity $C$ bounds the $\alpha_i$.
Ratios are capped and scaled, chosen one by one with logit, and $C$ and $r$ are tuned, all before
the test set begins. The **accuracy ratio** is 0% for a random ranking and 100% for a perfect one.
A rising step function, fitted to the defaults, turns scores into probabilities.

Moro, Härdle and Schäfer (2017), *Company Rating with Support Vector Machines*, Statistics & Risk
Modeling.
"""


def findings(result: Result) -> Findings:
    rating, problem = result.rating, result.rating.problem
    ratios = rating.ratios
    test = rating.compare()
    verdict = (
        f"{'Out of time' if problem.cuts else 'On a random hold-out'}, the Gaussian SVM reaches an "
        f"accuracy ratio of {ratios.loc['gaussian', 'test']:z.1%} for "
        f"{outcome_text(problem.outcome)}, "
        f"against {ratios.loc['logit', 'test']:z.1%} for logit. {_gap(result, test)}"
    )
    defaults = int(rating.labels.sum())
    tuned = rating.tuned["gaussian"]
    doubts = {
        f"Logit's selection left out {listing(problem.overlooked)}, whose risk bends in a way that "
        "only the Gaussian SVM could use. Switch off Select ratios by logit.": problem.overlooked,
        "The test is not out of time, which flatters every model. "
        + (
            "The dates span too few horizons with both classes."
            if result.settings.date
            else "Add statement dates."
        ): not problem.cuts,
        f"The test set has only {defaults} defaults, so its accuracy ratios are rough.": defaults
        < 50,
        "The best Gaussian SVM lies on the edge of the grid, even after moving it.": tuned.on_edge,
        "The ranking is almost perfect. Check that no ratio gives the default away.": ratios[
            "test"
        ].max()
        > 0.98,
    }
    notes = (
        *result.notes,
        f"Selected {len(problem.selected)} of {len(problem.selection())} variables: "
        f"{listing(problem.selected, 8)}.",
        f"The Gaussian SVM has capacity {number_text(tuned.parameters[0])} and radius "
        f"{number_text(tuned.parameters[1])}.",
        f"The probabilities come from the {MODELS[result.model].replace('Logit', 'logit')} score, "
        f"at the training set's default rate "
        f"of "
        f"{problem.y[rating.training].mean():.1%}. If defaults were oversampled, they are too "
        f"high.",
    )
    figures = (
        *(
            KeyFigure.of(
                title,
                Quantity.formatted(ratios.loc[model, "test"], "z.1%"),
                f"Standard error {ratios.loc[model, 'standard_error']:.1%}",
                "The accuracy ratio on the test set: 0% for a random ranking, 100% for a perfect "
                "one.",
            )
            for model, title in MODELS.items()
        ),
        KeyFigure.of(
            "Test defaults",
            Quantity.count(defaults),
            f"Of {len(rating.labels):,} accounts",
            "No fit or choice has seen these.",
        ),
    )
    return Findings(
        verdict,
        "neutral",
        figures,
        charts(result),
        _tables(result),
        (*result.warnings, *applicable(doubts)),
        notes,
        significant=test.p_value < SIGNIFICANCE,
    )


def _gap(result: Result, test: RankingTest) -> str:
    if test.p_value >= SIGNIFICANCE:
        return f"The gap is not significant ({p_phrase(test.p_value)})."
    if result.rating.winner():
        return f"The gap is significant ({p_phrase(test.p_value)})."
    flaw = "the ROC curves cross" if test.crossing else "a ROC curve is not concave"
    return (
        f"The gap is significant ({p_phrase(test.p_value)}), but {flaw}, so neither wins outright."
    )


def _tables(result: Result) -> tuple[DataTable, ...]:
    rating = result.rating
    problem = result.rating.problem
    setups = Settings.spec("setup").choices or {}
    accuracy = []
    for setup, setup_rating in result.ratings.items():
        ratios = setup_rating.ratios
        for model, title in MODELS.items():
            p_value = None if model == "logit" else setup_rating.compare(model).p_value
            accuracy.append((setups[setup], title, *(100 * ratios.loc[model]), p_value))
    probabilities = result.staircase.at(rating.scores[result.model].to_numpy())
    tested = pd.DataFrame({"predicted": probabilities, "observed": rating.labels}).groupby(
        grade(probabilities, result.scale), observed=False
    )
    grades = pd.concat(
        [100 * result.scale, tested.size().rename(str), 100 * tested.mean().rename(str)], axis=1
    ).reset_index()
    sets = pd.DataFrame({"Set": problem.sets, "Default": problem.y, "Date": problem.dates}).groupby(
        "Set"
    )
    spans = {"From": ("Date", "min"), "To": ("Date", "max")} if problem.cuts else {}
    sets = sets.agg(Accounts=("Default", "size"), Defaults=("Default", "sum"), **spans).astype(
        {"Defaults": int}
    )
    scored_table = result.scored.source.name
    tables = [
        DataTable(
            "Ratings",
            f"For {scored_table}."
            if len(result.rated) == len(result.scored.frame)
            else (
                "For the test set and any accounts with no label yet. Load a second table to "
                "rate that."
            ),
            result.rated,
        ),
        DataTable(
            "Accuracy",
            "Accuracy ratios. Those in tuning are the best of many tries, and so too high. The "
            "p-value is DeLong's, against logit.",
            pd.DataFrame(
                accuracy,
                columns=[
                    "Set-up",
                    "Model",
                    "Tuning (%)",
                    "Test (%)",
                    "Standard error (%)",
                    "p-value",
                ],
            ),
            {"p-value": "%.2g"},
        ),
        DataTable(
            "Grades",
            "How each grade held up on the test set.",
            grades.set_axis(
                ["Grade", "Up to (%)", "Accounts", "Predicted (%)", "Defaulted (%)"], axis=1
            ),
        ),
        DataTable(
            "Sets",
            "Accounts between two sets are left out of tuning and testing.",
            sets.loc[[name for name in SETS if name in sets.index]].rename(SETS).reset_index(),
        ),
    ]
    if (numbers := problem.table.select_dtypes("number")).shape[1]:
        units = numbers.abs().max().replace(0, 1)
        summary = ((numbers / units).describe().iloc[1:] * units).T.reset_index()
        names = ["Ratio", "Mean", "Standard deviation", "Lowest", "25%", "Median", "75%", "Highest"]
        tables.append(
            DataTable(
                "Ratios",
                "Of the complete accounts, before capping.",
                summary.set_axis(names, axis=1),
                dict.fromkeys(names[1:], "%.4g"),
            )
        )
    return tuple(tables)
