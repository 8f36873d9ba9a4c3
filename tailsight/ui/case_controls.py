"""Controls that the pages on tables of cases share."""

from tailsight.data.choosing import cases
from tailsight.data.choosing.cases import Cases
from tailsight.data.choosing.panel_tables import Panel, find_panel
from tailsight.ui.analysis_page import AnalysisPage


def outcome_controls(page: AnalysisPage) -> tuple[Cases, str]:
    """The outcome, its kind and its event. Raises `InputError` where there is none."""
    form, settings_type = page.form, page.analysis.settings_type
    form.optional("response", cases.columns(page.tables), "None found")
    name = form.resolved.response
    sample = Cases.holding(page.tables, name, form.resolved.table, "outcome")
    is_binary = hasattr(settings_type, "event")
    if hasattr(settings_type, "family"):
        with page.advanced:
            is_binary = form.menu("family") == "binary"
    if is_binary and (classes := sample.classes(page.tables, name)):
        form.series("event", classes)
    return sample, name


def new_table_control(page: AnalysisPage, sample: Cases) -> None:
    if others := [source.name for source in page.tables.sources if source is not sample.source]:
        page.form.optional("new_table", others, "None fits")


def panel_controls(page: AnalysisPage) -> Panel:
    """The count, unit and period. Raises `InputError` where no table fits."""
    form = page.form
    names = cases.columns(page.tables)
    form.optional("count", names, "None found")
    with page.advanced if page.analysis.fitting_tables(page.tables) else page.controls:
        form.optional("unit", names, "None found")
        form.optional("period", names, "None found")
    chosen = form.resolved
    return find_panel(page.tables, chosen.table, chosen.unit, chosen.period, chosen.count)
