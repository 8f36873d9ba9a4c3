"""What a finding said on each set of data that it has been run on."""

import datetime
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from tailsight.framework.findings import Findings
from tailsight.framework.watching import APPROVED


class Reading(NamedTuple):
    """A key figure in one run. `from_trades` is their part in its change since the run before."""

    label: str
    value: str
    number: float | None
    unit: str
    from_trades: float | None = None


@dataclass(frozen=True)
class Run:
    """`made` is the day of the run, and `as_of` the last day of its data, if they have dates."""

    made: str
    as_of: str
    fingerprint: str
    verdict: str
    standing: str
    readings: tuple[Reading, ...]

    @classmethod
    def of(cls, findings: Findings, fingerprint: str, from_trades: Sequence[float] = ()) -> "Run":
        parts = dict(enumerate(from_trades))
        readings = tuple(
            Reading(each.label, each.value, _finite(each.number), each.unit, parts.get(place))
            for place, each in enumerate(findings.figures)
        )
        today = datetime.date.today().isoformat()
        as_of = as_of_date(findings)
        return cls(today, as_of, fingerprint, findings.verdict, findings.standing, readings)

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
    if not runs or runs[-1].fingerprint != run.fingerprint:
        return (*runs, run)
    last = runs[-1]
    if last.standing not in ("", APPROVED) and run.standing in ("", APPROVED):
        return (*runs, run)
    readings = []
    for reading in run.readings:
        if reading.from_trades is None and (earlier := last.reading(reading.label)):
            reading = reading._replace(from_trades=earlier.from_trades)
        readings.append(reading)
    again = Run(last.made, run.as_of, run.fingerprint, run.verdict, run.standing, tuple(readings))
    return (*runs[:-1], again)


def is_same_unit(first: str, second: str) -> bool:
    """A count "of 250" rows is comparable with one "of 270"."""
    return first == second or (first.startswith("of ") and second.startswith("of "))


def _finite(number: float | None) -> float | None:
    return number if number is not None and math.isfinite(number) else None
