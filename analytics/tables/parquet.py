"""Reading Parquet, whose few bytes can stand for more data than any memory holds."""

import io
from typing import Any

import pandas as pd

from analytics.core.errors import InputError, TooLargeError
from analytics.tables import limits

_TOO_LARGE = "The Parquet data unpack to over 1 GB. Keep fewer rows or columns."


def read_parquet(data: bytes, most_bytes: float = limits.MOST_BYTES) -> pd.DataFrame:
    import pyarrow
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(io.BytesIO(data))
        meta, schema = file.metadata, file.schema_arrow
        limits.check_shape(1, meta.num_columns)
        if nested := [field.name for field in schema if pyarrow.types.is_nested(field.type)]:
            raise InputError(f"The column {nested[0]} holds lists or records. Flatten or drop it.")
        groups = [meta.row_group(number) for number in range(meta.num_row_groups)]
        widths = sum(max(8, file.schema.column(j).length) for j in range(meta.num_columns))
        size = widths * sum(group.num_rows for group in groups)
        if max(size, sum(group.total_byte_size for group in groups)) > most_bytes:
            raise TooLargeError(_TOO_LARGE)
        texts = [
            j
            for j in range(meta.num_columns)
            if file.schema.column(j).physical_type == "BYTE_ARRAY"
        ]
        if texts and size + _text_bytes(data, [schema.names[j] for j in texts]) > most_bytes:
            raise TooLargeError(_TOO_LARGE)
        return file.read().to_pandas()
    except InputError:
        raise
    except (pyarrow.ArrowException, OSError, ValueError, TypeError, KeyError) as error:
        raise InputError("The Parquet file is damaged. Export it again.") from error


def _text_bytes(data: bytes, names: list[str]) -> int:
    """A long text is stored once however often it occurs, so it is counted before it is spread."""
    import pyarrow
    from pyarrow import compute, parquet

    table: Any = parquet.ParquetFile(io.BytesIO(data), read_dictionary=names).read(names)
    chunks = (c for column in table for c in column.chunks if pyarrow.types.is_dictionary(c.type))
    lengths = (compute.binary_length(chunk.dictionary).take(chunk.indices) for chunk in chunks)
    return sum(compute.sum(chunk_lengths).as_py() or 0 for chunk_lengths in lengths)
