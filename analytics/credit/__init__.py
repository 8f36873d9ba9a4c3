"""Portfolio losses, ratings, additive scores and tests of one driver."""
