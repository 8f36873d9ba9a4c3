"""A warning level and a limit on a key figure."""

import math
from dataclasses import dataclass, replace

from analytics.core import InputError, choose_among
from tailsight.framework.findings import Findings, KeyFigure
from tailsight.framework.settings import Settings, setting
from tailsight.framework.watching import APPROVED, NEW_BREACHES, P_VALUE
from tailsight.reviews.history import is_same_unit, plain_unit

WITHIN, WARNING, BREACH, UNMEASURED = "Within", "Warning", "Breach", "Not measured"
WAITING = "No new rows"


@dataclass(frozen=True)
class FigureLimit(Settings):
    """Levels for a key figure, in the unit in which it is shown: 2.5 for "2.5%".

    Attributes
    ----------
    figure : str
        The key figure's label.
    warning, limit : float, optional
        Reaching the first is a warning, and passing the second a breach. Give either, or both.
    side : {"above", "below", "size"}, optional
        Which values are bad: high ones, low ones, or large ones of either sign. By default it is
        the figure's own `side`.
    unit : str, optional
        The figure's unit when the limit was set. In any other, it counts as not measured.
    """

    figure: str = setting("", "Key figure", "The figure to watch.")
    warning: float | None = setting(None, "Warning level", "In the unit shown: 2 for 2%.")
    limit: float | None = setting(None, "Limit", "In the unit shown: 2.5 for 2.5%.")
    side: str | None = setting(
        None,
        "Must stay",
        "Which side of the levels is the safe one.",
        choices={"above": "At most", "below": "At least", "size": "At most, of either sign"},
    )
    unit: str | None = setting(None, "Unit", "The figure's unit when the limit was set.")

    def __post_init__(self) -> None:
        super().__post_init__()
        levels = [level for level in (self.warning, self.limit) if level is not None]
        if not levels:
            raise InputError(f"Give {self.figure or 'the figure'} a warning level or a limit.")
        if self.side == "size" and min(levels) < 0:
            raise InputError("A limit for either sign is a size. Give it without its minus.")
        if self.side and self._badness(levels[0]) > self._badness(levels[-1]):
            raise InputError(
                f"The warning level of {self.figure} lies beyond its limit, so it would come too "
                "late. Swap them, or change the side."
            )

    def set_on(self, findings: Findings) -> "FigureLimit":
        """With the label and unit of the figure that it names, which must have a number."""
        figures = limitable(findings)
        if findings.standing == APPROVED:  # These come with the first new row.
            figures[NEW_BREACHES] = KeyFigure(NEW_BREACHES, "", "", "", unit="of 0")
            figures[P_VALUE] = KeyFigure(P_VALUE, "", "", "", side="below")
        for label, figure in figures.items():
            if label.casefold() != self.figure.casefold():
                continue
            if self.unit is not None and not is_same_unit(self.unit, figure.unit):
                raise InputError(f"{label} is not in {self.unit}. Give its levels as it is shown.")
            return replace(self, figure=label, unit=figure.unit, side=self.side or figure.side)
        raise InputError(
            f"No key figure with a number is named {self.figure!r}. {choose_among(list(figures))}"
        )

    def state(self, figure: KeyFigure | None) -> str:
        number = self._number(figure)
        if number is None:
            return UNMEASURED
        if self.limit is not None and self._badness(number) > self._badness(self.limit):
            return BREACH
        if self.warning is not None and self._badness(number) >= self._badness(self.warning):
            return WARNING
        return WITHIN

    def use(self, figure: KeyFigure | None) -> float | None:
        """The share of the limit that is used, which is over 1 in a breach."""
        number = self._number(figure)
        if number is None or not self.limit or math.isinf(number):
            return None
        used, allowed = self._badness(number), self._badness(self.limit)
        if allowed > 0:
            return max(0.0, used / allowed)
        return allowed / used if used < 0 else None  # A floor is used up as the figure falls.

    def level_text(self, level: float | None) -> str:
        if level is None:
            return ""
        sign = {"above": "≤ ", "below": "≥ ", "size": "±"}[self.side or "above"]
        unit = plain_unit(self.unit or "")
        return f"{sign}{level:,.12g}{unit if unit in ('', '%') else f' {unit}'}"

    def _number(self, figure: KeyFigure | None) -> float | None:
        if figure is None or figure.number is None or math.isnan(figure.number):
            return None
        return figure.number if self.unit is None or is_same_unit(self.unit, figure.unit) else None

    def _badness(self, number: float) -> float:
        return {"above": number, "below": -number, "size": abs(number)}[self.side or "above"]


def limitable(findings: Findings) -> dict[str, KeyFigure]:
    """By label, the figures with a number. An approved result's own outrank those of its refit."""
    figures: dict[str, KeyFigure] = {}
    for figure in (*findings.figures, *(findings.refit.figures if findings.refit else ())):
        if figure.number is not None:
            figures.setdefault(figure.label, figure)
    return figures
