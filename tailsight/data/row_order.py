"""Whether one row follows from the one above, in a table that is no series by date."""

import pandas as pd

from analytics import InputError
from analytics.tables.vocabulary import is_named
from tailsight.data.sources import Source


def row_dates(source: Source) -> pd.Series | None:
    """Each row's date: from the index, the first column of dates, or a lone column of years."""
    frame = source.frame
    if isinstance(frame.index, pd.DatetimeIndex):
        return frame.index.to_series()
    if (dates := frame.select_dtypes("datetime")).shape[1]:
        return dates.iloc[:, 0]
    parts = [name for name, meaning in source.meanings.items() if meaning.role == "date"]
    if len(parts) == 1 and is_named(parts[0], "year_part"):
        years = frame[parts[0]].astype("Int64").astype(str)
        return pd.to_datetime(years, format="%Y", errors="coerce")
    return None


def panel_key(source: Source) -> str | None:
    """The column that tells apart the rows of one date, if the table stacks several firms."""
    dates = row_dates(source)
    if dates is None or not dates.dropna().duplicated().any():
        return None
    for name, meaning in source.meanings.items():
        values = source.frame[name]
        if meaning.role in ("category", "identifier") and 2 * values.nunique() <= len(values):
            keys = pd.DataFrame({"date": dates, "key": values}).dropna()
            if len(keys) and not keys.duplicated().any():
                return name
    return None


def require_one_sequence(source: Source, remedy: str) -> None:
    """Before a lag or a horizon takes the row above for the row before."""
    if source.frequency:
        return
    if key := panel_key(source):
        raise InputError(
            f"{source.name} has a row for each {key} on each date, so the row before is another "
            f"{key}'s. {remedy}"
        )
    dates = row_dates(source)
    if dates is not None and not dates.dropna().is_monotonic_increasing:
        raise InputError(f"The rows of {source.name} are not in the order of their dates. {remedy}")
