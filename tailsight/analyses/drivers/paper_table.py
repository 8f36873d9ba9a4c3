"""The coefficients as journals print them, with a column for each level."""

import re
from functools import partial

import pandas as pd

from analytics import Inference
from analytics.regression import INTERCEPT
from tailsight.data.units import level_text, number_text
from tailsight.framework.findings import DataTable

_LEVELS = (0.05, 0.25, 0.5, 0.75, 0.95)
_STARS = {0.01: "***", 0.05: "**", 0.1: "*"}
_MINUS = "\u2212"
_LEGEND = "Standard errors in parentheses. * p < 0.1, ** p < 0.05, *** p < 0.01."
_IN_LATEX = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": "$<$", ">": "$>$", "|": "$|$", "[": "{[}", "*": "{*}"},
    **{_MINUS: "$-$", "×": r"$\times$", "²": "$^2$"},
}


def paper_table(
    inference: Inference, factors: pd.Series, level: float, loss: str, legend: str
) -> DataTable:
    """`factors` bring each coefficient to the units shown, and `legend` says what else to know."""
    build = partial(_cells, inference, factors, level)
    legend = f"{legend} {_LEGEND}".strip()
    return DataTable(
        "For a paper",
        f"The {loss}s without a penalty. {legend} Pseudo-R² is the share of a constant's loss that "
        "the drivers remove within the sample.",
        build,
        files={"TeX": lambda: _as_latex(build(), legend).encode()},
    )


def _cells(inference: Inference, factors: pd.Series, level: float) -> pd.DataFrame:
    terms = [*inference.estimates.columns[1:], INTERCEPT]
    names = [*map(str, terms[:-1]), "Intercept"]
    columns = {
        "Term": [cell for name in names for cell in (name, "")] + ["Observations", "Pseudo-R²"]
    }
    p_values = inference.p_values
    for each in sorted({level, *_LEVELS}.intersection(inference.estimates.index)):
        cells = []
        for term in terms:
            estimate, error = (
                number_text(frame.loc[each, term] * factors[term]).replace("-", _MINUS)
                for frame in (inference.estimates, inference.standard_errors)
            )
            p_value = p_values.loc[each, term]
            stars = next((mark for limit, mark in _STARS.items() if p_value < limit), "")
            cells += [estimate + stars, f"({error})"]
        fit = [f"{inference.n_observations:,}", f"{inference.pseudo_r2[each]:.3f}"]
        columns[level_text(each)] = cells + fit
    return pd.DataFrame(columns)


def _as_latex(cells: pd.DataFrame, legend: str) -> str:
    def escaped(text: str) -> str:
        return re.sub(r"\s+", " ", text).translate(str.maketrans(_IN_LATEX))

    def line(row: list[str]) -> str:
        return " & ".join(map(escaped, row)) + r" \\"

    rows = [line(list(row)) for row in cells.to_numpy()]
    width = cells.shape[1]
    lines = [
        rf"\begin{{tabular}}{{l{'c' * (width - 1)}}}",
        *(r"\hline", line(list(cells)), r"\hline", *rows[:-2], r"\hline", *rows[-2:], r"\hline"),
        rf"\multicolumn{{{width}}}{{p{{0.9\linewidth}}}}{{\footnotesize {escaped(legend)}}} \\",
        r"\end{tabular}",
    ]
    return "\n".join(lines) + "\n"
