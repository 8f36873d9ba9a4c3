"""Controls that the pages on tables of cases share."""

from contextlib import suppress

from analytics import InputError
from tailsight.analyses import cases
from tailsight.analyses.cases import Cases
from tailsight.analyses.panel_tables import Panel, find_panel
from tailsight.ui.analysis_page import AnalysisPage


def outcome_controls(
    page: AnalysisPage, guess: str | None, classes_too: bool = True
) -> tuple[Cases, str]:
    """The outcome, its kind and its event. Raises `InputError` where there is none."""
    name = page.form.guessed("response", cases.columns(page.tables), guess)
    own = Cases.holding(page.tables, name, "outcome")
    if own.column(str(name)).dtype.kind != "M" and classes_too:
        family, classes = own.family_and_classes(str(name))
        if hasattr(page.analysis.module.Settings, "family"):
            with page.advanced:
                family = page.form.menu("family", family)
        if family == "binary" and len(classes) == 2:
            page.form.series("event", classes, classes[0])
    return own, str(name)


def new_table_control(page: AnalysisPage, own: Cases) -> None:
    if others := [source.name for source in page.tables.sources if source is not own.source]:
        page.form.optional("new_table", others, "The newest that fits")


def panel_controls(page: AnalysisPage) -> Panel:
    """The count, unit and period. Raises `InputError` where no table fits."""
    guess, names = None, cases.columns(page.tables)
    with suppress(InputError):
        guess = find_panel(page.tables)
    count = page.form.optional("count", names, guess.count if guess else "None found")
    with page.advanced if guess else page.controls:
        unit = page.form.optional("unit", names, guess.unit if guess else "None found")
        period = page.form.optional("period", names, guess.period if guess else "None found")
    return (
        guess
        if guess and not (unit or period or count)
        else find_panel(page.tables, unit, period, count)
    )
