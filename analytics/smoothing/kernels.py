"""Kernels of bounded reach. Their weights are 1 at the centre."""

from typing import Any

from analytics.inputs import Floats


def epanechnikov(distances: Any, bandwidth: Any) -> Floats:
    return (1 - (distances / bandwidth) ** 2).clip(0)


def quartic(distances: Any, bandwidth: Any) -> Floats:
    return epanechnikov(distances, bandwidth) ** 2
