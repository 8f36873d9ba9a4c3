"""A review as a `.tailsight` file. docs/reviews.md describes the format."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import asdict
from operator import methodcaller
from typing import Any, Protocol

import pandas as pd

from analytics import InputError
from tailsight import __version__
from tailsight.analyses import analysis_named, analysis_of
from tailsight.data.sources import Source
from tailsight.data.workspace import Preparation, Workspace
from tailsight.framework.long_runs import LongRun
from tailsight.reviews import format_1, stored_rounds, stored_tables
from tailsight.reviews.bundle import DAMAGE, Bundle, RefusedError, pack
from tailsight.reviews.item import Item, Origin, Remark
from tailsight.reviews.review import MOST_ITEMS, Review
from tailsight.reviews.stored_tables import entry_of, text

FORMAT, VERSION, SUFFIX = "tailsight-review", 5, ".tailsight"
Frames = dict[str, pd.DataFrame]


class Members(Protocol):
    """A stored review: its document, and the tables that this names."""

    document: Any

    def frame(self, name: str) -> pd.DataFrame: ...


def to_bytes(review: Review) -> bytes:
    return pack(*contents(review))


def contents(
    review: Review, snapshot: Callable[[LongRun], Frames] = methodcaller("snapshot")
) -> tuple[dict[str, Any], Frames]:
    """The review's document, and its tables by their names in it."""
    origins = (origin.tables for item in review.items for origin in item.origins)
    workspaces = list(dict.fromkeys([*review.workspaces, *origins]))
    sources = list(dict.fromkeys(source for tables in workspaces for source in tables.loaded))
    frames = {f"tables/{number}.parquet": source.frame for number, source in enumerate(sources)}
    runs: list[dict[str, Any]] = []
    for number, tables in enumerate(workspaces):
        for settings, run in tables.long_runs:
            parts = snapshot(run)
            files = {name: f"runs/{len(runs)}/{name}.parquet" for name in parts}
            frames |= {files[name]: frame for name, frame in parts.items()}
            runs.append({"data": number, **_question(settings), "files": files})
    rounds = [stored_rounds.entries_of(item, number) for number, item in enumerate(review.items)]
    frames |= {name: frame for _, parts in rounds for name, frame in parts.items()}
    document = {
        "format": FORMAT,
        "version": VERSION,
        "written_by": __version__,
        "title": review.title,
        "summary": review.summary,
        "summary_is_older": review.summary_is_older,
        "tables": [entry_of(source, name) for source, name in zip(sources, frames, strict=False)],
        "data": [
            {
                "tables": list(map(sources.index, workspace.loaded)),
                "preparation": asdict(workspace.preparation),
            }
            for workspace in workspaces
        ],
        "pages": {page: dict(chosen) for page, chosen in review.choices.items() if chosen},
        "report": [
            {
                "data": workspaces.index(item.tables),
                **_question(item.settings),
                **{name: getattr(item, name) for name in ("comment", "charts", "verdict")},
                "comment_is_older": item.comment_is_older,
                "remark": item.remark and asdict(item.remark),
                "origins": [_origin_entry(origin, workspaces) for origin in item.origins],
                **entries,
            }
            for item, (entries, _) in zip(review.items, rounds, strict=True)
        ],
        "runs": runs,
    }
    return document, frames


def _question(settings: Any) -> dict[str, Any]:
    return {"analysis": analysis_of(settings).key, "settings": asdict(settings)}


def _origin_entry(origin: Origin, workspaces: list[Workspace]) -> dict[str, Any]:
    approved = origin.approved_settings
    return {
        "data": workspaces.index(origin.tables),
        "settings": asdict(origin.settings),
        "approved_settings": None if approved is None else asdict(approved),
    }


def from_bytes(content: bytes) -> Review:
    """Nothing is returned, and so nothing replaced, unless the whole file is sound."""
    with refusing_damage():
        return review_in(Bundle(content))


@contextmanager
def refusing_damage() -> Iterator[None]:
    """Turn whatever an unsound file raises into one plain error."""
    try:
        yield
    except RefusedError:
        raise
    except DAMAGE as error:
        raise InputError(
            "This is not a saved review, or it is damaged. Ask for it to be saved and sent again."
        ) from error


def review_in(
    bundle: Members, complete: Callable[[int, Source], Source] = lambda number, source: source
) -> Review:
    """`complete` may add to each table what the store holds of it besides."""
    document = bundle.document
    if document["format"] != FORMAT or (version := document["version"]) < 1:
        raise ValueError
    if version > VERSION:
        raise RefusedError(
            f"The review was saved by a newer Tailsight, in format {version}, and this one "
            f"reads up to format {VERSION}. Upgrade Tailsight to open it."
        )
    is_first_format = version == 1
    source_of = format_1.source_of if is_first_format else stored_tables.source_of

    def settings_of(key: str, values: Mapping[str, Any], data: int) -> Any:
        analysis = analysis_named(key)
        if is_first_format:
            values = format_1.with_table(analysis, workspaces[data], values)
            values = format_1.with_subject(analysis, workspaces[data], values)
        return analysis.settings_type.as_saved(values)

    sources = {
        number: complete(number, source_of(entry, bundle.frame(entry["file"])))
        for number, entry in enumerate(document["tables"])
    }
    workspaces = {
        number: Workspace(
            (sources[j] for j in entry["tables"]), Preparation.from_values(entry["preparation"])
        )
        for number, entry in enumerate(document["data"])
    }

    def origin_of(key: str, stored: Mapping[str, Any]) -> Origin:
        data, approved = stored["data"], stored["approved_settings"]
        approved = None if approved is None else settings_of(key, approved, data)
        return Origin(workspaces[data], settings_of(key, stored["settings"], data), approved)

    items = tuple(
        Item(
            workspaces[entry["data"]],
            settings_of(entry["analysis"], entry["settings"], entry["data"]),
            text(entry["comment"]),
            None if entry["charts"] is None else tuple(map(text, entry["charts"])),
            text(entry["verdict"]),
            _remark(entry, workspaces[entry["data"]]),
            entry.get("comment_is_older") is True,
            origins=tuple(origin_of(entry["analysis"], each) for each in entry.get("origins", ())),
            **stored_rounds.fields_in(entry, analysis_named(entry["analysis"]), bundle.frame),
        )
        for entry in document["report"]
    )
    if len(items) > MOST_ITEMS:
        raise RefusedError(f"The report has over {MOST_ITEMS} items. Split it into several.")
    choices = {}
    for page, chosen in document["pages"].items():
        settings = settings_of(page, chosen, 0)
        choices[page] = {name: getattr(settings, name) for name in chosen}
    for entry in document["runs"]:
        settings = settings_of(entry["analysis"], entry["settings"], entry["data"])
        parts = {name: bundle.frame(file) for name, file in entry["files"].items()}
        if is_first_format and not format_1.keeps_its_runs(workspaces[entry["data"]]):
            continue
        with suppress(InputError):  # Results that no longer fit their run are worked out again.
            if run := analysis_of(settings).long_run(workspaces[entry["data"]], settings):
                run.restore(parts)
    examples = [
        workspace
        for workspace in workspaces.values()
        if workspace.sources and all(s.example for s in workspace.sources)
    ]
    title, summary = text(document["title"]), text(document.get("summary", ""))
    is_older = document.get("summary_is_older") is True
    return Review(workspaces[0], choices, items, title, tuple(examples), summary, is_older)


def _remark(entry: Mapping[str, Any], tables: Workspace) -> Remark | None:
    if "remark" not in entry:
        return format_1.remark_in(entry["analysis"], entry["comment"], tables)
    stored = entry["remark"]
    return None if stored is None else Remark(text(stored["text"]), text(stored["fingerprint"]))
