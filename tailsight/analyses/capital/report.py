"""A capital shortfall in words and figures."""

import pandas as pd

from analytics import shortfall_from_betas
from analytics.core import counted, listing
from tailsight.analyses.capital import evidence, side_measures
from tailsight.analyses.capital.compute import Result
from tailsight.data.choosing import firm_figures as items
from tailsight.data.units import Quantity, against_past, level_text, number_text, row_labels
from tailsight.framework.findings import Findings, KeyFigure

NEEDS = (
    "Dated prices of the firms and of a market index; their market values; and their liabilities, "
    "or their assets and equity. Each may be a table laid out like the prices and named for what "
    "it holds, or a column of a list with a row for each firm. Groups and crises are optional."
)
METHOD = r"""
Each firm and the market get a GJR-GARCH volatility $\sigma$, and each pair a dynamic correlation
$\rho$, on log returns up to the date. With $\beta = \rho\,\sigma_i / \sigma_m$, a firm loses this
share of its market value $W$ when the market falls by $d$:

$$
\mathrm{LRMES} = 1 - (1 - d)^\beta , \qquad
\mathrm{SRISK} = k\,D - (1 - k)(1 - \mathrm{LRMES})\,W .
$$

**SRISK** is the capital that it would then lack, with liabilities $D$ and a required ratio $k$. The
total adds up the shortfalls, and no surplus offsets them. The simulated LRMES averages the paths of
six months on which the market falls by $d$ or more.

A balance sheet counts only after the reporting lag, and a firm only while it trades. The history's
parameters come from earlier rows. This is a scenario, and says nothing of how likely the fall is.

Brownlees and Engle (2017), *SRISK: a conditional capital shortfall measure of systemic risk*,
Review of Financial Studies 30. Kritzman and Li (2010) for turbulence, and Kritzman, Li, Page and
Rigobon (2011) for the absorption ratio.
"""
_LEADERS = 3
_LATELY = 6


def findings(result: Result) -> Findings:
    firm = result.settings.firm
    return Findings(
        verdict=_verdict(result),
        tone="caution" if result.total else "good",
        figures=_figures(result),
        charts=(*evidence.charts(result), *side_measures.charts(result)),
        tables=(*evidence.tables(result), *side_measures.tables(result)),
        warnings=_warnings(result),
        notes=_notes(result),
        detail=evidence.detail(result, firm) if firm else None,
    )


def _verdict(result: Result) -> str:
    settings, srisk, money = result.settings, result.srisk, result.money
    short = srisk[srisk > 0]
    firms = counted(len(srisk), "firm") + (f" of {settings.group}" if settings.group else "")
    opening = f"On {settings.date}, if {settings.market} fell {level_text(settings.fall)},"
    unit = "" if money.is_known else ", in the unit of the market values"
    if short.empty:
        text = (
            f"{opening} none of {firms} would lack capital. {srisk.index[0]} comes closest, with "
            f"{money.text(-srisk.iloc[0])} to spare{unit}."
        )
    else:
        leaders = short[:_LEADERS]
        text = f"{opening} {len(short):,} of {firms} would lack {money.text(result.total)}{unit}."
        if len(short) > _LEADERS:
            share = leaders.sum() / result.total
            part = f"{share:.0%}" if share < 0.995 else "nearly all of it"
            text += f" {listing(leaders.index)} account for {part}."
        else:
            text += f" {'They are' if len(short) > 1 else 'It is'} {listing(short.index)}."
    if len(unsized := _unsized(result)):
        text += f" That leaves out {listing(unsized, 3)}, for want of sizes."
    if len(stopped := _just_stopped(result)):
        text += f" It does not count {listing(stopped, 3)}, whose prices have just stopped."
    if len(jumps := result.sizes.jumps(result.now.betas.date, srisk.index)):
        text += f" First check the liabilities of {listing(jumps.index, 3)}, which have jumped."
    if len(misfits := result.sizes.misfits(result.now.betas.date, srisk.index)):
        text += f" First check that the sizes of {listing(misfits, 3)} share the others' unit."
    return text


def _unsized(result: Result) -> pd.Index:
    """The firms that trade, and would count if their market value and liabilities were known."""
    now = result.now
    return result.shown[(now.betas.beta.notna() & now.srisk.isna())[result.shown]]


def _just_stopped(result: Result) -> pd.Index:
    """At the end of the record, a late price cannot be told from a failure."""
    returns = result.system.returns.loc[: result.now.betas.date, result.shown]
    lately = returns.iloc[-_LATELY:].notna().any() & returns.iloc[-1].isna()
    return result.shown[lately & result.now.betas.beta[result.shown].isna()]


def _figures(result: Result) -> tuple[KeyFigure, ...]:
    now, money, firms = result.now, result.money, result.srisk.index
    values = now.market_values[firms]
    totals = result.history.clip(lower=0).sum(axis=1)
    standing = "Needs dated sizes"
    if result.sizes.is_dated:
        past = totals[totals.index < now.betas.date] if result.study.complete else totals[:0]
        standing = against_past(result.total, past) or "Needs more history"
    change, since = Quantity("Not known"), "No earlier date"
    if result.earlier is not None and result.change is not None:
        amount = result.total - result.change["before"].sum()
        change = money.quantity(amount)
        change = Quantity(
            f"+{change.text}" if amount > 0 else change.text, change.number, change.unit
        )
        since = f"Since {row_labels(pd.Index([result.earlier.betas.date]))[0]}"
    return (
        KeyFigure.of(
            "Capital lacking",
            money.quantity(result.total),
            standing,
            "The sum of the firms' shortfalls (SRISK), against the same on all earlier dates.",
        ),
        KeyFigure.of(
            "Of their market value",
            Quantity.formatted(result.total / values.sum(), ".0%"),
            f"Leverage: {1 + now.liabilities[firms].sum() / values.sum():.1f}",
            "That sum over all these firms' market value today. Leverage is their liabilities and "
            "market value, over their market value.",
        ),
        KeyFigure.of(
            "Loss in the fall",
            Quantity.formatted((now.lrmes[firms] * values).sum() / values.sum(), ".0%"),
            f"The market: {level_text(result.settings.fall)}",
            "The share of their market value that these firms would lose together (LRMES).",
        ),
        KeyFigure.of(
            "Change", change, since, "In the capital lacking. The tab What changed says why."
        ),
    )


def _warnings(result: Result) -> tuple[str, ...]:
    now, sizes, system = result.now, result.sizes, result.system
    warnings = [*result.warnings, *sizes.warnings]
    if not sizes.is_dated and now.betas.date != system.usual_date:
        warnings.append(
            f"Some sizes have no dates, so those of the list are set beside the betas of "
            f"{result.settings.date}. That is not the shortfall of that day: load sizes by date."
        )
    if len(gaining := result.srisk.index[now.lrmes[result.srisk.index] < 0]):
        warnings.append(
            f"The fit has {listing(gaining)} gaining in a crash, which is hard to believe of a "
            "financial firm. A jump in its price can cause that."
        )
    if len(jumps := sizes.jumps(now.betas.date, result.srisk.index)):
        moves = (f"{firm} (× {number_text(ratio)})" for firm, ratio in jumps.items())
        warnings.append(
            f"The latest liabilities are far from the ones before for {listing(moves)}. Check for "
            "a typing error or another unit."
        )
    if len(_unsized(result)):
        warnings.append(
            "If a firm that lacks sizes is in your tables, spell its name there as the prices do."
        )
    warnings += sizes.stale_warnings(now.betas.date, result.srisk.index)
    return (*warnings, *now.notes, *system.warnings)


def _notes(result: Result) -> tuple[str, ...]:
    settings, sizes, now = result.settings, result.sizes, result.now
    labels = {item: sizes.accounts.label(item) for item in sizes.accounts.sources}
    debts = labels.get(items.LIABILITIES) or labels.get(items.DEBT)
    debts = debts or f"{labels[items.ASSETS]} less {labels[items.EQUITY]}"
    known = "the same on every date"
    if sizes.reported is not None:
        latest = sizes.reported.loc[now.betas.date, result.srisk.index].max()
        known = f"as at {latest:%Y-%m-%d} at the latest, known {counted(sizes.lag, 'day')} later"
    notes = [
        f"Market values come from {labels[items.VALUE]}. Liabilities are {debts}, {known}.",
        _sensitivity(result),
        "The firms are assumed to raise no capital and to shed no assets during the fall. Market "
        "prices also count on any support that investors expect.",
    ]
    if sizes.separate is not None:
        separate = sizes.separate.loc[now.betas.date, result.srisk.index].sum()
        notes.append(
            f"Separate accounts come to {result.money.text(separate)}, of which "
            f"{level_text(settings.separate_share)} is left out of the liabilities."
        )
    if not result.money.is_known:
        notes.append("No heading gives the market values' unit, and the setting unit names none.")
    return (*notes, *result.system.notes)


def _sensitivity(result: Result) -> str:
    """Betas are the part that is estimated, so their effect bounds how far to trust the total."""
    now = result.now
    totals = []
    for factor in (0.8, 1.2):
        # Multiplying every beta is the same as compounding the fall by that power.
        fall = 1 - (1 - now.fall) ** factor
        moved = shortfall_from_betas(
            now.betas, now.market_values, now.liabilities, fall=fall, capital_ratio=result.ratios
        )
        totals.append(result.money.text(moved.srisk[result.shown].clip(lower=0).sum()))
    return (
        f"Betas are estimates. With all of them a fifth lower or higher, the formula's total would "
        f"be {totals[0]} or {totals[1]}."
    )
