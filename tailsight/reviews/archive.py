"""A review as a `.tailsight` file. docs/reviews.md describes the format."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict
from typing import Any

from analytics import InputError
from tailsight import __version__
from tailsight.analyses import analysis_named, analysis_of
from tailsight.reviews import format_1, stored_tables
from tailsight.reviews.bundle import DAMAGE, Bundle, RefusedError, pack
from tailsight.reviews.review import MOST_ITEMS, Item, Review
from tailsight.reviews.stored_tables import entry_of, text
from tailsight.workspace import Preparation, Workspace

FORMAT, VERSION, SUFFIX = "tailsight-review", 2, ".tailsight"


def to_bytes(review: Review) -> bytes:
    workspaces = review.workspaces
    sources = list(dict.fromkeys(source for tables in workspaces for source in tables.sources))
    frames = {f"tables/{number}.parquet": source.frame for number, source in enumerate(sources)}
    runs: list[dict[str, Any]] = []
    for number, tables in enumerate(workspaces):
        for settings, run in tables.long_runs:
            parts = run.snapshot()
            files = {name: f"runs/{len(runs)}/{name}.parquet" for name in parts}
            frames |= {files[name]: frame for name, frame in parts.items()}
            runs.append({"data": number, **_question(settings), "files": files})
    document = {
        "format": FORMAT,
        "version": VERSION,
        "written_by": __version__,
        "title": review.title,
        "tables": [entry_of(source, name) for source, name in zip(sources, frames, strict=False)],
        "data": [
            {
                "tables": list(map(sources.index, own.sources)),
                "preparation": asdict(own.preparation),
            }
            for own in workspaces
        ],
        "pages": {page: dict(chosen) for page, chosen in review.choices.items() if chosen},
        "report": [
            {
                "data": workspaces.index(item.tables),
                **_question(item.settings),
                **{name: getattr(item, name) for name in ("comment", "charts", "verdict")},
            }
            for item in review.items
        ],
        "runs": runs,
    }
    return pack(document, frames)


def _question(settings: Any) -> dict[str, Any]:
    return {"analysis": analysis_of(settings).key, "settings": asdict(settings)}


def from_bytes(content: bytes) -> Review:
    """Nothing is returned, and so nothing replaced, unless the whole file is sound."""
    try:
        bundle = Bundle(content)
        if bundle.document["format"] != FORMAT or (version := bundle.document["version"]) < 1:
            raise ValueError
        if version > VERSION:
            raise RefusedError(
                f"The review was saved by a newer Tailsight, in format {version}, and this one "
                f"reads up to format {VERSION}. Upgrade Tailsight to open it."
            )
        return _review(bundle)
    except RefusedError:
        raise
    except DAMAGE as error:
        raise InputError(
            "This is not a saved review, or it is damaged. Ask for it to be saved and sent again."
        ) from error


def _review(bundle: Bundle) -> Review:
    document = bundle.document
    is_first_format = document["version"] == 1
    source_of = format_1.source_of if is_first_format else stored_tables.source_of

    def settings_of(key: str, values: Mapping[str, Any], data: int) -> Any:
        analysis = analysis_named(key)
        if is_first_format:
            values = format_1.with_table(analysis, workspaces[data], values)
        return analysis.module.Settings.from_values(values)

    sources = dict(
        enumerate(source_of(entry, bundle.frame(entry["file"])) for entry in document["tables"])
    )
    workspaces = {
        number: Workspace(
            (sources[j] for j in entry["tables"]), Preparation.from_values(entry["preparation"])
        )
        for number, entry in enumerate(document["data"])
    }
    items = tuple(
        Item(
            workspaces[entry["data"]],
            settings_of(entry["analysis"], entry["settings"], entry["data"]),
            text(entry["comment"]),
            None if entry["charts"] is None else tuple(map(text, entry["charts"])),
            text(entry["verdict"]),
        )
        for entry in document["report"]
    )
    if len(items) > MOST_ITEMS:
        raise RefusedError(f"The report has over {MOST_ITEMS} items. Split it into several.")
    choices = {
        page: {name: getattr(settings, name) for name in chosen}
        for page, chosen in document["pages"].items()
        for settings in [settings_of(page, chosen, 0)]
    }
    for entry in document["runs"]:
        settings = settings_of(entry["analysis"], entry["settings"], entry["data"])
        parts = {name: bundle.frame(file) for name, file in entry["files"].items()}
        if is_first_format and not format_1.keeps_its_runs(workspaces[entry["data"]]):
            continue
        with suppress(InputError):  # Results that no longer fit their run are worked out again.
            analysis_of(settings).long_run(workspaces[entry["data"]], settings).restore(parts)
    examples = [
        own for own in workspaces.values() if own.sources and all(s.example for s in own.sources)
    ]
    return Review(workspaces[0], choices, items, text(document["title"]), tuple(examples))
