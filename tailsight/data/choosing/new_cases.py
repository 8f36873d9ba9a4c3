"""Finding a second table of cases for a fitted model to score, and writing it like the first."""

from collections.abc import Sequence
from dataclasses import replace

from analytics import InputError
from analytics.tables.vocabulary import matching
from tailsight.data.choosing.cases import Cases
from tailsight.data.workspace import Workspace

_OTHER_SCALE = 20


def table_to_score(
    tables: Workspace, sample: Cases, drivers: Sequence[str], chosen: str | None
) -> str | None:
    """The table chosen, or the other one with the most of the drivers, if it has half of them."""
    others = {source.name: source for source in tables.sources if source is not sample.source}
    if chosen and chosen not in others:
        raise InputError(f"There is no other table named {chosen}. Load it on the Data page.")
    shared = {name: len(matching(drivers, others[name].frame)) for name in sorted(others)}
    fitting = [name for name, count in shared.items() if 2 * count >= max(1, len(drivers))]
    # Of two such tables, the one with fewer of the other columns has not got its outcomes yet.
    fitting.sort(key=lambda name: (-shared[name], len(matching(sample.names, others[name].frame))))
    return chosen or next(iter(fitting), None)


def written_like(
    tables: Workspace, sample: Cases, drivers: Sequence[str], table: str
) -> tuple[Cases, list[str]]:
    """Another table with the drivers in the sample's spelling and units, and warnings on those."""
    new = Cases.of(tables, tables.source_named(table))
    headings = matching(drivers, new.names)
    warnings = []
    spelled = {heading: name for name, heading in headings.items()}
    frame = new.frame.rename(columns=spelled)
    for name, heading in headings.items():
        if name not in sample.numbers or heading not in new.numbers or heading in new.series:
            continue
        meanings = sample.source.meanings.get(name), new.source.meanings[heading]
        scales = [each.per_unit for each in meanings if each and each.unit and not each.doubt]
        if len(scales) == 2:
            frame[name] = frame[name] * (scales[0] / scales[1])
        sizes = sample.frame[name].abs().median(), frame[name].abs().median()
        if min(sizes) > 0 and max(sizes) > _OTHER_SCALE * min(sizes):
            warnings.append(
                f"{heading} is typically {sizes[1]:,.4g} in {table}, and {sizes[0]:,.4g} in "
                f"{sample.source.name}. Check that both have the same unit."
            )
    series = {spelled.get(column, column): name for column, name in new.series.items()}
    return replace(new, frame=frame, series=series, headings=headings), warnings
