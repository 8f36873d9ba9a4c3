"""Building portfolios and judging them on what was known at the time."""
