"""The one-click review: the next VaR, and more checks ranked by how much they stand out.

The Overview imports this, so it names the statistics through their packages, which load on use.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

import analytics
from analytics import InputError
from analytics.core import Progress, counted, listing, portion, silent, step
from tailsight.analyses import ANALYSES, forecast, tails
from tailsight.data import books
from tailsight.data.account import Question
from tailsight.data.choosing import own_forecasts, roles
from tailsight.data.workspace import Workspace
from tailsight.framework.findings import Findings
from tailsight.reviews.item import Item, Remark

NOTABLE = 0.5
LEADING = "VaR forecast"
_ZONE_WEIGHTS = {"green": 0.55, "yellow": 0.7, "red": 0.9}
_OWN_WEIGHT = 0.1
"""The user's forecast matters more than one of ours."""
_BEAR_MARKET = 20
_MOST_CODES = 20
_SMALL_POSITION = 0.1
_FEWEST_FIRMS = 3
_OF_A_BOOK = ("book", "scenarios")
Judgement = tuple[float, str]


@dataclass(frozen=True, eq=False)
class Check:
    """`attention` runs from 0 to 1, for the `reason` given. With no `item`, it could not run.

    `basis` names the tables used, where several are loaded, and what reading them dropped.
    """

    name: str
    item: Item | None
    attention: float
    reason: str
    questions: tuple[Question, ...] = ()
    basis: str = ""


def _rising(value: float, notable: float, extreme: float) -> float:
    """0 at a ratio of 1 or less, `NOTABLE` at `notable`, and 1 from `extreme` on."""
    return float(np.interp(value, [1, notable, extreme], [0, NOTABLE, 1]))


def _tails(result: Any, findings: Findings, progress: Progress) -> Judgement:
    growth = result.measures["growth"].dropna()
    if growth.empty:
        return 0.0, "Without a longer dated record, there is no saying whether a tail has grown."
    if result.grown.empty:
        # Among many series one will always have had a bad spell, but seldom the typical one.
        attention = _rising(growth.median(), tails.WILD, 2 * tails.WILD)
        if growth.median() < tails.GROWN:
            return attention, "No series' tail has grown by more than chance explains."
        return attention, (
            f"Recent shortfalls are typically {growth.median():.1f} times the earlier ones, which "
            "may be a passing wild spell."
        )
    attention = max(NOTABLE, _rising(growth.max(), tails.GROWN, 3))
    return attention, f"The tail has grown for {len(result.grown):,} of {len(growth):,} series."


def _comparison(result: Any, findings: Findings, progress: Progress) -> Judgement:
    side, sign = ("upper", -1) if result.high_is_bad else ("lower", 1)
    later, earlier = (
        -analytics.expected_shortfall(sign * np.asarray(values), level=0.05)
        for values in (result.sample, result.reference)
    )
    if not findings.significant:
        if earlier <= 0 or later < tails.GROWN * earlier:
            return 0.1, "The later half of the record looks like the earlier one."
        return _rising(later / earlier, tails.WILD, 2 * tails.WILD), (
            f"The later half's {side} tail is {later / earlier:.1f} times the earlier one's, which "
            "may be a passing wild spell."
        )
    if not 0 < earlier < later:
        return 0.3, f"The distribution has changed, but its {side} tail is no worse."
    reason = (
        f"The distribution has changed, and its {side} tail is {later / earlier - 1:.0%} larger."
    )
    return max(NOTABLE, _rising(later / earlier, 1.1, 2)), reason


def _drawdowns(result: Any, findings: Findings, progress: Progress) -> Judgement:
    """Against earlier rows and not episodes: on most days, a series is inside a long one."""
    name, depths = result.settings.series, result.losses.depths
    if not (depth := depths.iloc[-1]):
        return 0.0, f"{name} stands at its peak."
    share = float((depths < depth).mean())
    reason = f"{name} stands {depth:.1f}% below its peak, further than {share:.0%} of the time."
    rare = np.interp(share, [0, 0.9, 1], [0, NOTABLE, 1])
    return float(max(rare, np.interp(depth, [0, _BEAR_MARKET, 100], [0, NOTABLE, 1]))), reason


def _network(result: Any, findings: Findings, progress: Progress) -> Judgement:
    """One more window gives something to compare with, without the whole history."""
    if not findings.significant:
        return 0.0, "The firms' tails are no more connected than unrelated firms' would be."
    run = result.study.run
    now = float(result.now.total_connectedness.iloc[0])
    before = run.positions[
        max(0, len(run.positions) - 1 - -(-result.study.window // result.study.step))
    ]
    run.fit([before], workers=1, progress=progress)
    earlier = float(run.result([before]).total_connectedness.iloc[0])
    if not earlier or before == result.position:
        return 0.3, "The firms' tails are clearly connected."
    change = now / earlier - 1
    way = f"{abs(change):.0%} {'more' if change > 0 else 'less'}"
    way = f"{way} so than" if abs(change) >= 0.1 else "about as much as"
    reason = f"The firms' tails are clearly connected, {way} one window earlier."
    return max(0.2, _rising(now / earlier, 1.25, 2)), reason


def _forecast(result: Any, findings: Findings, progress: Progress) -> Judgement:
    """The user's own forecasts first, then the size of the next VaR, and then its record."""
    if (contest := result.contest) is None:
        return 0.1, "These are single losses, so their extremes are fitted instead of a forecast."
    if failing := [record for record in contest.own if contest.failed_tests(record)]:
        zones = [record.var_test.traffic_light for record in failing if record.var_test]
        weight = max(_ZONE_WEIGHTS[zone] for zone in ["green", *zones]) + _OWN_WEIGHT
        names = listing((record.entry.name for record in failing), 3)
        return weight, f"{names} would not have held up."
    for entry in (record.entry for record in contest.own if record.entry.doubt):
        return NOTABLE, f"{entry.name} cannot be judged: {entry.doubt}."
    headline = contest.headline
    usual = headline.entry.var.dropna().median() if headline.var_test else 0
    attention, reason = 0.05, "The record is too short to say whether the next VaR is high."
    if usual and (ratio := headline.entry.next_var / usual) > 0:
        attention = max(attention, _rising(ratio, tails.WILD, 2 * tails.WILD))
        reason = f"The next VaR is {ratio:.1f} times its usual size."
    if failed := contest.failed_tests(headline):
        # A long record shows the small faults that any estimated model has.
        is_gross = "kupiec" in failed or headline.var_test.traffic_light == "red"
        weight = _ZONE_WEIGHTS[headline.var_test.traffic_light] if is_gross else 0.3
        fault = "would not have held up" if is_gross else "fails a finer test"
        return max(attention, weight), f"{reason} Its model {fault}."
    held = [record.entry.name for record in contest.own if contest.standing(record) == "passes"]
    if held:
        reason += f" {listing(held, 3)} would have held up."
    return attention, reason


def _backtest(result: Any, findings: Findings, progress: Progress) -> Judgement:
    """For the backtests on the CoVaR page that earlier reviews put in a report."""
    whose = result.settings.var or "A rolling historical VaR"
    if result.level_assumed:
        return NOTABLE, f"{whose} cannot be judged until you say at which level it was forecast."
    if not findings.significant:
        return 0.05, f"{whose} would have held up."
    # A rolling quantile's own noise often fails the dynamic test, on data with nothing amiss.
    p_values = result.backtest.p_values
    if not result.settings.var and min(p_values["kupiec"], p_values["independence"]) > 0.01:
        return 0.3, f"{whose} would have had no gross fault, though it fails a finer test."
    weight = _ZONE_WEIGHTS[result.backtest.traffic_light]
    if result.settings.var:
        weight += _OWN_WEIGHT
    return weight, f"{whose} would not have held up."


def _book(result: Any, findings: Findings, progress: Progress) -> Judgement:
    """Exposure that is not measured matters most, and then a position that dominates the risk."""
    if result.caveats.verdict:
        return 0.95, "Not all of the book is measured."
    book, risk = result.book, result.risk
    if risk.es >= 0:
        return NOTABLE, "The book shows no loss even in its tail."
    shares = risk.contributions["es"] / risk.es
    name = shares.idxmax()
    weight = abs(book.values[name]) / book.gross
    reason = f"{name} is {weight:.0%} of the gross value, and {shares[name]:.0%} of the shortfall."
    return max(0.3, _rising(shares[name] / max(weight, _SMALL_POSITION), 2, 4)), reason


def _stress(result: Any, findings: Findings, progress: Progress) -> Judgement:
    book, worst = result.book, result.scenarios[0]
    if result.caveats.verdict:
        return NOTABLE, "Not all of the book is stressed."
    if worst.pnl >= 0:
        return 0.0, "No scenario loses money."
    reason = f"The worst of {len(result.scenarios)} scenarios loses {book.rounded(-worst.pnl)}."
    return float(np.interp(-worst.pnl / book.gross, [0, 0.4, 1], [0, NOTABLE, 1])), reason


# For each check: its analysis, the settings that it needs, its judge and its charts.
_CHECKS: dict[str, tuple[str, dict[str, Any], Callable[..., Judgement], tuple[str, ...]]] = {
    LEADING: ("forecast", {}, _forecast, ("Forecasts and outcomes",)),
    "Risk of my book": ("book", {}, _book, ("By position", "By group")),
    "Stress tests": ("scenarios", {}, _stress, ("All scenarios", "By position")),
    "Tail measures": ("tails", {}, _tails, ("Shortfall",)),
    "Later against earlier": ("comparison", {"against": "period"}, _comparison, ("QQ-plot",)),
    "Drawdowns": ("loss_law", {"reading": "drawdowns"}, _drawdowns, ("QQ-plot", "Underwater")),
    "Risk network": ("network", {}, _network, ("Network", "History")),
}


def checks_of(tables: Workspace) -> list[str]:
    """The checks of a book are made only where holdings are loaded."""
    has_holdings = any(map(books.holdings_in, tables.sources))
    return [name for name, (key, *_) in _CHECKS.items() if has_holdings or key not in _OF_A_BOOK]


def screen(
    tables: Workspace, progress: Progress = silent, announce: Callable[[Check], None] | None = None
) -> list[Check]:
    """The forecast, then the other checks, most notable first, and last those that cannot run.

    `announce` is given each check as soon as it is done.
    """
    checks = []
    names = checks_of(tables)
    for number, name in enumerate(names):
        report = step(progress, number, len(names))
        try:
            _require_measurements(tables)
            subjects = _subjects(tables, name)
            found = [
                _check(tables, name, subject, step(report, position, len(subjects)))
                for position, subject in enumerate(subjects)
            ]
            others = [check for check in found[1:] if check.attention >= NOTABLE]
            checks.append(max([found[0], *others], key=lambda check: check.attention))
        except InputError as error:
            checks.append(Check(name, None, -1, str(error)))
        if announce:
            announce(checks[-1])
    return sorted(
        checks, key=lambda check: (not check.item, check.name != LEADING, -check.attention)
    )


def _subjects(tables: Workspace, check: str) -> list[dict[str, Any]]:
    """The settings that say what a check is about. The first is reported, or a more notable one."""
    key = _CHECKS[check][0]
    if key == "loss_law" and (book := roles.own_book(tables)):  # Only returns have drawdowns.
        return [{"series": next(filter(tables.is_return, tables.names_in(tables.source_of(book))))}]
    if key in ("comparison", "loss_law"):  # Their pages would open on a peer, or on losses.
        return [{"series": roles.guess_main(tables)}]
    held = next((table.made_of for table in tables.derived.values()), ())
    if key == "tails" and held:
        return [{"series": held}]
    if key == "network" and len(held) >= _FEWEST_FIRMS:
        return [{"firms": held}]
    if key != "forecast":
        return [{}]
    usual = ANALYSES[key].resolve(tables, forecast.Settings())
    assert isinstance(usual, forecast.Settings)
    others = own_forecasts.other_books(tables, usual.series)
    # Each further book is there for its own VaR, so one model beside it is enough.
    return [{}, *({"series": series, "models": ("average",)} for series in others)]


def remark_on(item: Item, progress: Progress = silent) -> Remark:
    """What the check that made this finding says of it on its present tables."""
    judges = {key: judge for key, _, judge, _ in _CHECKS.values()} | {"covar": _backtest}
    text = "The check that wrote this comment cannot judge these data."
    if judge := judges.get(item.analysis.key):
        with suppress(InputError):
            _, (_, text) = _judged(item, judge, progress)
    return Remark(text, item.tables.fingerprint)


def _judged(
    item: Item, judge: Callable[..., Judgement], progress: Progress
) -> tuple[Findings, Judgement]:
    analysis = item.analysis
    result = analysis.run(item.tables, item.settings, portion(progress, 0, 0.5), wait=False)
    findings = analysis.findings(item.tables, result)
    return findings, judge(result, findings, portion(progress, 0.5, 1))


def _check(tables: Workspace, name: str, subject: dict[str, Any], progress: Progress) -> Check:
    key, chosen, judge, charts = _CHECKS[name]
    item = Item(tables, ANALYSES[key].settings_type(**chosen, **subject), charts=charts)
    findings, (attention, reason) = _judged(item, judge, progress)
    item = replace(item, verdict=findings.verdict, remark=Remark(reason, tables.fingerprint))
    account = findings.account
    basis = [f"Data: {listing(account.used, 3)}."] if len(tables.sources) > 1 else []
    return Check(
        name, item, attention, reason, account.questions, " ".join([*basis, *account.warnings])
    )


def _require_measurements(tables: Workspace) -> None:
    """A list of loans or items would be ranked on a label or a year, which has no tail."""
    if (name := roles.guess_main(tables)) is None:
        return
    source = tables.source_of(name)
    if source.shape in ("cases", "list", "grid") and not tables.meaning_of(name).is_outcome:
        raise InputError(
            f"{source.name} lists cases, and these do not look like prices, returns or losses. For "
            "loans, counts or responses, pick a question under Credit, or under Panels and surveys."
        )
    column = tables.source_of(name).frame[tables.column_of(name)].dropna()
    if (codes := column.nunique()) <= min(_MOST_CODES, len(column) / 10) and not (column % 1).any():
        raise InputError(
            f"{name} holds only {counted(codes, 'whole number')}, so these do not look like "
            "prices, returns or losses. For loans, counts or responses, pick a question under "
            "Credit, or under Panels and surveys."
        )
