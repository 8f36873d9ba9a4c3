"""Writing a file so that it is either complete or as it was."""

import os
import secrets
from contextlib import suppress
from pathlib import Path

from analytics.errors import InputError


def write_atomically(path: str | Path, content: bytes) -> None:
    """Write beside the file, flush to the disk, and only then take its place."""
    path = Path(path).resolve()
    draft = path.with_name(f".tailsight-{secrets.token_hex(6)}.tmp")
    try:
        with draft.open("xb") as file:
            with suppress(OSError):
                draft.chmod(path.stat().st_mode)  # A private file stays private.
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another place.") from error
    finally:
        with suppress(OSError):
            draft.unlink()
