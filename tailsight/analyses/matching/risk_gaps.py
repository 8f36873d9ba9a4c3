"""How far a portfolio's VaR and expected shortfall lie from its target's."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import pandas as pd

from analytics import expected_shortfall, value_at_risk
from analytics.core import Floats, counted
from tailsight.data.units import Units, gain_text, level_text
from tailsight.framework.findings import DataTable, KeyFigure

_MEASURES = ("VaR", "ES")
_FEWEST_IN_TAIL = 5
_WIDE = 0.2


def _risks(values: Floats, tail: float, high_is_bad: bool) -> tuple[float, float]:
    """As losses."""
    outcomes = -values if high_is_bad else values
    var, es = value_at_risk(outcomes, level=tail), expected_shortfall(outcomes, level=tail)
    return -float(var), -float(es)


@dataclass(frozen=True)
class RiskGaps:
    """Each side's VaR and ES, as losses, over the same number of `rows`."""

    portfolio: tuple[float, float]
    target: tuple[float, float]
    tail: float
    rows: int
    units: Units

    @classmethod
    def between(
        cls, portfolio: Floats, target: Floats, tail: float, high_is_bad: bool, units: Units
    ) -> "RiskGaps":
        ours, theirs = (_risks(values, tail, high_is_bad) for values in (portfolio, target))
        return cls(ours, theirs, tail, len(portfolio), units)

    @property
    def sentence(self) -> str:
        var, es = (
            f"{self.units.text(ours)} against {self.units.text(theirs)}"
            + (f" ({gain_text(1 - ours / theirs)})" if min(ours, theirs) > 0 else "")
            for ours, theirs in zip(self.portfolio, self.target, strict=True)
        )
        return f"Its {level_text(1 - self.tail)} VaR is {var}, and its ES {es}."

    @property
    def figures(self) -> list[KeyFigure]:
        figures = []
        for name, ours, theirs in zip(_MEASURES, self.portfolio, self.target, strict=True):
            gap = self.units.quantity(ours - theirs)
            figures.append(
                KeyFigure.of(
                    f"{level_text(1 - self.tail)} {name} gap",
                    replace(gap, text=f"+{gap.text}") if ours > theirs else gap,
                    f"Target: {self.units.text(theirs)}",
                    f"The portfolio's {name} less the target's, both as losses. Below zero, the "
                    "portfolio understates the risk.",
                    side="size",
                )
            )
        return figures

    @property
    def are_wide(self) -> bool:
        """Whether enough rows show a VaR or an ES that is far from the target's."""
        pairs = zip(self.portfolio, self.target, strict=True)
        is_wide = any(abs(ours - theirs) > _WIDE * abs(theirs) for ours, theirs in pairs)
        return is_wide and not self.warnings

    @property
    def warnings(self) -> list[str]:
        if self.rows * self.tail >= _FEWEST_IN_TAIL:
            return []
        return [
            f"Of {counted(self.rows, 'row')}, under {_FEWEST_IN_TAIL} lie in the worst "
            f"{level_text(self.tail)}, so the gaps in VaR and ES are rough."
        ]


def risk_table(
    caption: str, samples: Mapping[str, Floats], tail: float, high_is_bad: bool, units: Units
) -> DataTable:
    """The first of the `samples` is the target."""
    risks = [_risks(values, tail, high_is_bad) for values in samples.values()]
    frame = pd.DataFrame({"Portfolio": list(samples)})
    for name, figures in zip(_MEASURES, zip(*risks, strict=True), strict=True):
        shown = units.scale * pd.Series(figures)
        frame[units.heading(f"{level_text(1 - tail)} {name}")] = shown
        frame[units.heading(f"{name} gap")] = shown - shown[0]
    return DataTable("VaR and ES", caption, frame)
