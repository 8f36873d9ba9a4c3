"""`tailsight run`, `tailsight review` and `tailsight rerun`."""

from argparse import Namespace
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from analytics import InputError
from analytics.core import counted
from tailsight import api
from tailsight.analyses import analysis_named
from tailsight.commands.arguments import pairs, reading_of, tables_of
from tailsight.commands.newer_files import (
    NewerFile,
    check_data_are_spared,
    on_newer_files,
    possible_paths,
)
from tailsight.commands.outputs import check_outputs, write_outputs
from tailsight.commands.stopping import OUT_OF_MEMORY
from tailsight.commands.terminal import Meter, printing_fault, reader_has_left, say, show
from tailsight.commands.watching import BREACH_STATUS, Orders, comparison_lines
from tailsight.examples import US_STOCKS
from tailsight.exports.document import Section
from tailsight.reviews.checkpoints import Checkpoint, clear_abandoned
from tailsight.reviews.item import Item
from tailsight.reviews.review import Review
from tailsight.reviews.screening import Check, screen


def run(options: Namespace) -> int:
    analysis = analysis_named(options.analysis)
    settings = analysis.settings_type.from_text(pairs(options.set, "--set"))
    check_outputs(options.out, options.files)
    item = Item(
        tables_of(options, analysis.example_for(settings.changed())), settings, options.comment
    )
    choices = {analysis.key: settings.changed()}
    return _report(Review(item.tables, choices, (item,), analysis.title), options)


def review(options: Namespace) -> int:
    check_outputs(options.out, options.files)
    tables = tables_of(options, US_STOCKS)

    def announce(check: Check) -> None:
        if check.item:
            show(f"{check.name}: {check.item.verdict}\n  {check.reason}")
            for warning in _first_warnings(check.item):
                show(f"  Warning: {warning}")
        if reader_has_left() and not options.out:
            raise BrokenPipeError  # The rest would be worked out for nobody.

    with Meter("Review") as meter:
        checks = screen(tables, meter, announce)
    if not checks[0].item:
        raise InputError(checks[0].reason)
    items = [
        replace(check.item, comment=check.reason, verdict="") for check in checks if check.item
    ]
    for check in checks[len(items) :]:
        say(f"{check.name} was not run. {check.reason}")
    ranked = sorted((check for check in checks if check.item), key=lambda check: -check.attention)
    ranking = ", ".join(check.name for check in ranked)
    show(f"\nMost notable first: {ranking}. They follow in full, once complete.\n")
    return _report(Review(tables, items=tuple(items)), options)


def _first_warnings(item: Item) -> tuple[str, ...]:
    """A verdict must not stand without them while a history or a bootstrap is worked out."""
    if item.analysis.has_long_run:
        return item.analysis.answer(item.tables, item.settings, wait=False).warnings
    return item.analysis.answer(item.tables, item.settings).warnings


def rerun(options: Namespace) -> int:
    reading = reading_of(options.read)
    if options.read and not options.data:
        raise InputError("--read describes a newer file. Name that file with --data.")
    check_outputs(options.out, [path for word in options.data for path in possible_paths(word)])
    saved = api.open_review(options.review)
    if not saved.items:  # Each page on which something was chosen then stands for a finding.
        chosen = {analysis_named(key): values for key, values in saved.choices.items()}
        items = (Item(saved.tables, a.settings_type(**values)) for a, values in chosen.items())
        saved = replace(saved, items=tuple(items) if saved.tables.sources else ())
    if not saved.items:
        raise InputError("The review has no findings. Add some to its report, and save it again.")
    files = [NewerFile.from_word(word, saved) for word in options.data]
    check_data_are_spared(saved, options.out)
    moved = on_newer_files(saved, files, reading) if files else saved
    return _report(moved, options, original=options.review)


def _report(review: Review, options: Namespace, original: str | None = None) -> int:
    """Work out the findings, write the files and show them. One failure stops no others.

    The `original` of a repeated review is written over only if every finding has a result.
    """
    folder = Path(options.out[0]).parent if options.out else Path()
    sections, checkpoints = _worked_out(review.items, Orders.of(options, review.items), folder)
    breaches = [
        f"Finding {number}: {text}"
        for number, section in enumerate(sections, 1)
        for text in section.comparison.breaches
    ]
    is_breached = bool(breaches) and getattr(options, "fail_on_breach", False)
    failed = [section for section in sections if section.error]
    if len(failed) == len(sections) and not is_breached:
        raise InputError(failed[0].error)
    done = tuple(replace(section.item, verdict=section.verdict) for section in sections)
    finished = replace(review, items=done, title=options.title or review.title)
    if options.foreword is not None:
        finished = replace(finished, summary=options.foreword, summary_is_older=False)
    faults = write_outputs(finished, sections, options.out, original if failed else None)
    for section in sections:
        show(_as_text(section))
    if failed:
        faults.append(
            f"{counted(len(failed), 'finding')} had no result. The first: {failed[0].error}"
        )
    if is_breached:
        say(f"tailsight: {' '.join([*breaches, *faults])}")
    if faults and is_breached:
        return BREACH_STATUS
    if faults:
        raise InputError(" ".join(faults))
    if options.out or not printing_fault():
        for checkpoint in checkpoints:
            checkpoint.discard()
    clear_abandoned(folder, say)
    return BREACH_STATUS if is_breached else 0


def _worked_out(
    items: Sequence[Item], orders: Orders, folder: Path
) -> tuple[list[Section], list[Checkpoint]]:
    """Each finding with its orders carried out, and the checkpoints of the long runs."""
    sections = list[Section]()
    checkpoints = []
    refusals = []
    for number, item in enumerate(items, 1):
        with Meter(item.analysis.title) as meter:
            try:
                with suppress(InputError):  # The section reports it, beside what it still knows.
                    checkpoints.append(checkpoint := Checkpoint(item, folder, say))
                    checkpoint.fill(meter)
                sections.append(Section.of(item, meter))
            except MemoryError:
                sections.append(Section(item, error=OUT_OF_MEMORY))
            try:
                sections[-1] = orders.carried_out(sections[-1], number, meter)
            except InputError as error:
                refusals.append(str(error))
    if refusals:  # A review that lacked a limit or an approval would look as if it were watched.
        raise InputError(f"{' '.join(refusals)} Nothing was written.")
    return sections, checkpoints


def _as_text(section: Section) -> str:
    item, found = section.item, section.findings
    lines = [f"{item.analysis.title}: {api.as_text(found) if found else section.verdict}"]
    last = section.comparison.last_time
    if (before := last.verdict if last else item.verdict) not in ("", section.verdict):
        lines.append(f"  Before: {before}")
    lines += comparison_lines(section)
    if item.comment:
        lines.append(f"  {item.comment_label}: {item.comment}")
    return "\n".join(lines)
