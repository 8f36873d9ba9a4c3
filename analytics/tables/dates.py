"""Dates in their usual spellings. Day and month are never told apart by a guess."""

import datetime
import re
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd

from analytics.core.errors import AmbiguousInputError, InputError
from analytics.tables.column_names import names_date, names_life_date
from analytics.tables.times import CLOCK, split_clock, with_clock

COMPACT = re.compile(r"(19|20)\d\d[01]\d[0-3]\d")
UNIX_TIME = re.compile(r"[1-3]\d{9}(\d{3}){0,3}|[6-9]\d{8}(\d{3}){0,3}")
"""Seconds since 1970, or thousandths, millionths or billionths of them, from 1989 on."""
_COMPACT_STAMP = r"^([12]\d{7})[ T_-](\d\d)(\d\d)(\d\d)$"
_MONTHS = (
    "jan|jän|ene|gen",
    "feb|fév|fev",
    "mar|mär|mrz|mrt",
    "apr|avr|abr",
    "may|mai|mei|mag",
    "jun|juin|giu",
    "jul|juil|lug",
    "aug|aoû|ago",
    "sep|set",
    "oct|okt|ott|out",
    "nov",
    "dec|dez|déc|dic",
)
_WEEKDAY = r"(?i)^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +"
_WORD = r"[A-Za-zäéû]{3,10}\.?"
_GAP = r"[-/., 年月년월]+"
_SPELLINGS = (
    rf"(?P<year>\d{{4}}){_GAP}(?P<month>\d\d?|{_WORD}){_GAP}(?P<day>\d\d?)[日일.]?",
    rf"(?P<day>\d\d?)(?:st|nd|rd|th)?[-/., ]*(?P<month>{_WORD})[-/., ]*(?P<year>\d{{4}}|\d\d)",
    rf"(?P<month>{_WORD}){_GAP}(?P<day>\d\d?)(?:st|nd|rd|th)?{_GAP}(?P<year>\d{{4}}|\d\d)",
    r"(?P<either>\d\d?)[-/.] ?(?P<other>\d\d?)[-/.] ?(?P<year>\d{4}|\d\d)",
    r"(?P<year>[12]\d{3})(?:[-/M年](?P<month>\d\d?)月?|[- ]?Q(?P<quarter>[1-4]))",
    r"(?:(?P<month>\d\d?)[-/]|Q(?P<quarter>[1-4])[- ]?)(?P<year>[12]\d{3})",
    r"(?P<year>[12]\d{3})(?P<month>[01]\d)(?P<day>[0-3]\d)",
    rf"(?P<year>[12]\d{{3}})[-/ ](?P<month>{_WORD})",
    rf"(?P<month>{_WORD})[-/ ](?P<year>\d{{4}}|\d\d)",
)
_HARD_SPACE = re.compile("[\u00a0\u202f]")
_GROUPED = r"\d{1,3}(?:[,. ]\d{3}){2,}"
_LEAST_DATED = 0.6
_SPELLED = re.compile("|".join(re.sub(r"\?P<\w+>", "?:", form) for form in _SPELLINGS))
_AROUND_DAY = re.compile(_WEEKDAY + "|" + CLOCK.removeprefix("(?i)"))


def is_spelled_date(cell: str) -> bool:
    """Whether a cell is a date other than a bare number."""
    if len(cell) > 60 or cell.isdigit():
        return False
    if not _SPELLED.fullmatch(day := _AROUND_DAY.sub("", _HARD_SPACE.sub(" ", cell))):
        return False
    word = re.search(_WORD, day)
    return word is None or not np.isnan(month_number(word[0]))


@dataclass(frozen=True)
class DateOptions:
    """As `read_table` describes them, and whether a workbook counts its days `from_1904`."""

    day_first: bool | None = None
    time_zone: str | None = None
    latest_year: int | None = None
    from_1904: bool = False


def parse_dates(
    cells: pd.Series, name: str, options: DateOptions, *, expected: bool = False
) -> tuple[pd.Series, tuple[str, ...]] | None:
    """Read a column as dates, NaT where a cell is none; return None if it holds no dates.

    Bare numbers (202401, 2024.01, 2024, Excel serials, Unix times) count only where dates are
    `expected`. Periods are dated by their last day, when their value is known.
    """
    filled = cells[cells != ""]
    probe = filled.iloc[:: 1 + len(filled) // 20]
    if probe.empty:
        return None
    if probe.str.match(_COMPACT_STAMP).all():
        cells = cells.str.replace(_COMPACT_STAMP, r"\1 \2:\3:\4", regex=True)
        probe = cells[probe.index]
    if sum(map(is_spelled_date, probe)) >= _LEAST_DATED * len(probe):
        cells = cells.str.replace(_HARD_SPACE.pattern, " ", regex=True)
        days, clocks = split_clock(cells.str.replace(_WEEKDAY, "", regex=True))
        codes, distinct = days.factorize()  # Long and intraday tables repeat each day many times.
        dates, notes = _spelled(pd.Series(distinct), name, options)
        dates, more = with_clock(
            dates.take(codes).set_axis(cells.index), clocks, name, options.time_zone
        )
        notes += more
    elif expected or all(map(COMPACT.fullmatch, probe)):
        dates, notes = _numbered(cells, name, options)
    else:
        return None
    if dates.notna().sum() < _LEAST_DATED * len(filled):
        return None
    return dates.astype("datetime64[us]"), notes


@lru_cache(maxsize=1024)
def month_number(text: str) -> float:
    """From 1 to 12 for a month's name, and NaN for other words."""
    if text.isdecimal():
        return int(text)
    matches = (number for number, stems in enumerate(_MONTHS, 1) if re.match(stems, text.lower()))
    return next(matches, np.nan)


def _assemble(year: pd.Series, month: pd.Series, day: pd.Series) -> pd.Series:
    valid = month.between(1, 12) & (day.between(1, 31) | day.isna()) & year.between(1000, 2999)
    digits = (year * 10_000 + month * 100 + day.fillna(1)).where(valid, 0).astype(int).astype(str)
    dates = pd.to_datetime(digits, format="%Y%m%d", errors="coerce")
    return dates.where(day.notna(), dates + pd.offsets.MonthEnd(0))


def _spelled(days: pd.Series, name: str, options: DateOptions) -> tuple[pd.Series, tuple[str, ...]]:
    found = []
    unread = days
    for spelling in _SPELLINGS:
        matched = unread.str.fullmatch(spelling)
        found.append(unread[matched].str.extract(f"^{spelling}$"))
        unread = unread[~matched]
    text = pd.concat(found).reindex(days.index)
    months = {word: month_number(word) for word in text["month"].dropna().unique()}
    parts = text.drop(columns="month").astype(float)
    month = text["month"].map(months).astype(float).fillna(3 * parts["quarter"])
    year = parts["year"]
    notes = list[str]()
    if (year < 100).any():
        latest = options.latest_year or datetime.date.today().year + 10
        year = year.where(year >= 100, latest - (latest - year) % 100)
        notes.append(f"Two-digit years in {name} were read as starting in {year.min():.0f}.")
    readings = {
        True: _assemble(year, month.fillna(parts["other"]), parts["day"].fillna(parts["either"])),
        False: _assemble(year, month.fillna(parts["either"]), parts["day"].fillna(parts["other"])),
    }
    if readings[True].equals(readings[False]):
        return readings[True], tuple(notes)
    if (day_first := options.day_first) is None:
        day_first = _day_comes_first(days, name, readings)
    impossible = days[readings[day_first].isna() & readings[not day_first].notna()]
    if len(impossible):
        raise InputError(
            f"{impossible.iloc[0]} in {name} cannot have the {'day' if day_first else 'month'} "
            "first. Choose the other date order."
        )
    notes.append(f"Dates in {name} were read with the {'day' if day_first else 'month'} first.")
    return readings[day_first], tuple(notes)


def _day_comes_first(cells: pd.Series, name: str, readings: dict[bool, pd.Series]) -> bool:
    only = {first: dates.notna() & readings[not first].isna() for first, dates in readings.items()}
    if only[True].any() and only[False].any():
        raise InputError(
            f"{name} mixes day-first dates ({cells[only[True]].iloc[0]}) with month-first dates "
            f"({cells[only[False]].iloc[0]}). Write them all as YYYY-MM-DD."
        )
    if only[True].any() or only[False].any():
        return bool(only[True].any())
    present = {first: dates.dropna() for first, dates in readings.items()}
    ordered = [
        first
        for first, dates in present.items()
        if dates.is_monotonic_increasing or dates.is_monotonic_decreasing
    ]
    if len(ordered) == 1:
        return ordered[0]
    row = (present[True] != present[False]).idxmax()
    if cells[row].count(".") == 2:
        return True  # No convention writes month.day.year.
    raise AmbiguousInputError(
        f"The dates in {name} can be read two ways. Which day is {cells[row]}?",
        "day_first",
        {first: f"{dates[row].day} {dates[row]:%B %Y}" for first, dates in present.items()},
    )


def _numbered(
    cells: pd.Series, name: str, options: DateOptions
) -> tuple[pd.Series, tuple[str, ...]]:
    if cells.iloc[:20].str.fullmatch(_GROUPED).any():  # As a spreadsheet shows 20240110.
        cells = cells.str.replace("[,. ]", "", regex=True)
    numbers = pd.to_numeric(cells.str.replace(",", "."), errors="coerce").astype(float)
    if not (numbers := numbers.where(numbers.abs() < 5e18)).count():
        return pd.Series(pd.NaT, index=cells.index), ()
    typical = numbers.median()
    whole = numbers.where(numbers % 1 == 0)
    named = names_date(name) or names_life_date(name)
    no_day = pd.Series(np.nan, index=cells.index)
    if 1e7 < typical < 3e7:
        return _assemble(whole // 10_000, whole // 100 % 100, whole % 100), ()
    if 180_000 < typical < 220_000:
        return _assemble(whole // 100, whole % 100, no_day), ()
    if named and 1.8e13 < typical < 2.2e13:
        digits = whole.where(whole.abs() < 1e14).fillna(0).astype(np.int64).astype(str)
        return pd.to_datetime(digits, format="%Y%m%d%H%M%S", errors="coerce"), ()
    if 1800 < typical < 2200 and numbers.count() > whole.count():
        return _decimal_months(numbers, name, named)
    if 1800 < typical < 2200 and (named or whole.diff().abs().median() == 1):
        return _assemble(whole, no_day.fillna(12), no_day), ()
    if named and 10_000 < typical < 80_000:
        days = pd.to_timedelta(numbers.where(numbers.between(61, 100_000)), unit="D").dt.round("s")
        if options.from_1904:
            note = f"{name} was read as Excel serial dates, which this workbook counts from 1904."
            return pd.Timestamp("1904-01-01") + days, (note,)
        return pd.Timestamp("1899-12-30") + days, (f"{name} was read as Excel serial dates.",)
    if typical > 1e8 and (named or _ticks_like_a_clock(numbers)):
        return _unix_times(numbers), (f"{name} was read as Unix time, in UTC.",)
    return pd.Series(pd.NaT, index=cells.index), ()


def _decimal_months(
    numbers: pd.Series, name: str, named: bool
) -> tuple[pd.Series, tuple[str, ...]]:
    """1990.01 is January, and a spreadsheet shortens October to 1990.1.

    Where there is a 1990.2 instead of a 1990.02, the decimals may be months, quarters or fractions.
    """
    hundredths = (100 * (numbers % 1)).round(6)
    months = hundredths.dropna()
    steps = (12 * (numbers // 1) + hundredths).dropna().diff().abs()
    if not months.isin(range(1, 13)).all() or (months == 10).all():
        return pd.Series(pd.NaT, index=numbers.index), ()
    if not named and (len(months) <= 12 or steps.median() != 1):
        return pd.Series(pd.NaT, index=numbers.index), ()
    dates = _assemble(numbers // 1, hundredths, pd.Series(np.nan, index=numbers.index))
    return dates, (f"{name} was read as years with the month after the point.",)


def _ticks_like_a_clock(numbers: pd.Series) -> bool:
    """Unlike a large sum of money, a clock runs one way, and evenly or by tiny steps."""
    values = numbers.dropna().to_numpy()
    steps = np.diff(values)
    if len(values) < 3 or (values % 1).any() or not UNIX_TIME.fullmatch(f"{values[0]:.0f}"):
        return False
    if max((steps >= 0).mean(), (steps <= 0).mean()) < 0.95 or not steps.any():
        return False
    even = pd.Series(steps[steps != 0]).value_counts(normalize=True).iloc[0] > 0.5
    return bool(even or (len(values) > 10 and np.ptp(values) < 0.01 * values[0]))


def _unix_times(numbers: pd.Series) -> pd.Series:
    """Exchanges change their unit over the years, so each number's size tells its own."""
    per_second = np.select([numbers > 5e15, numbers > 5e12, numbers > 5e9], [1e9, 1e6, 1e3], 1.0)
    if numbers.median() > 5e9:  # Then small numbers are early dates, not another unit.
        per_second = np.maximum(per_second, 1e3)
    microseconds = (numbers * (1e6 / per_second)).round()
    known = microseconds.between(0, 5e15)
    stamps = microseconds.where(known, 0).to_numpy(np.int64).astype("datetime64[us]")
    return pd.Series(stamps, numbers.index).where(known)
