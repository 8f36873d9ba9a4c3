"""The questions Tailsight answers.

Each has a script of the same name in `pages/`, and a package here, imported on use, that offers:

- `Settings`, `METHOD` (Markdown) and `NEEDS` (the shape of data it takes);
- `fitting_tables(tables)`, the names of the tables that the setting `table` can choose, best first;
- `resolve(tables, settings)`, the settings with every automatic choice made. It is quick, and
  leaves open what the tables cannot decide, for `run` to report;
- `run(tables, settings, progress)`, which resolves its settings first, and `findings(result)`;
- `uses(tables, result)`, the rows and columns that the result rests on; see `uses`;
- if it has a history to fill in, `long_run`; see `long_runs`.
"""

import importlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from analytics.errors import InputError
from analytics.progress import Progress, silent
from tailsight.account import Account
from tailsight.analyses.naming import respelled
from tailsight.examples import (
    ACCOUNTS,
    BOND_YIELDS,
    BRANCHES,
    DISTRICTS,
    GERMAN_CREDIT,
    INDEX_OPTIONS,
    LOAN_BOOK,
    LOSS_MAPS,
    OPTION_BASKET,
    RECOVERIES,
    SEATTLE,
    SP500,
    STORMS,
    SURVEY,
    US_GROWTH,
    US_STOCKS,
    YOUNG_MARKET,
    Example,
)
from tailsight.examples.template import (
    account_template,
    area_template,
    basket_template,
    chain_template,
    driver_template,
    field_template,
    loan_template,
    market_template,
    obligor_template,
    panel_template,
    price_template,
    rate_template,
    recovery_template,
    season_template,
    survey_template,
    temperature_template,
)
from tailsight.findings import Findings
from tailsight.settings import Settings
from tailsight.workspace import Workspace


@dataclass(frozen=True)
class Analysis:
    """One question, and where it stands in the navigation."""

    key: str
    section: str
    title: str
    question: str
    icon: str
    example: Example
    template: Callable[[], bytes] = price_template

    @property
    def module(self) -> Any:
        return importlib.import_module(f"{__name__}.{self.key}")

    def fitting_tables(self, tables: Workspace) -> list[str]:
        find = partial(self.module.fitting_tables, tables)
        return tables.choices.remember((self.key, "tables"), find)

    def resolve(self, tables: Workspace, settings: Settings) -> Any:
        """The settings as every front end runs them, with the automatic choices made."""
        decide = partial(self.module.resolve, tables, self.bound(tables, settings))
        return tables.choices.remember(settings, decide)

    def bound(self, tables: Workspace, settings: Settings) -> Any:
        """The settings, with the names in them spelled as these tables spell them."""
        if (table := getattr(settings, "table", None)) is not None:
            tables.source_named(table)
        return replace(settings, **respelled(tables, type(settings), vars(settings)))

    def long_run(self, tables: Workspace, settings: Settings) -> Any:
        """Its `LongRun`, or None if it has no such work."""
        start = getattr(self.module, "long_run", None)
        return start and start(tables, self.bound(tables, settings))

    def run(
        self, tables: Workspace, settings: Settings, progress: Progress = silent, **options: bool
    ) -> Any:
        return self.module.run(tables, self.bound(tables, settings), progress, **options)

    def findings(self, tables: Workspace, result: Any) -> Findings:
        """What the result says, with the account of what it used."""
        uses = self.module.uses(tables, result)
        account = Account.of(tables, uses, self.fitting_tables(tables))
        return self.module.findings(result).accounted(account)

    def answer(
        self, tables: Workspace, settings: Settings, progress: Progress = silent, **options: bool
    ) -> Findings:
        return self.findings(tables, self.run(tables, settings, progress, **options))


ANALYSES = {
    analysis.key: analysis
    for analysis in (
        Analysis(
            "tails",
            "Distributions",
            "Tail measures",
            "How heavy is each series' tail, and has it grown lately?",
            "leaderboard",
            US_STOCKS,
        ),
        Analysis(
            "matching",
            "Distributions",
            "Match a distribution",
            "Which small portfolio has the same distribution as my book or index, tails included?",
            "join_inner",
            US_STOCKS,
        ),
        Analysis(
            "comparison",
            "Distributions",
            "Compare two distributions",
            "Do two series, two periods, or a series and a textbook law differ, and where?",
            "compare_arrows",
            US_STOCKS,
        ),
        Analysis(
            "loss_law",
            "Distributions",
            "Fit a loss distribution",
            "Which distribution fits my losses or drawdowns, and what VaR and shortfall follow?",
            "area_chart",
            SP500,
        ),
        Analysis(
            "tracking",
            "Distributions",
            "Track an index",
            "How closely would a few positions have followed an index, within an exposure limit?",
            "show_chart",
            US_STOCKS,
        ),
        Analysis(
            "drivers",
            "Regression",
            "What drives the tail?",
            "Which drivers move a series' worst outcomes, and do they act differently there?",
            "tune",
            US_STOCKS,
        ),
        Analysis(
            "curves",
            "Regression",
            "Quantile and expectile curves",
            "How does the range of outcomes change over time, or with another series?",
            "ssid_chart",
            US_STOCKS,
        ),
        Analysis(
            "net_risk",
            "Regression",
            "Risk net of factors",
            "What are VaR and expected shortfall once outside factors are held at their average?",
            "filter_alt",
            US_STOCKS,
        ),
        Analysis(
            "bayesian",
            "Regression",
            "How sure are the tail's drivers?",
            "Which drivers matter for low, middle and high outcomes, and how sure can I be?",
            "casino",
            US_GROWTH,
            driver_template,
        ),
        Analysis(
            "missing",
            "Regression",
            "What if outcomes are missing?",
            "Which mix of drivers explains an outcome that is partly unknown, and what fills "
            "the gaps?",
            "help_center",
            RECOVERIES,
            recovery_template,
        ),
        Analysis(
            "seasonal",
            "Expectile curves",
            "Has the seasonal pattern changed?",
            "Has the pattern within each year, month or day shifted or drifted, also in the tails?",
            "calendar_month",
            STORMS,
            season_template,
        ),
        Analysis(
            "factors",
            "Expectile curves",
            "Common tail factors",
            "Which few factors drive the tails of many series, and which series are most exposed?",
            "stacked_line_chart",
            US_STOCKS,
        ),
        Analysis(
            "network",
            "Networks",
            "Risk network",
            "Who passes tail risk to whom, and how connected is the system against its past?",
            "hub",
            US_STOCKS,
        ),
        Analysis(
            "single_index",
            "Networks",
            "Tail drivers of one series",
            "Which few of many drivers carry one series' tail, and through what curve?",
            "conversion_path",
            US_STOCKS,
        ),
        Analysis(
            "covar",
            "Networks",
            "CoVaR and backtests",
            "How much does each firm add to the system's risk, and does a VaR hold up?",
            "fact_check",
            US_STOCKS,
        ),
        Analysis(
            "hedge",
            "Portfolios",
            "Hedge my core holding",
            "Which assets move against my core in its bad spells, and would switching have paid?",
            "shield",
            US_STOCKS,
        ),
        Analysis(
            "index_size",
            "Portfolios",
            "How few assets represent this market?",
            "How many of the largest assets does an index need to follow the whole market?",
            "pie_chart",
            YOUNG_MARKET,
            market_template,
        ),
        Analysis(
            "downside",
            "Portfolios",
            "Is downside risk persistent and shared?",
            "Does tail risk linger, is it tied to a benchmark's, and does it predict returns?",
            "link",
            US_STOCKS,
        ),
        Analysis(
            "correlation",
            "Markets",
            "What correlation is priced in?",
            "How correlated is my basket, what do options charge for that, and has selling it "
            "paid?",
            "scatter_plot",
            OPTION_BASKET,
            basket_template,
        ),
        Analysis(
            "density",
            "Markets",
            "What do options imply?",
            "Which outcomes do option prices expect, and for which do they pay more than history?",
            "insights",
            INDEX_OPTIONS,
            chain_template,
        ),
        Analysis(
            "rates",
            "Markets",
            "How much history still applies?",
            "When did this rate's behaviour last change, and how volatile is it now?",
            "history",
            BOND_YIELDS,
            rate_template,
        ),
        Analysis(
            "weather",
            "Markets",
            "Seasonal risk and weather contracts",
            "How does temperature risk vary through the year, and what is a contract on it worth?",
            "thermostat",
            SEATTLE,
            temperature_template,
        ),
        Analysis(
            "credit_losses",
            "Credit",
            "Credit losses in a downturn",
            "How much more do my loans lose if obligors move together and recoveries fall?",
            "trending_down",
            LOAN_BOOK,
            obligor_template,
        ),
        Analysis(
            "rating",
            "Credit",
            "Rate my borrowers",
            "Does a non-linear score rank borrowers better than logit, and what grade does each "
            "get?",
            "grade",
            ACCOUNTS,
            account_template,
        ),
        Analysis(
            "scoring",
            "Credit",
            "Which drivers bend?",
            "Which drivers act on risk in a straight line, which bend, and do curves predict "
            "better?",
            "gesture",
            GERMAN_CREDIT,
            loan_template,
        ),
        Analysis(
            "deviance",
            "Credit",
            "Does this variable matter at all?",
            "Does one variable affect an outcome in any shape, after controls, and where?",
            "rule",
            GERMAN_CREDIT,
            loan_template,
        ),
        Analysis(
            "panel",
            "Panels and surveys",
            "What moves my counts?",
            "How do counts respond to drivers within each unit, and which periods were unusual?",
            "table_rows",
            BRANCHES,
            panel_template,
        ),
        Analysis(
            "areas",
            "Panels and surveys",
            "Forecast counts by area",
            "How many events will each area have next, and which extra data help?",
            "map",
            DISTRICTS,
            area_template,
        ),
        Analysis(
            "news",
            "Panels and surveys",
            "Does news move expectations?",
            "Does hearing news shift people's forecasts, and does up news weigh more than down?",
            "campaign",
            SURVEY,
            survey_template,
        ),
        Analysis(
            "fields",
            "Panels and surveys",
            "Which regions drive my fields?",
            "Which regions of a grid drive its variation, and do exposures to them tell "
            "classes apart?",
            "blur_on",
            LOSS_MAPS,
            field_template,
        ),
    )
}


def analysis_named(key: str) -> Analysis:
    if key not in ANALYSES:
        raise InputError(f"There is no analysis named {key}. Choose among {', '.join(ANALYSES)}.")
    return ANALYSES[key]


def analysis_of(settings: Settings) -> Analysis:
    return ANALYSES[type(settings).__module__.split(".")[2]]
