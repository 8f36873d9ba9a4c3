"""Findings as files to hand on: HTML, a workbook, JSON, plain text and a script."""
