"""Distributions whose quantile function is a sum of simpler ones (Peng, Li and Uryasev, 2023)."""
