"""A book's risk in words and figures."""

from collections.abc import Iterator

import numpy as np
from scipy.special import bdtrc

from analytics.core import counted, listing
from tailsight.analyses.book import evidence
from tailsight.analyses.book.compute import Result
from tailsight.analyses.book.settings import MODELS
from tailsight.data.units import Quantity, gain_text, level_text, number_text, span_text
from tailsight.framework.findings import Findings, KeyFigure

NEEDS = (
    "Prices or returns, and a second table with a row for each holding: its name, and its shares, "
    "market value or weight. A sector, a currency and a date may be added. Or one table of "
    "scenario P&L, with a column for each position."
)
METHOD = r"""
The book's P&L in a past row is $\sum_i v_i r_i$: today's values $v$ times that row's simple
returns $r$. **VaR** is the mildest loss among the worst share $\alpha$ of the rows, and
**expected shortfall** (ES) is the mean over that share. The **filtered** model first rescales each
series to its present volatility, an exponentially weighted average. The **normal** and **t** models
take a multiple of $\sqrt{v' \Sigma v}$, with a mean of zero.

A position's **contribution** is its value times the figure's slope in that value, so the
contributions add up:

$$
\mathrm{ES}_i = -\mathbb{E}\left[ v_i r_i \mid \text{the book is in its tail} \right] .
$$

That to the VaR averages over a triangle of rows around the quantile, and is scaled to add up.
Intervals come from resampling blocks of rows. The **best hedge** solves the linear programme of a
quantile regression; under the formulas it leaves the least variance.

Tasche (2008); Hull and White (1998); Rockafellar and Uryasev (2000); Ledoit and Wolf (2004).
"""
WILDER = 1.3
"""Another model's ES is remarked on if it is this many times the chosen one's."""
_RARE = 0.01


def findings(result: Result) -> Findings:
    caveats = result.caveats
    sentences = [_headline(result), *_causes(result), *_what_ifs(result), *caveats.verdict]
    leaves_some_out = result.book.kind == "holdings" and bool(caveats.verdict)
    return Findings(
        verdict=" ".join(sentences),
        tone="caution" if leaves_some_out or result.risk.var >= 0 else "neutral",
        figures=_figures(result),
        charts=evidence.charts(result),
        tables=evidence.tables(result),
        warnings=(*caveats.warnings, *result.risk.notes, *_warnings(result)),
        notes=(*_notes(result), *caveats.notes),
    )


def _headline(result: Result) -> str:
    book, risk = result.book, result.risk
    subject = book.title[0].upper() + book.title[1:]
    if book.as_of is not None:
        subject = f"As of {book.as_of:%Y-%m-%d}, {book.title}"
    unit = book.period if risk.horizon == 1 else f"{risk.horizon}-{book.period} spell"
    how_often = (
        f"{'on' if unit == 'day' else 'in'} one {unit} in "
        f"{number_text(1 / risk.level).removesuffix('.0')}"
    )
    if risk.es >= 0:
        return f"{subject} loses nothing even in its worst {level_text(risk.level)} of {unit}s."
    if risk.var >= 0:
        return (
            f"{subject} loses {book.rounded(-risk.es)} on average {how_often}. Its VaR is no loss."
        )
    return (
        f"{subject} can lose {book.rounded(-risk.var)} or more {how_often}, and "
        f"{book.rounded(-risk.es)} on average {'on' if unit == 'day' else 'in'} those {unit}s."
    )


def _causes(result: Result) -> Iterator[str]:
    risk = result.risk
    if risk.es >= 0 or len(risk.values) < 2:
        return
    shares = (risk.contributions["es"] / risk.es).nlargest(2)
    if shares.iloc[0] > 0.75 or len(risk.values) == 2:
        shares = shares[:1]
    names, share = " and ".join(map(str, shares.index)), shares.sum()
    offset = ", which the others partly offset" if share > 1.005 else ""
    yield f"{names} {'causes' if len(shares) == 1 else 'cause'} {share:.0%} of that{offset}."


def _change(before: float, after: float) -> str:
    return f", {gain_text(1 - after / before)}" if before < 0 and after <= 0 else ""


def _trade_text(result: Result, name: str, value: float) -> str:
    book = result.book
    size = book.rounded(abs(value)) if book.has_values else f"{abs(value):.0%}"
    return f"{'buying' if value > 0 else 'selling'} {size} of {name}"


def _what_ifs(result: Result) -> Iterator[str]:
    book, es = result.book, result.risk.es
    if after := result.after:
        trades = [_trade_text(result, str(name), value) for name, value in result.trades.items()]
        what = " and ".join(trades) if len(trades) <= 2 else f"your {len(trades)} trades"
        yield f"After {what}, the shortfall is {book.rounded(-after.es)}{_change(es, after.es)}."
        es = after.es
    if hedge := result.hedge:
        yield (
            f"The best hedge{' then' if after else ''} is "
            f"{_trade_text(result, hedge.asset, hedge.amount)}, which leaves "
            f"{book.rounded(-hedge.es)}{_change(es, hedge.es)}."
        )


def _figures(result: Result) -> tuple[KeyFigure, ...]:
    book, risk = result.book, result.risk
    confidence = level_text(1 - risk.level)
    label = confidence if book.is_unordered else f"{risk.horizon}-{book.period} {confidence}"

    def interval(figure: str) -> str:
        low, high = result.limits.loc[figure]
        return f"{book.rounded(-high, bare=True)} to {book.rounded(-low, bare=True)}"

    def of_the_book(loss: float) -> str:
        return f" It is {share}." if (share := book.share_text(loss)) else ""

    alone = risk.es - risk.diversification["es"]
    saved = risk.diversification["es"] / -alone if alone < 0 else 0.0
    return (
        KeyFigure.of(
            f"{label} VaR",
            book.amount(-risk.var),
            book.share_text(risk.var) or interval("var"),
            f"The loss that is reached in the worst {level_text(risk.level)} of outcomes. Its 90% "
            f"interval is {interval('var')}.",
        ),
        KeyFigure.of(
            f"{label} ES",
            book.amount(-risk.es),
            interval("es"),
            f"The mean loss in those outcomes, with its 90% interval.{of_the_book(risk.es)}",
        ),
        KeyFigure.of(
            "Diversification",
            book.amount(risk.diversification["es"]),
            f"{saved:.0%} of the ES alone",
            "How much smaller the book's ES is than the sum of each position's ES alone.",
        ),
        _last_figure(result),
    )


def _last_figure(result: Result) -> KeyFigure:
    book = result.book
    if after := result.after:
        detail = f"VaR: {book.rounded(-after.var)}"
        return KeyFigure.of(
            "ES after the trades", book.amount(-after.es), detail, "By the same model."
        )
    if record := result.record:
        return KeyFigure.of(
            "Past breaches",
            Quantity.out_of(record.breaches, record.rows),
            f"{number_text(record.rows * result.risk.level)} expected",
            f"How often, in the last {counted(record.rows, book.period)}, today's book lost more "
            f"than the plain historical VaR of the {record.window:,} before.",
        )
    pnl = result.risk.pnl
    when = book.row_names(pnl.index[[pnl.argmin()]])[0]
    return KeyFigure.of("Worst loss", book.amount(-pnl.min()), when, "In any row in use.")


def _warnings(result: Result) -> Iterator[str]:
    book, risk, models = result.book, result.risk, result.models["es"]
    follows_volatility = risk.model == "filtered" or (
        risk.model != "historical" and risk.covariance == "weighted"
    )
    if risk.var >= 0:
        yield "The VaR is not a loss. Check the signs, and what the columns mean on the Data page."
    if book.has_values and (book.values >= 0).all() and -risk.es > book.gross:
        yield (
            "The shortfall exceeds the book's value, which cannot be lost. Use a historical model."
        )
    if not follows_volatility and models.get("filtered", 0) < WILDER * risk.es < 0:
        yield (
            f"Markets are wilder than usual: at today's volatility the shortfall is "
            f"{book.rounded(-models['filtered'])}. The filtered model follows that."
        )
    if models["historical"] < WILDER * risk.es < 0:
        cause = "Markets are calm now" if follows_volatility else "The real tail is heavier"
        yield f"{cause}: the plain historical shortfall is {book.rounded(-models['historical'])}."
    record = result.record
    if record and record.breaches and bdtrc(record.breaches - 1, record.rows, risk.level) < _RARE:
        yield (
            f"The plain historical VaR was passed on {record.breaches} of the last "
            f"{counted(record.rows, book.period)}, where {number_text(record.rows * risk.level)} "
            "were expected. A model that follows volatility may do better."
        )
    if len(risk.values) > len(result.rows):
        yield (
            f"There are more positions ({len(risk.values):,}) than rows ({len(result.rows):,}). "
            "The totals hold for this book, but single contributions are noisy, and a book that "
            "was optimised on these rows looks safer than it is."
        )
    if (hedge := result.hedge) and hedge.held_out_saving <= 0:
        yield (
            f"A hedge in {hedge.asset} chosen on the earlier half of the rows saved nothing later."
        )


def _notes(result: Result) -> Iterator[str]:
    book, risk, rows = result.book, result.risk, result.rows
    model = MODELS[risk.model]
    if risk.model in ("normal", "t"):
        model += f", on the {risk.covariance} covariance"
    if risk.freedom:
        model += f", with {risk.freedom:.1f} degrees of freedom"
    yield f"Model: {model}. It rests on {counted(len(rows), book.period)}, {span_text(rows)}."
    if book.kind == "holdings":
        longs, shorts = book.values.clip(lower=0).sum(), -book.values.clip(upper=0).sum()
        yield (
            f"The book has {counted(len(book.values), 'position')}: {book.rounded(longs)} long and "
            f"{book.rounded(shorts)} short. Each is taken to move in line with its price, so "
            "options and bonds need their equivalent exposure."
        )
    if book.kind == "scenarios":
        yield f"The book is taken to be the sum of {listing(book.values.index)}."
    if risk.horizon > 1 and risk.model in ("historical", "filtered"):
        yield (
            f"The spells overlap, and hold as much as {len(rows) // risk.horizon:,} separate ones."
        )
    elif risk.horizon > 1:
        yield "The formulas grow with the square root of the horizon."
    if (hedge := result.hedge) and not np.isnan(hedge.held_out_saving):
        yield (
            "The best hedge is chosen with hindsight. Chosen on the earlier half of the rows, it "
            f"left the later half's shortfall {gain_text(hedge.held_out_saving)}."
        )
