"""Run as a script: a workbook on standard input, its sheets as JSON on standard output.

A few kilobytes can name a cell a million rows down and 16,000 columns across, and the reader then
asks for the cells between, up to gigabytes. Running out aborts the process.
"""

import contextlib
import datetime
import io
import json
import sys

_MOST_MEMORY = 3_000_000_000


def _text(cell: object) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return (
        cell.isoformat() if isinstance(cell, datetime.date | datetime.time) else str(cell).strip()
    )


def main(most_cells: int) -> dict[str, object]:
    import python_calamine

    with contextlib.suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (_MOST_MEMORY, _MOST_MEMORY))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    sheets, cells = {}, 0
    try:
        book = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
        for name in book.sheet_names:
            sheet = book.get_sheet_by_name(name)
            rows, columns = (end + 1 for end in sheet.end or (0, 0))
            if (cells := cells + rows * columns) > most_cells:
                return {"error": "size"}
            sheets[name] = [list(map(_text, row)) for row in sheet.to_python(skip_empty_area=False)]
    except MemoryError:
        return {"error": "size"}
    except BaseException as error:  # A panic in the reader is no Exception.
        return {"error": "size" if "limit exceeded" in str(error) else "damage"}
    return {"sheets": sheets}


if __name__ == "__main__":
    sys.stdout.write(json.dumps(main(int(sys.argv[1]))))
