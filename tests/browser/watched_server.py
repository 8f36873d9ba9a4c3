"""The dashboard, with a thread that tells a test which tables are still in the server's memory.

Its first argument is a folder. When a file `question` appears there, it writes `answer`: a line for
each table, with the name of its first column. It collects no garbage, which is the server's job.
"""

import gc
import sys
import threading
import time
from pathlib import Path

from tailsight import cli


def answer_questions(folder):
    while True:
        time.sleep(0.2)
        if not (folder / "question").exists():
            continue
        (folder / "question").unlink()
        (folder / "draft").write_text("\n".join(first_columns()), "utf-8")
        (folder / "draft").replace(folder / "answer")


def first_columns():
    from tailsight.data.sources import Source

    sources = [found for found in gc.get_objects() if type(found) is Source]
    return [source.frame.columns[0] for source in sources if source.table]


if __name__ == "__main__":
    threading.Thread(target=answer_questions, args=(Path(sys.argv[1]),), daemon=True).start()
    cli.main(sys.argv[2:])
