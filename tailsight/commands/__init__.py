"""The commands that work without the dashboard."""
