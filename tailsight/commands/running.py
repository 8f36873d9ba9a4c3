"""`tailsight run`, `tailsight review` and `tailsight rerun`."""

from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from analytics import InputError
from analytics.errors import counted, listing
from analytics.tables.sources import read_bytes
from tailsight import api
from tailsight.analyses import analysis_named
from tailsight.commands.arguments import pairs, tables_of
from tailsight.commands.outputs import check_outputs, write_outputs
from tailsight.commands.stopping import OUT_OF_MEMORY
from tailsight.commands.terminal import Meter, printing_fault, reader_has_left, say, show
from tailsight.examples import US_STOCKS
from tailsight.exports.document import Section
from tailsight.reviews.checkpoints import Checkpoint, clear_abandoned
from tailsight.reviews.replacement import Replacement
from tailsight.reviews.review import Item, Review
from tailsight.reviews.screening import Check, screen
from tailsight.sources import Source


def run(options: Namespace) -> int:
    analysis = analysis_named(options.analysis)
    settings = analysis.module.Settings.from_text(pairs(options.set, "--set"))
    check_outputs(options.out, options.files)
    item = Item(tables_of(options, analysis.example), settings, options.comment)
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
    ranking = ", ".join(check.name for check in checks if check.item)
    show(f"\nMost notable first: {ranking}. They follow in full, once complete.\n")
    return _report(Review(tables, items=tuple(items)), options)


def _first_warnings(item: Item) -> tuple[str, ...]:
    """A verdict must not stand without them while a history or a bootstrap is worked out."""
    if hasattr(item.analysis.module, "long_run"):
        return item.analysis.answer(item.tables, item.settings, wait=False).warnings
    return item.analysis.answer(item.tables, item.settings).warnings


def rerun(options: Namespace) -> int:
    files = [
        word.partition("=")[2] if "=" in word and not Path(word).exists() else word
        for word in options.data
    ]
    check_outputs(options.out, files)
    saved = api.open_review(options.review)
    if not saved.items:  # Each page on which something was chosen then stands for a finding.
        chosen = {analysis_named(key): values for key, values in saved.choices.items()}
        items = (Item(saved.tables, a.module.Settings(**values)) for a, values in chosen.items())
        saved = replace(saved, items=tuple(items) if saved.tables.sources else ())
    if not saved.items:
        raise InputError("The review has no findings. Add some to its report, and save it again.")
    newer = dict(
        _replacement(saved, word, path) for word, path in zip(options.data, files, strict=True)
    )
    if len(newer) < len(files):
        raise InputError("Two files would replace the same table. Write each as --data OLD=NEW.")
    for old, (new, _) in newer.items():
        say(f"{new} replaces {old}.")
    if newer and (ends := {i.tables.preparation.end for i in saved.items} - {None}):
        say(f"The review's date range ends on {listing(ends)}, so later rows are not used.")
    moved = saved.on_new_data(newer)
    for older, source in zip(saved.sources, moved.sources, strict=False):
        if source is not older:
            say(Replacement(older, source).summary)
    for before, after in zip(saved.items, moved.items, strict=True):
        if dropped := [n for n in before.settings.changed() if n not in after.settings.changed()]:
            say(
                f"{before.analysis.title}: {listing(dropped)} described the old file, and is unset."
            )
    return _report(moved, options)


def _replacement(saved: Review, word: str, path: str) -> tuple[str, tuple[str, bytes]]:
    """The table that a file replaces: the one named, its namesake, or the one with its columns."""
    known = {source.name: source for item in saved.items for source in item.tables.sources}
    known |= {source.workbook: source for source in list(known.values()) if source.workbook}
    name, content = Path(path).name, read_bytes(path)
    if word != path:
        if (old := word.partition("=")[0]) not in known:
            raise InputError(f"The review has no table {old}. It has {listing(known)}.")
        return old, (name, content)
    files = {source.file for source in known.values()}
    if name in known or len(files) == 1:
        return name if name in known else files.pop(), (name, content)

    def shared(source: Source) -> float:
        return source.frame.columns.isin(source.refreshed(name, content).frame.columns).mean()

    if len(alike := list({source.file for source in known.values() if shared(source) > 0.5})) != 1:
        raise InputError(
            f"Say which table {name} replaces, as --data OLD={name}. The review has "
            f"{listing(known)}."
        )
    return alike[0], (name, content)


def _report(review: Review, options: Namespace) -> int:
    """Work out the findings, write the files and show them. One failure stops no others."""
    folder = Path(options.out[0]).parent if options.out else Path()
    sections, checkpoints = list[Section](), []
    for item in review.items:
        with Meter(item.analysis.title) as meter:
            try:
                checkpoints.append(checkpoint := Checkpoint(item, folder, say))
                checkpoint.fill(meter)
                sections.append(Section.of(item, meter))
            except InputError as error:
                sections.append(Section(item, error=str(error)))
            except MemoryError:
                sections.append(Section(item, error=OUT_OF_MEMORY))
    failed = [section for section in sections if section.error]
    if len(failed) == len(sections):
        raise InputError(failed[0].error)
    done = tuple(replace(section.item, verdict=section.verdict) for section in sections)
    finished = replace(review, items=done, title=options.title or review.title)
    faults = write_outputs(finished, sections, options.out)
    for section in sections:
        show(_as_text(section))
    if failed:
        faults.append(
            f"{counted(len(failed), 'finding')} had no result. The first: {failed[0].error}"
        )
    if faults:
        raise InputError(" ".join(faults))
    if options.out or not printing_fault():
        for checkpoint in checkpoints:
            checkpoint.discard()
    clear_abandoned(folder, say)
    return 0


def _as_text(section: Section) -> str:
    item, found = section.item, section.findings
    lines = [f"{item.analysis.title}: {api.as_text(found) if found else section.verdict}"]
    if item.verdict not in ("", section.verdict):
        lines.append(f"  Before: {item.verdict}")
    if item.comment:
        lines.append(f"  Comment: {item.comment}")
    return "\n".join(lines)
