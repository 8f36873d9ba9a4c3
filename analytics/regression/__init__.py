"""Linear quantile and expectile regression: fits, penalties, inference and what builds on them."""
