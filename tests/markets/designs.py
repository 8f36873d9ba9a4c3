"""Designs that the weather studies fit."""

import numpy as np

from analytics.markets.weather.calendar import harmonics


def mean_terms(days):
    """A constant and three harmonics, then the day's number."""
    return np.column_stack([harmonics(days), days])
