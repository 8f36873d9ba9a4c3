"""Kernels. Those of bounded reach weigh 1 at the centre."""

from typing import Any

import numpy as np

from analytics.core.inputs import Floats


def normal_density(z: Any) -> Any:
    return np.exp(-z * z / 2) / np.sqrt(2 * np.pi)


def epanechnikov(distances: Any, bandwidth: Any) -> Floats:
    return (1 - (distances / bandwidth) ** 2).clip(0)


def quartic(distances: Any, bandwidth: Any) -> Floats:
    return epanechnikov(distances, bandwidth) ** 2
