"""NumPy files of gridded fields, as a long table. Nothing in them is ever unpickled."""

import io
import math
import zipfile
from typing import IO, Any

import numpy as np
import pandas as pd

from analytics.core.errors import InputError, TooLargeError, listing

MOST_VALUES = 4_000_000
_MAGIC = b"\x93NUMPY"
_SHAPE = "subjects by times by one to three grid axes"


def holds_arrays(data: bytes) -> bool:
    """Whether it is a .npy file, or an archive whose first member is one."""
    name = data[30 : 30 + int.from_bytes(data[26:28], "little")]
    return data.startswith(_MAGIC) or (data.startswith(b"PK\x03\x04") and name.endswith(b".npy"))


def read_arrays(data: bytes) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """The array with the most axes holds the values.

    `labels` gives each subject's class, and `events` the times of events, counted from 0.
    """
    try:
        if data.startswith(_MAGIC):
            arrays = {"Value": _load(io.BytesIO(data))}
        else:
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                names = [name for name in archive.namelist() if name.endswith(".npy")]
                if not 0 < len(names) <= 10:
                    raise InputError("Save at most ten arrays in one file.")
                arrays = {name.removesuffix(".npy"): _load(archive.open(name)) for name in names}
    except InputError:
        raise
    except Exception as error:  # A damaged header can fail in the zip, zlib or Python parser.
        raise InputError("The NumPy file is damaged. Save it again with numpy.savez.") from error
    name = max(arrays, key=lambda key: (arrays[key].ndim, arrays[key].size))
    values = arrays.pop(name)
    if not 3 <= values.ndim <= 5 or not values.size or values.dtype.kind not in "biuf":
        raise InputError(
            f"The array has shape {values.shape} and type {values.dtype}. Give numbers, as "
            f"{_SHAPE}."
        )
    places = np.indices(values.shape, float).reshape(values.ndim, -1)
    frame = pd.DataFrame(places.T, columns=["Subject", "Time", "X", "Y", "Z"][: values.ndim])
    frame["Value"] = values.ravel().astype(float)
    if (labels := arrays.pop("labels", None)) is not None:
        if labels.shape != values.shape[:1] or labels.dtype.kind not in "biufU":
            raise InputError(
                f"Give labels one number or word for each of the {len(values)} subjects."
            )
        frame["Label"] = (
            pd.Series(labels if labels.dtype.kind == "U" else labels.astype(float))
            .repeat(values[0].size)
            .array
        )
    if (events := arrays.pop("events", None)) is not None:
        if events.dtype.kind not in "iuf" or not np.isin(events, np.arange(values.shape[1])).all():
            raise InputError(f"Give events as times from 0 to {values.shape[1] - 1}.")
        frame["Event"] = frame["Time"].isin(events.ravel()).astype(float)
    notes = [f"Read {name}, of shape {values.shape}, as {_SHAPE}."]
    if arrays:
        notes.append(f"Did not use {listing(arrays)}.")
    return frame, tuple(notes)


def _load(file: IO[bytes]) -> Any:
    """The header is checked before any memory is taken."""
    first = np.lib.format.read_magic(file) == (1, 0)
    shape, _, dtype = (
        np.lib.format.read_array_header_1_0 if first else np.lib.format.read_array_header_2_0
    )(file)
    if dtype.hasobject:
        raise InputError(
            "The file holds Python objects, which are unsafe to load. Save plain arrays."
        )
    if math.prod(shape) * max(8, dtype.itemsize) > 8 * MOST_VALUES:
        raise TooLargeError(
            f"An array has {math.prod(shape):,} values, and the limit is {MOST_VALUES:,}. Use a "
            "coarser grid, or analytics.FieldProblem on a memory map."
        )
    file.seek(0)
    return np.lib.format.read_array(file, allow_pickle=False)
