"""Controls that the pages on tables of cases share."""

from tailsight.analyses import cases
from tailsight.analyses.cases import Cases
from tailsight.ui.analysis_page import AnalysisPage


def outcome_controls(page: AnalysisPage, guess: str | None) -> tuple[Cases, str]:
    """The outcome, its kind and its event. Raises `InputError` where there is none."""
    name = page.form.optional("outcome", cases.columns(page.tables), guess or "None found") or guess
    own = Cases.holding(page.tables, name, "outcome")
    if own.column(str(name)).dtype.kind != "M":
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
