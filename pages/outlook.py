"""How bad could it get?"""

import streamlit as st

from tailsight.analyses import outlook
from tailsight.analyses.outlook.settings import PENALTY_STEPS
from tailsight.data.choosing.conditions import driver_options
from tailsight.framework.common.shared import REGRESSION_LEVELS
from tailsight.ui.analysis_page import AnalysisPage
from tailsight.ui.value_boxes import value_boxes

page = AnalysisPage("outlook")
form, tables = page.form, page.tables

with page.controls:
    response = form.series("response", tables.names)
    options = [name for name in driver_options(tables, response) if name != response]
    form.several("drivers", options, "All suitable series" if form.resolved.drivers else "None")
    horizon = form.number("horizon")
    form.steps("level", REGRESSION_LEVELS)
    scenario = st.container(border=True)

with page.advanced:
    if horizon:
        form.menu("outcome")
        form.toggle("own_value")
    form.number("threshold")
    form.switch("loss")
    form.steps("penalty", PENALTY_STEPS, "{:g}".format)
    form.number("training")
    if others := [source.name for source in tables.sources if source.name != form.resolved.table]:
        form.optional("new_table", others, "Automatic")
    form.number("seed")
    form.slider("confidence", percent=True)

with scenario:
    st.markdown("**Scenario**", help=form.settings().spec("scenario").help)
    value_boxes(form, "scenario", outlook.boxes(tables, page.bound_settings()))

page.show()
