"""The stress tests in words and figures."""

from collections.abc import Iterator

import pandas as pd

from analytics.core import counted, listing
from tailsight.analyses.scenarios import evidence
from tailsight.analyses.scenarios.compute import STRESSED_ROWS, Result
from tailsight.analyses.scenarios.scenario import Scenario
from tailsight.data.books import Book
from tailsight.data.choosing.roles import SIGNIFICANCE
from tailsight.data.units import Quantity, level_text, number_text, p_phrase, span_text
from tailsight.framework.findings import Findings, KeyFigure

NEEDS = (
    "Prices or returns on dates, and a second table of holdings: each one's name, and its shares, "
    "market value or weight. Rates and indices can be shocked too."
)
METHOD = r"""
A **replay** buys today's values $v$ at one past close and holds them to another, so it makes
$\sum_i v_i \left( P_{i,\text{end}} / P_{i,\text{start}} - 1 \right)$.

Under a **shock** $s$, each other series moves by its least-squares slopes on the shocked ones,
$\Sigma_{21} \Sigma_{11}^{-1} s$, fitted on returns over the horizon. A **severe** case is a
quantile regression of the book's own P&L, since a book's quantile is not the sum of its
positions'. Whether the rest of the book goes with the shocked series at all is tested on ranks,
against the same series shifted in time.

A **reverse** test gives the likeliest moves that lose $L$, which are
$-L \, \Sigma v / (v' \Sigma v)$. The **stressed** VaR and ES are the historical ones of the 250
rows on which today's book has its worst ES.

Kupiec (1998); Koenker and Bassett (1978); Studer (1997).
"""
_LONGEST_DETAIL = 24


def findings(result: Result) -> Findings:
    chosen, caveats = result.chosen, result.caveats
    verdicts = {"replay": _of_replay, "shock": _of_shock, "reverse": _of_reverse}
    leaves_some_out = result.book.kind == "holdings" and bool(caveats.verdict)
    return Findings(
        verdict=" ".join([*verdicts[chosen.kind](result), *caveats.verdict]),
        tone="caution" if leaves_some_out else "neutral",
        figures=_figures(result),
        charts=evidence.charts(result),
        tables=evidence.tables(result),
        warnings=(*caveats.warnings, *chosen.warnings, *_warnings(result)),
        notes=(*_notes(result), *caveats.notes),
        significant=None if chosen.p_value is None else chosen.p_value <= SIGNIFICANCE,
    )


def _cost(book: Book, pnl: float) -> str:
    cost = f"{'costs' if pnl <= 0 else 'earns'} {book.rounded(abs(pnl))}"
    if not (share := book.share_text(pnl)):
        return cost
    if not book.units.percent and book.gross / 2 <= book.net < 0.99 * book.gross:
        return f"{cost}: {number_text(100 * abs(pnl) / book.net)}% of the book, and {share}"
    return f"{cost}, {share}"


def _largest_loser(book: Book, scenario: Scenario) -> Iterator[str]:
    pnl = scenario.by_position
    if len(pnl) > 1 and pnl.min() < 0:
        yield f"{pnl.idxmin()} loses most, {book.rounded(-pnl.min())}."


def _of_replay(result: Result) -> Iterator[str]:
    book, chosen = result.book, result.chosen
    when = "" if chosen.name == chosen.description else f" ({chosen.description})"
    subject = f"a repeat of {chosen.name}{when}"
    if chosen.origin == "spell":
        subject = f"a repeat of its {chosen.name.lower()}{when}"
    elif chosen.origin == "row":
        subject = f"the scenario {chosen.name}"
    yield f"For {book.title}, {subject} {_cost(book, chosen.pnl)}."
    if chosen.path is not None and chosen.path.min() < min(0, 1.1 * chosen.pnl):
        yield f"Along the way it is down {book.rounded(-chosen.path.min())}."
    yield from _largest_loser(book, chosen)


def _of_shock(result: Result) -> Iterator[str]:
    book, chosen = result.book, result.chosen
    assert chosen.shock is not None
    assert chosen.moves is not None
    shock, usual = chosen.shock, chosen.by_position.sum()
    subject = f"a move of {chosen.description} over {counted(shock.horizon, book.period)}"
    if chosen.name != chosen.description:
        subject = f"{subject} ({chosen.name})"
    subject = f"For {book.title}, {subject}"
    if chosen.origin == "example":
        yield "This shock is an example."
    if shock.level is None:
        yield f"{subject} typically {_cost(book, chosen.pnl)}."
    else:
        yield (
            f"{subject} {_cost(book, chosen.pnl)}. It is as bad or worse one time in "
            f"{1 / shock.level:.0f}, and the usual {'loss' if usual <= 0 else 'gain'} is "
            f"{book.rounded(abs(usual))}."
        )
    is_shocked = pd.Series(
        [book.series.get(name, name) in shock.shocks for name in chosen.moves.index],
        chosen.moves.index,
    )
    if chosen.p_value is None:
        return
    if chosen.p_value > SIGNIFICANCE:
        rest = chosen.by_position[~is_shocked].sum()
        yield (
            f"The {'rest of the ' if is_shocked.any() else ''}book shows no clear tie to "
            f"{listing(shock.shocks.index, 3)}, so its {'loss' if rest <= 0 else 'gain'} of "
            f"{book.rounded(abs(rest))} may be chance."
        )
        return
    others = chosen.moves[~is_shocked]
    name = others.abs().idxmax()
    way = "down" if others[name] < 0 else "up"
    yield f"It typically takes {name} {way} {number_text(100 * abs(others[name]))}%."


def _of_reverse(result: Result) -> Iterator[str]:
    book, chosen = result.book, result.chosen
    assert chosen.reverse is not None
    reverse = chosen.reverse
    moves = [
        f"{name} {'falling' if reverse.moves[name] < 0 else 'rising'} "
        f"{number_text(100 * abs(reverse.moves[name]))}%"
        for name in reverse.by_position.nsmallest(2).index
    ]
    yield (
        f"The likeliest way for {book.title} to lose {book.rounded(-chosen.pnl)} "
        f"{chosen.description} is led by {' and '.join(moves)}."
    )
    if (reverse.moves < -1).any():
        yield "No price can fall that far, so this loss cannot come about in that way."
    seen = {0: "never come", 1: "come once"}.get(reverse.as_bad, f"come {reverse.as_bad:,} times")
    yield (
        f"That is {number_text(reverse.distance)} standard deviations, and such a loss has "
        f"{seen} in {counted(len(book.returns), book.period)}."
    )


def _figures(result: Result) -> tuple[KeyFigure, ...]:
    book, chosen, worst = result.book, result.chosen, result.scenarios[0]
    name = worst.name
    if len(name) > _LONGEST_DETAIL:
        name = f"{name[: _LONGEST_DETAIL - 1]}…"
    return (
        KeyFigure.of(
            f"{'Loss' if chosen.pnl <= 0 else 'Gain'} in this scenario",
            book.amount(abs(chosen.pnl)),
            book.share_text(chosen.pnl)
            or f"Rank {result.scenarios.index(chosen) + 1} of {len(result.scenarios)}",
            f"{chosen.name}: {chosen.description}.",
        ),
        KeyFigure.of(
            "Worst scenario",
            book.amount(-worst.pnl),
            name,
            f"The worst of {len(result.scenarios)}. {worst.name}: {worst.description}.",
        ),
        *_stressed_figures(result),
    )


def _stressed_figures(result: Result) -> Iterator[KeyFigure]:
    book, stressed = result.book, result.stressed
    confidence = level_text(1 - result.settings.level)
    for title, figure in (("VaR", "var"), ("ES", "es")):
        label = f"Stressed {confidence} {title}"
        meaning = f"The {title} over one row, on the book's worst {STRESSED_ROWS} rows in a run."
        if stressed is None:
            yield KeyFigure.of(
                label, Quantity("Not known"), f"It needs {STRESSED_ROWS} dated rows", meaning
            )
            continue
        last = book.row_names(stressed.risk.pnl.index[-1:])[0]
        amount = book.amount(-getattr(stressed, figure))
        yield KeyFigure.of(
            label,
            amount,
            f"{STRESSED_ROWS} to {last}"
            if book.period == "row"
            else f"{STRESSED_ROWS} {book.period}s to {last}",
            meaning,
        )


def _warnings(result: Result) -> Iterator[str]:
    book, chosen = result.book, result.chosen
    if doubtful := [each.name for each in result.scenarios if each.warnings and each is not chosen]:
        yield f"The table of scenarios has warnings about {listing(doubtful, 4)}."
    if result.stressed:
        yield from book.history_warnings(result.stressed.risk.pnl.index, "of the stressed VaR")


def _notes(result: Result) -> Iterator[str]:
    book, chosen = result.book, result.chosen
    if chosen.origin == "example":
        yield "Type your own shocks above the verdict, or load a table of them."
    if shock := chosen.shock:
        which = "the most volatile quarter of " if result.settings.stressed else ""
        yield (
            f"The other moves are fitted on {counted(shock.rows, 'row')}, from {which}"
            f"{span_text(book.returns.index)}. They are dependences, and not causes."
        )
    if chosen.p_value is not None:
        yield (
            "The tie between the shocked series and the other positions has "
            f"{p_phrase(chosen.p_value)}."
        )
    if chosen.kind == "reverse":
        yield (
            "Real tails are heavier than normal ones, so do not read a probability from the "
            "distance."
        )
    if chosen.path is not None:
        yield "A replay holds today's values with no trading. The next crisis will differ from it."
