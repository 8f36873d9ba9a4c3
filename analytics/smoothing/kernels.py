"""Kernels of bounded reach."""

from typing import Any

from analytics.inputs import Floats


def quartic(distances: Any, bandwidth: Any) -> Floats:
    """Weights that are 1 at the centre."""
    return (1 - (distances / bandwidth) ** 2).clip(0) ** 2
