from .column_names import (
    PRICE_TERMS as PRICE_TERMS,
    lists_cases as lists_cases,
    names_case as names_case,
)
from .companions import (
    ACCOUNT_TERMS as ACCOUNT_TERMS,
    CAP as CAP,
    VOLUME as VOLUME,
    companion_columns as companion_columns,
)
from .encodings import ENCODINGS as ENCODINGS
from .joining import join_returns as join_returns
from .notes import (
    CURRENCY_CELLS as CURRENCY_CELLS,
    CURRENCY_COLUMN as CURRENCY_COLUMN,
    FIELD_READ as FIELD_READ,
    PERCENT_CELLS as PERCENT_CELLS,
    REPEATED_DATES as REPEATED_DATES,
    SPREAD as SPREAD,
    UNREAD_SHEET as UNREAD_SHEET,
    Note as Note,
    as_note as as_note,
    with_code as with_code,
)
from .parquet import read_parquet as read_parquet
from .periods import (
    MONTHS_PER_PERIOD as MONTHS_PER_PERIOD,
    calendar_places as calendar_places,
    on_the_calendar as on_the_calendar,
)
from .reading import read_table as read_table, read_tables as read_tables
from .returns import (
    LONGEST_CARRY as LONGEST_CARRY,
    RESAMPLING as RESAMPLING,
    Returns as Returns,
    to_returns as to_returns,
    when_known as when_known,
)
from .sources import (
    SEPARATORS as SEPARATORS,
    WORKBOOK_STARTS as WORKBOOK_STARTS,
    read_bytes as read_bytes,
)
from .table import Table as Table, Tables as Tables
