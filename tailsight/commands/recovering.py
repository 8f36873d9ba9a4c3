"""`tailsight saved`: the automatic saves of every browser, for the owner of their folder.

A browser that has lost its cookie no longer finds its work, and could not delete it either.
"""

import os
from argparse import Namespace
from pathlib import Path

from analytics import InputError
from analytics.core import counted
from tailsight import api, serving
from tailsight.commands.outputs import check_outputs
from tailsight.commands.terminal import say, show
from tailsight.reviews.archive import SUFFIX
from tailsight.reviews.autosave import SavedWork
from tailsight.reviews.shelf import saved_works_in, users_folder


def saved(options: Namespace) -> int:
    chosen = options.autosave or os.environ.get(serving.AUTOSAVE) or "off"
    folder = users_folder() if chosen == "off" else Path(chosen).expanduser()
    works = saved_works_in(folder)
    if options.name and options.delete_all:
        raise InputError(f"Give --delete to delete {options.name}, or no name to delete them all.")
    if not options.name and (options.out or options.delete):
        raise InputError("Name a piece of work. `tailsight saved` lists the names.")
    if options.name:
        works = [work for work in works if work.name == options.name]
        if not works:
            raise InputError(
                f"{folder} holds no work named {options.name}. `tailsight saved` lists the names."
            )
    if options.out:
        _recover(works[0], options.out)
    elif options.delete or options.delete_all:
        _delete(works, folder)
    else:
        _list(_not_empty(works), folder)
    return 0


def _not_empty(works: list[SavedWork]) -> list[SavedWork]:
    return [work for work in works if work.saved_at and work.summary()]


def _list(works: list[SavedWork], folder: Path) -> None:
    if not works:
        show(f"No work is saved in {folder}.")
        return
    show(f"Saved in {folder}, the latest first:")
    for work in works:
        size = f"{work.size / 1e6:8,.2f} MB"
        show(f"{work.name}  {work.time_saved}  {size}  {' '.join(work.summary().split())}")
    say("`tailsight saved NAME --out review.tailsight` writes one as a review, for any browser.")


def _recover(saved_work: SavedWork, path: str) -> None:
    if Path(path).suffix.lower() != SUFFIX:
        raise InputError(
            f"End the name {path} with {SUFFIX}. `tailsight rerun` makes reports from that file."
        )
    check_outputs([path], [])
    work = saved_work.read()
    api.write(work.review, path)
    say(f"Wrote {path}.")
    for source in work.unread:
        say(f"It leaves out {source.name}, which had not been read. Upload that file again.")
    for page, draft in work.drafts.items():
        say(f"It leaves out this comment on the page {page}, which had not been added: {draft}")


def _delete(works: list[SavedWork], folder: Path) -> None:
    count = len(_not_empty(works))
    for work in works:
        work.delete()
    if remaining := [work for work in works if work.saved_at]:
        raise InputError(
            f"Cannot delete {remaining[0].folder}. Stop Tailsight, and check that the folder is "
            "yours to change."
        )
    say(f"Deleted {counted(count, 'automatic save')} from {folder}.")
