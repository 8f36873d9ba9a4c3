"""The least a live Streamlit page can do: one slider and one Plotly chart."""

import numpy as np
import plotly.graph_objects as go
import streamlit as st

seed = st.slider("Seed", 0, 100, 50, key="seed")
y = np.sort(np.random.default_rng(seed).normal(size=600))
st.plotly_chart(go.Figure(go.Scatter(y=y, mode="markers")), key="chart")
