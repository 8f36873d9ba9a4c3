"""A curve for each period of a series, and tests of whether those curves have changed."""
