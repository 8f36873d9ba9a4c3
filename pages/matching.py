"""Match a distribution."""

import streamlit as st

from tailsight.analyses.matching.settings import PENALTY_STEPS, TAILS
from tailsight.ui.analysis_page import AnalysisPage

page = AnalysisPage("matching")
form, tables = page.form, page.tables

with page.controls:
    target = None
    if form.switch("match_to") == "series":
        target = form.series("target", tables.names)
    else:
        if form.menu("law") == "t":
            form.slider("degrees_of_freedom")
        form.number("law_mean", placeholder="As the candidates' mix")
        form.number("law_deviation", placeholder="As the candidates' mix")
    most = form.number("max_positions", placeholder="Any number")
    form.shares("quantile_range")
    lasso_control = st.container()
    with st.expander("What may be held", key="matching.limits"):
        form.toggle("long_only")
        form.number("max_weight", placeholder="No cap")
        page.candidates(target)
        others = [name for name in tables.names if name != target]
        form.several("required", others, "Any")
        form.several("excluded", others, "Choose series")
        if most and target:
            form.menu("selection")

with page.advanced:
    lasso = form.switch("lasso")
    form.slider("holdout", percent=True)
    if target:
        form.toggle("paired")
    form.toggle("floor")
    form.steps("tail", TAILS)

with lasso_control:
    if lasso == "penalty":
        form.steps("penalty_share", PENALTY_STEPS)
    else:
        form.slider("bound_share", percent=True)

with page.advanced:
    form.toggle("refit")
    form.toggle("standardize")
    form.slider("restarts")
    form.number("bin_size")
    form.menu("tolerance")
    form.number("max_iterations")
    form.number("seed")

page.show()
