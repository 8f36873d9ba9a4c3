"""What the user says of a derived column. It is a set of settings, and no text in it is run."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from analytics import InputError, Meaning
from analytics.core import listing
from analytics.tables.meaning import DIRECTIONS, ROLES, UNITS
from tailsight.framework.settings import Settings, day_of, setting

MOST_RECIPES = 200
_LONGEST_NAME = 80


class Operation(NamedTuple):
    """`inputs` is how many columns it takes, or None for any number. `options` are its settings."""

    label: str
    inputs: int | None
    options: tuple[str, ...]


_IN_ORDER = ("rows", "within")
OPERATIONS = {
    "lag": Operation("Lag", 1, _IN_ORDER),
    "lead": Operation("Lead", 1, _IN_ORDER),
    "difference": Operation("Difference", 1, _IN_ORDER),
    "growth": Operation("Growth", 1, (*_IN_ORDER, "yearly")),
    "log": Operation("Log", 1, ()),
    "spread": Operation("Spread of two", 2, ("prices",)),
    "ratio": Operation("Ratio of two", 2, ("prices",)),
    "sum": Operation("Weighted sum", None, ("weights", "prices")),
    "mean": Operation("Rolling mean", 1, (*_IN_ORDER, "prices")),
    "volatility": Operation("Rolling volatility", 1, (*_IN_ORDER, "yearly", "prices")),
    "quantile": Operation("Rolling quantile", 1, (*_IN_ORDER, "level", "prices")),
    "period": Operation("Indicator of a period", 0, ("start", "end")),
    "threshold": Operation("Indicator of a threshold", 1, ("side", "threshold", "prices")),
}
ROLLING = ("mean", "volatility", "quantile")
_OF_RETURNS = ("sum", "volatility", "quantile")
_OF_EVERY_OPERATION = ("name", "operation", "of", "role", "unit", "bad")
_STATED_ROLES = ("price", "return", "pnl", "loss", "rate", "level", "size", "category")
_USUAL_WINDOW = 20


@dataclass(frozen=True)
class Recipe(Settings):
    """One derived column. `of` has its own table's headings, or another's as "heading (table)"."""

    name: str = setting("", "Name", "What the pages call the new column.")
    operation: str = setting(
        "lag",
        "Operation",
        "A **lag** is an earlier row's value, and a **lead** a later one's. **Growth** is in "
        "percent. A **rolling** figure covers the row itself and those before it. An **indicator** "
        "is 1 or 0.",
        choices={key: operation.label for key, operation in OPERATIONS.items()},
    )
    of: tuple[str, ...] = setting((), "Columns", "What it is worked out from, in order.")
    rows: int | None = setting(
        None,
        "Rows",
        f"How far it reaches. By default one row, or {_USUAL_WINDOW} for a rolling figure.",
        low=1,
        high=100_000,
    )
    within: str | None = setting(
        None,
        "Separately for each",
        "In a table with several firms, the column that names them. No firm then takes a value "
        "from another's rows.",
    )
    weights: tuple[float, ...] = setting(
        (), "Weights", "One for each column. By default all are 1."
    )
    level: float = setting(
        0.05, "Level", "The share of values below the quantile.", low=0.001, high=0.999
    )
    yearly: bool = setting(
        False, "At a yearly rate", "Compound the growth, or scale the volatility, to a year."
    )
    prices: str | None = setting(
        None,
        "Prices count as",
        "By default their returns, in percent, for a weighted sum, a volatility or a quantile, and "
        "otherwise the prices themselves.",
        choices={"recorded": "Recorded", "returns": "Returns"},
    )
    start: str | None = setting(None, "From", "The period's first day, if it has one.")
    end: str | None = setting(None, "To", "The period's last day, if it has one.")
    side: str = setting(
        "above",
        "1 where it is",
        "A value on the threshold gives 0.",
        choices={"above": "Above", "below": "Below"},
    )
    threshold: float = setting(0.0, "Threshold", "In the column's unit; for returns, in percent.")
    role: str | None = setting(
        None,
        "Meaning",
        "By default it follows from the operation and the columns.",
        choices={role: ROLES[role] for role in _STATED_ROLES},
    )
    unit: str | None = setting(
        None, "Unit", "This says how the numbers are written, and changes none.", choices=UNITS
    )
    bad: str | None = setting(None, "Bad", "Which end is the tail to fear.", choices=DIRECTIONS)

    def __post_init__(self) -> None:
        if isinstance(self.of, str):
            object.__setattr__(self, "of", (self.of,))
        super().__post_init__()
        operation = OPERATIONS[self.operation]
        noun = f"The {operation.label.lower()}"
        if not self.name.strip() or len(self.name) > _LONGEST_NAME:
            raise InputError(f"Give the derived column a name of up to {_LONGEST_NAME} characters.")
        if idle := [
            name for name in self.changed() if name not in _OF_EVERY_OPERATION + operation.options
        ]:
            raise InputError(f"{noun} has no setting {listing(idle)}. Leave that out.")
        if operation.inputs is None and not self.of:
            raise InputError(f"{noun} takes one column or more. Choose them.")
        if operation.inputs not in (None, len(self.of)):
            wanted = ("no column", "one column", "two columns")[operation.inputs or 0]
            raise InputError(f"{noun} takes {wanted}, and was given {len(self.of)}.")
        if self.weights and len(self.weights) != len(self.of):
            raise InputError(f"Give one weight for each of the {len(self.of)} columns.")
        if self.operation == "volatility" and self.reach < 2:
            raise InputError("A volatility needs at least two rows. Raise their number.")
        first, last = day_of(self.start, "start"), day_of(self.end, "end")
        if self.operation == "period" and not (first or last):
            raise InputError("Give the period a first day, a last day, or both.")
        if first and last and first > last:
            raise InputError("The period ends before it starts. Swap its days.")

    @property
    def reach(self) -> int:
        return self.rows or (_USUAL_WINDOW if self.operation in ROLLING else 1)

    @property
    def takes_returns(self) -> bool:
        """Whether a price among its inputs is turned into returns first."""
        return self.prices == "returns" if self.prices else self.operation in _OF_RETURNS

    def stated_on(self, meaning: Meaning) -> Meaning:
        """The meaning with whatever the user has said in its place."""
        said: dict[str, Any] = {name: getattr(self, name) for name in ("role", "unit", "bad")}
        said = {name: value for name, value in said.items() if value is not None}
        return meaning.corrected(said) if said else meaning
