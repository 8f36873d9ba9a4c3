"""`rerun --data`: which of a review's tables each file replaces, and saying what came of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from analytics import AmbiguousInputError, InputError
from analytics.core import listing
from analytics.tables import read_bytes
from tailsight.commands.arguments import Reading, question_with_flags
from tailsight.commands.terminal import say
from tailsight.data.sources import Source
from tailsight.data.workspace import Workspace
from tailsight.reviews.continuity import acknowledged, shared_columns
from tailsight.reviews.replacement import Replacement, newer_version
from tailsight.reviews.review import Review

Exchanges = Mapping[Workspace, Sequence[Replacement]]


@dataclass(frozen=True)
class NewerFile:
    """A file's `path`, and the table or workbook that it `replaces` if the user has named one."""

    path: str
    replaces: str | None = None

    @classmethod
    def from_word(cls, word: str, review: Review) -> "NewerFile":
        """`FILE` or `OLD=FILE`, where either name may itself hold an equals sign."""
        if "=" not in word or Path(word).exists():
            return cls(word)
        known = _known_names(review)
        for place, letter in enumerate(word):
            old = word[:place]
            path = word[place + 1 :]
            if letter != "=" or not (old in known or Path(old).name in known):
                continue
            if not path:
                raise InputError(f"Name the newer file after the equals sign in --data {word}")
            return cls(path, old if old in known else Path(old).name)
        raise InputError(
            f"The review has no table {word.partition('=')[0]}. It has {listing(known)}."
        )


def possible_paths(word: str) -> list[str]:
    """What `FILE` or `OLD=FILE` may name, before the review is there to tell."""
    return [word, *(word[place + 1 :] for place, letter in enumerate(word) if letter == "=")]


def on_newer_files(review: Review, files: Sequence[NewerFile], reading: Reading) -> Review:
    """The review on these files. What differs from the older ones is said as it is found."""
    contents: dict[str, tuple[str, bytes]] = {}
    for file in files:
        name = Path(file.path).name
        content = read_bytes(file.path)
        for old in [file.replaces] if file.replaces else _predecessors(review, name, content):
            if old in contents:
                raise InputError(
                    "Two files would replace the same table. Write each as --data OLD=NEW."
                )
            contents[old] = name, content
    try:
        exchanges = _corrected(review.replacements_by(contents, **reading.options), reading)
    except InputError as error:
        if isinstance(question := error.__cause__, AmbiguousInputError):
            table = str(error).removesuffix(str(question))
            raise InputError(table + question_with_flags(question)) from error
        raise
    for old, (name, _) in contents.items():
        say(f"{name} replaces {old}.")
    moved = review.with_replacements(exchanges)
    _say_what_changed(review, moved, exchanges)
    return moved


def check_data_are_spared(review: Review, outputs: Sequence[str]) -> None:
    """A workbook from which the review was made must not give way to its report."""
    for path in map(Path, outputs):
        olders = [source for source in review.sources if source.file == path.name]
        if olders and path.is_file() and path.stat().st_size:
            tables = Source.from_sheets(path.name, read_bytes(path))
            if any(_share_kept(older, table) > 0.5 for older in olders for table in tables):
                raise InputError(f"{path} holds the review's data. Give --out another name.")


def _in_findings(review: Review) -> list[Source]:
    return list(dict.fromkeys(source for item in review.items for source in item.tables.loaded))


def _known_names(review: Review) -> list[str]:
    sources = _in_findings(review)
    return list(dict.fromkeys([*(s.name for s in sources), *(s.file for s in sources)]))


def _share_kept(older: Source, newer: Source) -> float:
    return shared_columns(older, newer) / max(1, older.frame.shape[1])


def _predecessors(review: Review, name: str, content: bytes) -> list[str]:
    """The files that one replaces: its namesake, or those with the columns of its tables.

    Findings that were not redone may still rest on earlier versions, and these are replaced too.
    """
    sources = _in_findings(review)
    olders = [source for source in sources if source.file == name]
    if not olders and len({source.file for source in sources}) == 1:
        olders = sources
    if not olders:
        olders = _with_the_same_columns(sources, name, content)
    if not olders:
        raise InputError(
            f"Say which table {name} replaces, as --data OLD={name}. The review has "
            f"{listing(_known_names(review))}."
        )
    lineages = {source.lineage for source in olders}
    for item in review.items:
        if not any(source in olders for source in item.tables.loaded):
            olders = [*olders, *(s for s in item.tables.loaded if s.lineage in lineages)]
    return list(dict.fromkeys(source.file for source in olders))


def _with_the_same_columns(sources: Sequence[Source], name: str, content: bytes) -> list[Source]:
    """For each of the file's tables, the older one that it is most like; none if that is a tie."""
    tables = Source.from_sheets(name, content)
    found = []
    for table in tables:
        shares = {source: _share_kept(source, table) for source in sources}
        if len(tables) == 1:  # It may need an older table's options to be read rightly.
            for source in sources:
                with_options = newer_version(source, name, content)
                shares[source] = max(shares[source], _share_kept(source, with_options))
        best = max(shares.values())
        alike = [source for source in sources if shares[source] == best > 0.5]
        if len({s.file for s in alike}) > 1 and len({s.lineage for s in alike}) > 1:
            return []
        found += alike
    return found


def _corrected(exchanges: Exchanges, reading: Reading) -> Exchanges:
    newers = list(dict.fromkeys(p.newer for pairs in exchanges.values() for p in pairs if p.newer))
    corrected: dict[Source | None, Source] = {
        before: acknowledged(before, after)
        for before, after in zip(newers, reading.corrected(newers), strict=True)
    }
    return {
        tables: [Replacement(pair.older, corrected.get(pair.newer)) for pair in pairs]
        for tables, pairs in exchanges.items()
    }


def _say_what_changed(review: Review, moved: Review, exchanges: Exchanges) -> None:
    if ends := {item.tables.preparation.end for item in review.items} - {None}:
        say(f"The review's date range ends on {listing(ends)}, so later rows are not used.")
    for summary in dict.fromkeys(pair.summary for pairs in exchanges.values() for pair in pairs):
        say(summary)
    for fault in dict.fromkeys(f for i in moved.items for f in i.tables.columns.faults.values()):
        say(fault)
    if unchanged := [source.name for source in _in_findings(moved) if source in review.sources]:
        say(f"Not replaced, and used as saved: {listing(dict.fromkeys(unchanged))}.")
    for before, after in zip(review.items, moved.items, strict=True):
        if dropped := [n for n in before.settings.changed() if n not in after.settings.changed()]:
            title = before.analysis.title
            say(f"{title}: {listing(dropped)} described the old file, and is unset.")
