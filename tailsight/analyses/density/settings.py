"""What the analyst chooses when reading a density from option prices."""

from dataclasses import dataclass

from tailsight.analyses.density.declaration import DECLARATION
from tailsight.framework import settings
from tailsight.framework.settings import setting


@dataclass(frozen=True)
class Settings(settings.AnalysisSettings):
    analysis_key = DECLARATION.key

    expiry: str | None = setting(
        None,
        "Expiry",
        "Each is fitted by itself. By default, the one with the most strikes.",
        about="table",
    )
    history: str | None = setting(
        None,
        "Price history",
        "The asset's past prices. Only those up to the quotes' date are used. By default the "
        "series named like the asset, or an index or lone price that stood at the spot that day.",
        names="series",
    )
    fall: float = setting(
        0.1,
        "Fall",
        "The fall from the spot that the verdict prices.",
        low=0.01,
        high=0.5,
        step=0.01,
    )
    width: float = setting(
        1.0,
        "Bandwidth",
        "How far each scenario is spread, as a multiple of the usual rule. Wider is smoother, but "
        "cannot follow a sharp peak.",
        low=0.1,
        high=10.0,
    )
    multiple: float = setting(
        1.0,
        "Pull towards history",
        "The penalty α, as a multiple of the one that prices held-out strikes best. Higher values "
        "give a smoother pricing kernel, and fit the quotes less closely.",
        low=0.0,
        high=1e6,
    )
    scenarios: str | None = setting(
        None,
        "Scenarios",
        "**Past returns** move today's spot by each return over the option's life. The paper uses "
        "**past levels**, which say little about the expiry; choose that too for a column of your "
        "own scenarios. The **stand-in** is a fat-tailed law with the at-the-money volatility.",
        choices={
            "returns": "Past returns",
            "levels": "Past levels, or as given",
            "stand-in": "Stand-in",
        },
        about="history",
    )
    kernel: str = setting(
        "gaussian",
        "Kernel",
        "The shape that each scenario is spread into.",
        choices={"gaussian": "Normal", "laplace": "Laplace"},
    )
    martingale: bool = setting(
        False,
        "Match the forward",
        "Force the density's mean to equal the forward, as theory says it must.",
    )
    asset: str | None = setting(
        None, "Asset", "Whose options to use. By default, the most quoted.", about="table"
    )
    spot: float | None = setting(
        None,
        "Spot",
        "By default from the quotes' table, the history or put-call parity.",
        low=1e-9,
        about="table",
    )
    days: float | None = setting(
        None,
        "Days to expiry",
        "By default from the quotes' table.",
        low=0.5,
        high=11_000.0,
        step=1,
        about="table",
    )
    rate: float | None = setting(
        None,
        "Interest rate (%)",
        "Continuous, per year. By default from the table, or 0.",
        low=-20.0,
        high=100.0,
        about="table",
    )
    dividend: float | None = setting(
        None,
        "Dividend yield (%)",
        "Continuous, per year. By default from the table, or 0.",
        low=-20.0,
        high=100.0,
        about="table",
    )
