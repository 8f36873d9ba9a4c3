"""The Tailsight application: analyses, charts, examples and the dashboard's shared parts."""
