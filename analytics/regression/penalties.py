"""The shapes that a penalty can take: the LASSO, the adaptive LASSO and SCAD."""

import numpy as np

from analytics.core.inputs import Floats
from analytics.solvers.programme import BARRED

SHAPES = ("lasso", "adaptive", "scad")
SCAD_A = 3.7


def adaptive_costs(pilot: Floats) -> Floats:
    """One over each pilot coefficient's size. A column that the pilot left out stays out."""
    return np.divide(1, np.abs(pilot), out=np.full_like(pilot, BARRED), where=pilot != 0)


def scad_slopes(sizes: Floats, knees: Floats) -> Floats:
    """SCAD's slope relative to the LASSO's: 1 up to the knee, then falling to 0."""
    ratios = np.divide(sizes, knees, out=np.zeros_like(sizes), where=knees > 0)
    return np.clip((SCAD_A - ratios) / (SCAD_A - 1), 0, 1)


def scad_sizes(sizes: Floats, knees: Floats) -> Floats:
    """What SCAD charges for in place of each size: the integral of `scad_slopes`."""
    capped = np.minimum(sizes, SCAD_A * knees)
    return capped - np.maximum(capped - knees, 0) * (1 - scad_slopes(capped, knees)) / 2
