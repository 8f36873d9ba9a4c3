"""The Streamlit side: navigation, state, widgets, background jobs and the drawing of findings."""
