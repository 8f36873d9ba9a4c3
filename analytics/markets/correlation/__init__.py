"""Realised and implied correlation of a basket, and trades on their difference."""
