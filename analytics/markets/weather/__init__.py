"""Seasonal risk in daily temperatures, and contracts on them."""
