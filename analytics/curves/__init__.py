"""Quantile and expectile curves."""
