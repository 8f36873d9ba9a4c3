"""Numerical solvers. They take clean arrays and know nothing of labels or units."""
