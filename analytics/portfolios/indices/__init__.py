"""Market indices that choose their own number of constituents (CRIX)."""
