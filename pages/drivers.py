"""What drives the tail?"""

import streamlit as st

from tailsight.analyses import drivers as analysis
from tailsight.analyses.drivers.settings import PENALTY_STEPS, join_pair, split_pair
from tailsight.data.choosing.conditions import driver_options
from tailsight.framework.common.shared import REGRESSION_LEVELS
from tailsight.ui.analysis_page import AnalysisPage
from tailsight.ui.row_editor import row_editor
from tailsight.ui.value_boxes import value_boxes

page = AnalysisPage("drivers")
form, tables = page.form, page.tables

with page.controls:
    response = form.series("response", tables.names)
    options = driver_options(tables, response)
    form.several("drivers", options, "All suitable columns")
    form.switch("loss")
    form.steps("level", REGRESSION_LEVELS)
    form.steps_or_automatic("penalty_share", PENALTY_STEPS)
    terms = st.expander("Lags, curves and interactions", key="drivers.terms")
    predict = st.expander("Predict", key="drivers.predict")

with page.advanced:
    form.optional("weights", [name for name in tables.names if name != response], "None")
    form.several("categories", tables.names, "None")
    form.toggle("guess_cases")
    form.menu("shape")
    form.menu("criterion")
    form.toggle("standardize")
    form.slider("holdout", percent=True)
    form.menu_or_automatic("order", "What suits the table")
    charted = st.container()
    page.resampling(response)

with terms:
    form.number("lag")
    form.number("own_lags")
    row_editor(form, "lags", ("Driver", "Rows"), {"Driver": options}, example="0 is no lag.")
    in_force = analysis.driver_names(tables, page.bound_settings())
    if form.several("splines", [name for name in in_force if name in tables], "None"):
        form.number("spline_size")
    menus = {"Driver": in_force, "With": in_force}
    row_editor(form, "interactions", tuple(menus), menus, split=split_pair, join=join_pair)

with charted:
    form.several("charted", analysis.column_names(tables, page.bound_settings()), "The leading six")

with predict:
    st.caption(form.settings().spec("values").help)
    value_boxes(form, "values", analysis.boxes(tables, page.bound_settings()))
    if others := [s.name for s in tables.sources if s.name != form.resolved.table]:
        form.optional("new_table", others, "Automatic")

page.show()
