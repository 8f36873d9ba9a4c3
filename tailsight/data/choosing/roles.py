"""Guessing which series plays which part."""

from collections.abc import Iterable, Sequence

from analytics import InputError
from analytics.core import counted, listing
from analytics.tables.vocabulary import is_named, key_of, mentions
from tailsight.data.choosing.table_choice import (
    as_frequent,
    book_table,
    coverage,
    holds_factors,
    is_sure_outcome,
    is_twin,
    measurements,
    overlap,
)
from tailsight.data.workspace import Workspace

SIGNIFICANCE = 0.05
_NEARLY_ALL = 0.8


class ShapeError(InputError):
    """The tables lack what an analysis needs, so the page describes that and offers a template."""


def require_series(tables: Workspace, least: int) -> None:
    if len(tables.names) < least:
        text = f" These hold text: {listing(tables.text_columns)}." if tables.text_columns else ""
        raise ShapeError(
            f"This needs {least} or more numeric series, but found {len(tables.names)}.{text}"
        )


def require_returns(tables: Workspace, names: Sequence[str]) -> None:
    if plain := [name for name in names if not tables.is_return(name)]:
        raise InputError(
            f"Not read as prices or returns: {listing(plain)}. Choose other series, or correct "
            "their meaning on the Data page."
        )


def require_known_in_time(tables: Workspace, names: Iterable[str]) -> None:
    """The drivers of a forecast must not hold later rows' values."""
    for name in names:
        column = tables.derivation_of(tables.spelled(name) or name)
        if column and column.ahead:
            raise InputError(
                f"{column.recipe.name} looks {counted(column.ahead, 'row')} ahead, so it cannot "
                "drive a forecast. Choose drivers that were known at the time."
            )


def require_main(tables: Workspace, name: str | None) -> str:
    """The series that a guess came to, if it came to any."""
    if name is None:
        require_series(tables, 1)
        raise ShapeError(
            "Found no prices, returns, profit and loss or other measurements. Choose a series, or "
            "correct what the columns mean on the Data page."
        )
    return name


def is_state(tables: Workspace, name: str) -> bool:
    """Whether a series is a gauge of the whole market, such as VIX or a yield."""
    heading, meaning = tables.column_of(name), tables.meaning_of(name)
    if meaning.is_money:
        return False
    if meaning.role == "rate" or is_named(heading, "state"):
        return True
    if meaning.role == "level":
        gauges = ("gauge", "rate", "spread", "risk_free", "economy", "state")
        return meaning.bad == "high" or mentions(heading, *gauges)
    return meaning.role == "return" and is_named(heading, "gauge", "rate", "spread")


def is_risk_free(tables: Workspace, name: str) -> bool:
    """Whether a series holds each row's riskless return, which is no asset to study."""
    heading = tables.column_of(name)
    if tables.meaning_of(name).role != "return" or not is_named(heading, "risk_free"):
        return False
    column = tables.source_of(name).frame[heading]
    return bool((column < 0).mean() < 0.25)  # RF is also a bank's ticker.


def is_loss(tables: Workspace, name: str) -> bool:
    """Whether a series' high values are the bad ones."""
    return tables.meaning_of(name).bad == "high"


def bad_level(tables: Workspace, name: str | None, tail: float = 0.05) -> float:
    """The level at which a series' bad tail begins."""
    return 1 - tail if name in tables and is_loss(tables, str(name)) else tail


def label_of(tables: Workspace, name: str) -> str:
    """A security's lone close or price is known by its file's name."""
    heading = tables.column_of(name)
    if is_named(heading, "adjusted_close", "close", "price") or key_of(heading).startswith(
        "column"
    ):
        return tables.source_of(name).name.rpartition(".")[0]
    return heading


def _is_own(tables: Workspace, name: str) -> bool:
    return mentions(tables.column_of(name), "own_book")


def _is_famous(tables: Workspace, name: str) -> bool:
    label = label_of(tables, name)
    return mentions(label, "famous_index") and not mentions(label, "company")


def is_market(tables: Workspace, name: str) -> bool:
    """Whether a series is named like a market index, and not like the analyst's own book."""
    label = label_of(tables, name)
    if mentions(label, "own_book", "company") or is_state(tables, name):
        return False
    return mentions(label, "index", "famous_index") or label.startswith("^")


def is_subject(tables: Workspace, name: str) -> bool:
    """Whether a series is named like a book or an index, which others are set against."""
    return _is_own(tables, name) or is_market(tables, name)


def _varies(tables: Workspace, name: str) -> bool:
    column = tables.source_of(name).frame[tables.column_of(name)]
    return bool(column.max() > column.min())


def _outcomes(tables: Workspace, names: list[str]) -> list[str]:
    """Those that win or lose money, if there are any."""
    return [name for name in names if tables.meaning_of(name).is_outcome] or names


def _alike(tables: Workspace, names: list[str], like: str | None) -> list[str]:
    """Those in the same kind of unit as `like`, or as returns if that is None."""
    returns = like is None or tables.is_return(like)
    found = [name for name in names if tables.is_return(name) == returns]
    if like is None or tables.meaning_of(like).is_outcome:
        found = [name for name in found if not is_state(tables, name)]
    return [name for name in found if not is_risk_free(tables, name)]


def _main_table(tables: Workspace, table: str | None) -> list[str]:
    groups = measurements(tables)
    return groups.get(table, []) if table else next(iter(groups.values()), [])


def _pool(tables: Workspace, table: str | None) -> list[str]:
    """The series to guess a subject among: the chosen table's, or else the best table's.

    A book or an index often has a file of its own, and then comes before the best table.
    """
    main = _main_table(tables, table)
    if table or not main:
        return main
    source = tables.source_of(main[0])
    lone = []
    for names in measurements(tables).values():
        name = names[0]
        other = tables.source_of(names[0])
        if len(names) > 1 or other is source or not is_sure_outcome(tables, name):
            continue
        is_named_so = is_subject(tables, name)
        if source.days is None and other.days is None:
            fits = is_named_so or overlap(source, other)
        else:
            fits = overlap(source, other) and (is_named_so or as_frequent(other, source))
        if fits:
            lone.append(name)
    return lone + main if len(main) > 1 else main + lone


def own_book(tables: Workspace, table: str | None = None) -> str | None:
    """The P&L of the analyst's holdings, unless another table is chosen."""
    books = [source for source in tables.derived if table in (None, source.name)]
    return tables.names_in(books[0])[0] if books else None


def guess_target(tables: Workspace, table: str | None = None) -> str | None:
    """A series named like an index or a book, else one alone in its file, else the first."""

    def guess() -> list[str]:
        names = _pool(tables, table)
        returns = _alike(tables, names, None)
        names = returns if len(returns) > 1 else _outcomes(tables, names)
        usual = [n for n in names if mentions(tables.column_of(n), "own_book", "index")]
        famous = [name for name in names if _is_famous(tables, name)]
        if len(usual) > 2 and famous:  # Among funds, many are called a portfolio or an index.
            return [min(famous, key=len)]
        coded = [n for n in names if is_subject(tables, n) or tables.column_of(n) == "y"]
        return [*usual, *famous, *coded, *names][:1]

    return next(iter(tables.choices.remember((guess_target, table), guess)), None)


def guess_response(tables: Workspace, table: str | None = None) -> str | None:
    """A book's result, or a series alone in its file, since an index there is a factor."""

    def guess() -> list[str]:
        pool = _outcomes(tables, _pool(tables, table))
        alone = [names[0] for names in measurements(tables).values() if len(names) == 1]
        books = [name for name in pool if _is_own(tables, name)]
        books += [name for name in pool if mentions(tables.column_of(name), "pnl")]
        losses = [name for name in pool if tables.meaning_of(name).role == "loss"]
        if losses == pool:
            books += sorted(losses, key=lambda name: mentions(tables.column_of(name), "count"))
        guesses = [
            name
            for name in (*books, *(name for name in pool if name in alone))
            if not (is_market(tables, name) or is_state(tables, name))
        ]
        guesses += [*filter(None, [guess_target(tables, table)]), *pool]
        varying = next((name for name in guesses if _varies(tables, name)), None)
        return [varying] if varying else guesses[:1]

    return next(iter(tables.choices.remember((guess_response, table), guess)), None)


def guess_main(tables: Workspace, table: str | None = None) -> str | None:
    """For an analysis of one series: one's own profit and loss, else as `guess_response`."""
    return own_book(tables, table) or guess_response(tables, table or book_table(tables))


def guess_loss(tables: Workspace, table: str | None = None) -> str | None:
    """The holdings' P&L, or amounts lost from whichever table has them; else as `guess_main`."""
    if book := own_book(tables, table):
        return book
    groups = [_main_table(tables, table)] if table else measurements(tables).values()
    losses = [name for names in groups for name in names if tables.meaning_of(name).role == "loss"]
    losses.sort(key=lambda name: mentions(tables.column_of(name), "count"))
    return next(iter(losses), None) or guess_main(tables, table)


def guess_firm(tables: Workspace, table: str | None = None) -> str | None:
    """As `guess_response`, but a market index gives way to its first peer."""
    guess = guess_response(tables, table)
    if guess is None or not is_market(tables, guess):
        return guess
    return next((name for name in peers(tables, guess) if not is_market(tables, name)), guess)


def guess_market(tables: Workspace, response: str | None) -> str | None:
    """A market index that goes with the response, if there is one."""
    nearby = _beside(tables, response) if response else _pool(tables, None)
    names = [
        n for n in (*peers(tables, response), *nearby) if n != response and is_market(tables, n)
    ]
    if response:  # An index in the response's own table comes before any other.
        home = tables.source_of(response)
        names = [name for name in names if tables.source_of(name) is home] or names
    famous = (name for name in names if _is_famous(tables, name))
    return min(famous, key=len, default=next(iter(names), None))


def _beside(tables: Workspace, name: str) -> list[str]:
    """The series that are alone in their files, then the best wider table's, if they overlap it."""
    source = tables.source_of(name)
    groups = [
        names
        for names in measurements(tables).values()
        if (other := tables.source_of(names[0])) is not source
        and (overlap(source, other) or (source.days is None and other.days is None))
    ]
    lone = [names[0] for names in groups if len(names) == 1]
    return lone + next((names for names in groups if len(names) > 1), [])


def _neighbours(tables: Workspace, target: str) -> tuple[list[str], bool]:
    """The other series of its table or, if it is alone, of other files; and whether it is alone."""
    table = tables.source_of(target).name
    if others := [name for name in _main_table(tables, table) if name != target]:
        return others, False
    groups = [names for other, names in measurements(tables).items() if other != table]
    if derived := tables.derived.get(tables.source_of(target)):
        nearby = _beside(tables, target)
        return [name for name in nearby if name not in derived.made_of] or nearby, True
    # Tables that do not overlap it are a last resort, as separate samples or for a clear refusal.
    return _beside(tables, target) or next(iter(groups), []), True


def peers(tables: Workspace, target: str | None, table: str | None = None) -> list[str]:
    """The series that go with the target: of its table, if it has others, and of its kind."""

    def find() -> list[str]:
        names = _neighbours(tables, target)[0] if target else _pool(tables, table)
        return _alike(tables, names, target) or names

    return list(tables.choices.remember((peers, target, table), find))


def candidates(
    tables: Workspace, target: str | None, chosen: Sequence[str], table: str | None = None
) -> list[str]:
    """The series chosen, without the target; if that leaves none, the target's peers."""
    return [name for name in chosen if name != target] or peers(tables, target, table)


def drivers(tables: Workspace, response: str, chosen: Sequence[str]) -> list[str]:
    """As `candidates`, but rates and levels may explain a return too."""
    if names := [name for name in chosen if name != response]:
        return names
    names, alone = _neighbours(tables, response)
    if alone:
        homes = {tables.source_of(name) for name in peers(tables, response)}
        names = [name for name in names if tables.source_of(name) in homes]
    return list(dict.fromkeys([*names, *outside_factors(tables, response, gauges=True)]))


def outside_factors(tables: Workspace, response: str, gauges: bool = False) -> list[str]:
    """Other files' factors, and perhaps their spreads and volatilities, if they cost few rows."""
    source = tables.source_of(response)
    found = []
    for names in measurements(tables).values():
        other = tables.source_of(names[0])
        fits = coverage(source, other) >= _NEARLY_ALL and as_frequent(other, source)
        if other is source or not fits or is_twin(source, other):
            continue
        if holds_factors(tables, names):
            found += [name for name in names if not is_risk_free(tables, name)]
        elif gauges:
            found += [name for name in names if is_state(tables, name) and is_loss(tables, name)]
    return found


def assets(tables: Workspace, table: str | None = None, *, lined_up: bool = True) -> list[str]:
    """The best table's series of one kind and, with no table chosen, other files' like them.

    Another file must be as frequent, and have other headings and the same unit. If the series are
    to be `lined_up`, it must also add more values than its shorter history costs.
    """

    def find() -> list[str]:
        main = _main_table(tables, table or (None if lined_up else book_table(tables)))
        if not main:
            return []
        source = tables.source_of(main[0])
        first = _outcomes(tables, main)[0]
        returns = [name for name in main if tables.is_return(name)]
        money = [name for name in main if tables.meaning_of(name).is_money]
        named = [name for name in money if mentions(tables.column_of(name), "pnl", "loss")]
        if returns and len(returns) > len(named) and len(returns) >= len(money):
            first = returns[0]
        elif money:
            first = (named or money)[0]
        found = _of_one_unit(tables, _outcomes(tables, main), first)
        for names in () if table else measurements(tables).values():
            other = tables.source_of(names[0])
            if other is source or is_twin(source, other) or holds_factors(tables, names):
                continue
            alike = [
                name
                for name in _of_one_unit(tables, names, first)
                if is_sure_outcome(tables, name)
                and tables.units([name]).currency == tables.units([first]).currency
                and is_loss(tables, name) == is_loss(tables, first)
            ]
            least = min(_NEARLY_ALL, len(found) / (len(found) + len(alike))) if lined_up else 0
            joins = overlap(source, other) and coverage(source, other) >= least
            if joins and as_frequent(other, source) and len(alike) > len(names) / 2:
                found += alike
        return found

    return list(tables.choices.remember((assets, table, lined_up), find))


def _of_one_unit(tables: Workspace, names: list[str], like: str) -> list[str]:
    alike = [name for name in names if tables.is_return(name) == tables.is_return(like)]
    return [name for name in alike if name == like or not is_risk_free(tables, name)]


def counterpart(tables: Workspace, name: str | None) -> str | None:
    """What to set a series against: the target among its peers, or else the first of them."""
    if name is None:
        return None
    others = peers(tables, name)
    targets = (guess_target(tables), guess_target(tables, tables.source_of(name).name))
    if targets[0] in _alike(tables, _beside(tables, name), name):
        return targets[0]
    return next((target for target in targets if target in others), next(iter(others), None))
