"""What a finding said on each set of data that it has been run on."""

import datetime
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from tailsight.framework.findings import Findings, KeyFigure
from tailsight.framework.watching import APPROVED, FAILS

_DAYS_OF_A_ROUND = 7


class Reading(NamedTuple):
    """A key figure in one run. `from_trades` is their part in its change since the run before."""

    label: str
    value: str
    number: float | None
    unit: str
    from_trades: float | None = None


@dataclass(frozen=True)
class Run:
    """`made` is the day of the run, and `as_of` the last day of its data, if they have dates.

    `rows` are the most that were used of any table.
    """

    made: str
    as_of: str
    fingerprint: str
    verdict: str
    standing: str
    readings: tuple[Reading, ...]
    rows: int = 0

    @classmethod
    def of(
        cls,
        findings: Findings,
        fingerprint: str,
        from_trades: Sequence[float] = (),
        of_refit: Sequence[KeyFigure] = (),
    ) -> "Run":
        """`of_refit` are the refit's key figures that have a limit, and so need a history too."""
        parts = dict(enumerate(from_trades))
        readings = tuple(
            Reading(each.label, each.value, _finite(each.number), each.unit, parts.get(place))
            for place, each in enumerate([*findings.figures, *of_refit])
        )
        today, as_of = datetime.date.today().isoformat(), as_of_date(findings)
        rows = max((table.rows_used for table in findings.account.tables), default=0)
        return cls(today, as_of, fingerprint, findings.verdict, findings.standing, readings, rows)

    @property
    def when(self) -> str:
        return f"as of {self.as_of}" if self.as_of else f"run on {self.made}"

    def reading(self, label: str) -> Reading | None:
        return next((reading for reading in self.readings if reading.label == label), None)


def as_of_date(findings: Findings) -> str:
    return findings.account.as_of or (findings.refit.account.as_of if findings.refit else "")


def with_run(runs: tuple[Run, ...], run: Run) -> tuple[Run, ...]:
    """The same data are one run, however often they are worked out.

    The test of an approval stays on record when that approval is withdrawn or renewed.
    """
    if not runs:
        return (run,)
    last = runs[-1]
    is_tested = last.standing not in ("", APPROVED)
    if is_tested and run.standing in ("", APPROVED):
        return (*runs, run)
    if last.fingerprint == run.fingerprint:
        readings = tuple(_with_trades(each, _trades_in(last, each)) for each in run.readings)
        return (*runs[:-1], replace(run, made=last.made, readings=readings))
    if len(runs) > 1 and _is_same_round(last, run):
        return (*runs[:-1], replace(run, readings=tuple(_added_up(last, run))))
    return (*runs, run)


def _is_same_round(last: Run, run: Run) -> bool:
    """As when the holdings come after the prices, or a file is corrected. A failure stays."""
    if last.standing == FAILS and run.standing != FAILS:
        return False
    between = datetime.date.fromisoformat(run.made) - datetime.date.fromisoformat(last.made)
    return between.days <= _DAYS_OF_A_ROUND and bool(run.as_of) and run.as_of == last.as_of


def _trades_in(run: Run, reading: Reading) -> float | None:
    earlier = run.reading(reading.label)
    return earlier.from_trades if earlier else None


def _with_trades(reading: Reading, known: float | None) -> Reading:
    return reading._replace(from_trades=known) if reading.from_trades is None else reading


def _added_up(last: Run, run: Run) -> Iterator[Reading]:
    """The readings of two steps as one."""
    for reading in run.readings:
        first, second = _trades_in(last, reading), reading.from_trades
        total = None if first is None or second is None else first + second
        yield reading._replace(from_trades=total)


def plain_unit(unit: str) -> str:
    """Empty for a count such as "3 of 250", whose total may differ from run to run."""
    return "" if unit.startswith("of ") else unit


def is_same_unit(first: str, second: str) -> bool:
    """A count "of 250" rows is comparable with one "of 270"."""
    return first == second or (first.startswith("of ") and second.startswith("of "))


def _finite(number: float | None) -> float | None:
    return number if number is not None and math.isfinite(number) else None
