"""Times of day, with their zones and daylight saving."""

import zoneinfo

import numpy as np
import pandas as pd

from analytics.core.errors import InputError

_HOURS_AHEAD = {
    "z": 0, "utc": 0, "gmt": 0, "bst": 1, "cet": 1, "cest": 2, "mez": 1, "mesz": 2, "eet": 2,
    "eest": 3, "est": -5, "edt": -4, "pst": -8, "pdt": -7, "jst": 9, "kst": 9, "hkt": 8, "sgt": 8,
}  # fmt: skip
TIME = (
    r"(?P<hour>\d{1,2}):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))? ?(?P<half>[ap]m)? ?"
    r"(?P<zone>[a-z]{1,4})? ?(?:(?P<offset>[-+]\d\d?):?(?P<offset_minute>\d\d)?)?"
)
CLOCK = rf"(?i)(?:T|,? +){TIME}$"


def check_zone(name: str | None) -> None:
    if name is not None and name not in zoneinfo.available_timezones() | {"UTC"}:
        raise InputError(f"Unknown time zone {name!r}. Write it like Europe/London or UTC.")


def as_clocks(cells: pd.Series, *, named: bool) -> pd.Series | None:
    """A column's times of day, or None. If it is `named` as times, 93000 is 09:30:00."""
    probe = cells.iloc[:200].replace("", None).dropna()
    if probe.empty:
        return None
    if probe.str.fullmatch(f"(?i){TIME}").all():
        return cells
    if not named or not probe.str.fullmatch(r"\d{1,6}").all():
        return None
    longest = int(cells.str.len().max())
    if longest < 4 and (cells != "0").any():
        return None
    digits = cells.str.pad(6 if longest > 4 else 4, fillchar="0").str.pad(6, "right", "0")
    if not digits.str.fullmatch(r"(?:[01]\d|2[0-4])[0-5]\d[0-5]\d").all():
        return None
    return digits.str[:2] + ":" + digits.str[2:4] + ":" + digits.str[4:]


def split_clock(cells: pd.Series) -> tuple[pd.Series, pd.Series]:
    """Each cell's day, and what follows it."""
    if not cells.str.contains(":", regex=False).any():
        return cells, cells.str[:0]
    days = cells.str.replace(CLOCK, "", regex=True)
    clocks = cells.str.replace(r"^.*?(?:T|,? +)(\d{1,2}:\d\d)", r"\1", n=1, regex=True)
    return days, clocks.where(days != cells, "")


def with_clock(
    days: pd.Series, clocks: pd.Series, name: str, zone: str | None
) -> tuple[pd.Series, tuple[str, ...]]:
    """Times stay as written, unless there are several a day and they need UTC to stay in order."""
    codes, distinct = clocks.factorize()
    if not distinct.any():
        return days, ()
    text = pd.Series(distinct).str.extract(f"(?i)^{TIME}$")
    parts = text.drop(columns=["half", "zone"]).replace(",", ".", regex=True).astype(float)
    hour = parts["hour"].where(text["half"].isna(), parts["hour"] % 12)
    hour += 12 * (text["half"].str.lower() == "pm")
    seconds = (3600 * hour + 60 * parts["minute"] + parts["second"].fillna(0)).where(
        distinct != "", 0
    )
    seconds = seconds.where((seconds <= 86_400) & ~(parts["minute"] > 59))
    offsets = 3600 * parts["offset"] + 60 * np.copysign(
        parts["offset_minute"].fillna(0), parts["offset"]
    )
    offsets = offsets.fillna(3600 * text["zone"].str.lower().map(_HOURS_AHEAD).astype(float))

    def spread(values: pd.Series) -> pd.Series:
        return pd.Series(pd.to_timedelta(values.to_numpy()[codes], unit="s"), days.index)

    stamps = days + spread(seconds)
    if not is_intraday(stamps):
        return stamps, ()
    if not offsets.count():
        return in_zone(stamps, name, zone)
    if offsets.nunique() == 1 and not zone:
        ahead = offsets.max() / 3600
        if not ahead:
            return stamps, ()
        return stamps, (f"Times in {name} stay as written, at UTC{ahead:+g}.",)
    return stamps - spread(offsets).ffill().bfill(), (f"Times in {name} were put in UTC.",)


def is_intraday(stamps: pd.Series) -> bool:
    distinct = stamps.iloc[:5000].dropna().drop_duplicates()
    return bool(distinct.dt.normalize().duplicated().any())


def in_zone(stamps: pd.Series, name: str, zone: str | None) -> tuple[pd.Series, tuple[str, ...]]:
    """From a zone's own clock to UTC. The rows' order settles an hour that comes twice."""
    if not zone or not is_intraday(stamps):
        return stamps, ()
    known = stamps.dropna()
    forwards = known if known.iloc[0] <= known.iloc[-1] else known[::-1]
    summer = (forwards > forwards.cummax().shift()) | forwards.cummax().shift().isna()
    local = forwards.dt.tz_localize(zone, ambiguous=summer.to_numpy(), nonexistent="NaT")
    return local.dt.tz_convert(None).reindex(stamps.index), (
        f"Times in {name} were put in UTC, from {zone}.",
    )


def without_zone(
    stamps: pd.Series, name: str, zone: str | None
) -> tuple[pd.Series, tuple[str, ...]]:
    """Stored timestamps, by the rules of `with_clock`."""
    local = stamps.dt.tz_localize(None).astype("datetime64[us]")
    if stamps.dt.tz is None:
        return in_zone(local, name, zone)
    universal = stamps.dt.tz_convert(None).astype("datetime64[us]")
    if is_intraday(local) and (zone or (local - universal).nunique() > 1):
        return universal, (f"Times in {name} were put in UTC.",)
    return local, ()
