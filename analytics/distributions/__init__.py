"""Matching, comparing and testing whole distributions."""
