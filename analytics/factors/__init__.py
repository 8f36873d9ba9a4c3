"""The few common factors behind the tails of many series."""
