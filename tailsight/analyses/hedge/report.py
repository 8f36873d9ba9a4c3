"""A hedge's backtest in words and figures."""

from analytics.core import counted, listing
from analytics.portfolios.hedging import TROUBLES, Flag, trouble_counts
from tailsight.analyses.hedge import views
from tailsight.analyses.hedge.compute import Result
from tailsight.data.units import Quantity, level_text, number_text, p_phrase, span_text
from tailsight.framework.findings import Findings, KeyFigure

NEEDS = (
    "A date column, one column for the core holding and one for each satellite, with prices or "
    "returns over at least two years. The core may be in a file of its own."
)
METHOD = r"""
At the end of each period, the core's latest return is placed among those of the window. Above the
median, the core is kept. Otherwise $\tau$ is the lowest tail level that it falls under, and the
core's log returns $y$ are regressed on the satellites' $x$ by the adaptive LASSO:

$$
\min_{a,\beta}\ \frac1n \sum_t \rho_\tau(y_t - a - x_t'\beta)
+ \lambda \sum_j |\beta_j| \,/\, |\hat\beta_j^{\,\text{LASSO}}|
$$

Satellites with $\beta_j < 0$ replace the core for one period; with none, cash does. They get equal
weights, those of least variance, or those of least Cornish-Fisher VaR under a DCC-GARCH covariance.

**The published returns use hindsight.** There, a period's position depends on the core's return in
that same period. Here each decision earns the next period, and the difference is shown.

The benchmarks are the core, 60% of it with 40% bonds, equal risk contributions of all satellites,
and their least variance under an orthogonal GARCH. All start in the core and pay the same costs.

Härdle, Lee, Nasekin, Ni and Petukhina (2015), *Tail Event Driven ASset allocation: evidence from
equity and mutual funds' markets*, SFB 649 Discussion Paper 2015-045.
"""
_FEW_PERIODS = 30


def findings(result: Result) -> Findings:
    hedge = result.hedge
    settings = result.settings
    period = result.holdings.period
    final = hedge.wealth().iloc[-1]
    notes = [
        f"Traded {counted(len(hedge.returns), period)} ({span_text(hedge.returns.index)}) among "
        f"{counted(hedge.selection.slopes.shape[1], 'satellite')}, each decided on the "
        f"{counted(settings.window or 0, period)} before it, at a cost of "
        f"{level_text(settings.cost)} of each trade.",
        "Satellites chosen today are known to have survived, which flatters any backtest.",
    ]
    if not settings.risk_free:
        notes.append("Cash earns nothing, since no risk-free return was chosen.")
    notes += result.holdings.notes
    if result.pending:
        notes.append(
            f"Still being fitted: {listing(map(views.names(result).get, result.pending))}."
        )
    doubts, remarks = _troubles(result)
    behind = settings.timing == "hindsight" or final[settings.weighting] < final["core"]
    return Findings(
        verdict=_verdict(result),
        tone="caution" if behind else "neutral",
        figures=_figures(result),
        charts=views.charts(result),
        tables=views.tables(result),
        warnings=(*doubts, *hedge.notes, *result.holdings.warnings),
        notes=(*notes, *remarks),
    )


def _verdict(result: Result) -> str:
    hedge, settings = result.hedge, result.settings
    hedged, core = (
        hedge.statistics(settings.timing).loc[name] for name in (settings.weighting, "core")
    )
    tradable = settings.timing == "tradable"
    other = hedge.wealth("hindsight" if tradable else "tradable")[settings.weighting].iloc[-1]
    share = hedge.hindsight_share(settings.weighting)
    credit = ""
    if share is not None and share > 0:
        credit = f": hindsight accounts for {'all' if share >= 1 else f'{share:.0%}'} of the lead"
    return (
        f"{'Traded without hindsight' if tradable else 'With hindsight, which is not tradable'}, "
        f"the hedge turned 1 into {number_text(hedged['final_wealth'])} against "
        f"{number_text(core['final_wealth'])} for {settings.core}, with a largest drawdown of "
        f"{hedged['drawdown']:.0%} against {core['drawdown']:.0%}. "
        f"{'The paper’s timing' if tradable else 'Tradable timing'} gives {number_text(other)}"
        f"{credit}."
    )


def _figures(result: Result) -> tuple[KeyFigure, ...]:
    hedge = result.hedge
    settings = result.settings
    period = result.holdings.period
    hedged, core = (
        hedge.statistics(settings.timing).loc[name] for name in (settings.weighting, "core")
    )
    signs = hedge.sign_tests(settings.weighting, settings.timing).loc["core"]
    share = hedge.hindsight_share(settings.weighting)
    held = views.positions(result)
    seen = hedge.wealth("hindsight")[settings.weighting].iloc[-1]
    in_core, in_cash = held.iloc[:, :2].mean()
    now = counted(int((held.iloc[-1, 2:] > 0).sum()), "satellite")
    if held.iloc[-1, 0]:
        now = "The core"
    elif held.iloc[-1, 1]:
        now = "Cash"
    return (
        KeyFigure.of(
            "Final wealth",
            Quantity.amount(hedged["final_wealth"]),
            f"Core: {number_text(core['final_wealth'])}",
            "What one unit grew to, after costs.",
        ),
        KeyFigure.of(
            "Lead due to hindsight",
            _lead_figure(share),
            f"Wealth with it: {number_text(seen)}",
            "Of the lead over the core that the paper's timing shows, the part that vanishes when "
            "each decision must be made before the return it earns.",
        ),
        KeyFigure.of(
            f"{period.capitalize()}s ahead of the core",
            Quantity.out_of(int(signs["ahead"]), int(signs["ahead"] + signs["behind"])),
            f"Sign test: {p_phrase(signs['p_value'])}",
            "Among the periods in which the two differed.",
        ),
        KeyFigure(
            "Hold now",
            now,
            f"In satellites {1 - in_core - in_cash:z.0%} of the time",
            f"The last decision. Of all decisions, {in_core:.0%} kept the core and {in_cash:.0%} "
            "found no hedge and held cash.",
        ),
    )


def _troubles(result: Result) -> tuple[list[str], list[str]]:
    """What casts doubt on the verdict, and what concerns only the other portfolios."""
    hedge = result.hedge
    labels = views.names(result)
    doubts = list[str]()
    remarks = list[str]()
    if len(hedge.returns) < _FEW_PERIODS:
        doubts.append(
            f"Only {counted(len(hedge.returns), result.holdings.period)} were traded, so the "
            "outcome is mostly luck."
        )
    if capped := int(hedge.selection.capped.sum()):
        doubts.append(
            f"At {capped:,} of {counted(int(hedge.selection.levels.count()), 'selection')}, the "
            "cap on satellites ended the search, so the result depends on it. See Advanced."
        )
    for name, flags in hedge.troubles.items():
        for flag, count in trouble_counts(flags).items():
            serious = name == result.settings.weighting or flag is Flag.FLOOR_MISSED
            words = f"{labels[str(name)]}: at {counted(count, 'decision')}, {TROUBLES[flag]}."
            (doubts if serious else remarks).append(words)
    return doubts, remarks


def _lead_figure(share: float | None) -> Quantity:
    """The share of the lead over the core that hindsight accounts for."""
    if share is None:
        return Quantity("No lead")
    if share >= 1:
        return Quantity("All of it", 100, "%")
    return Quantity.formatted(max(share, 0), ".0%")
