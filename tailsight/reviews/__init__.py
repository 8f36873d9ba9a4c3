"""A review: the tables, the settings and the findings chosen for a report."""
