"""Choosing the tables, columns and rows that an analysis works on."""
