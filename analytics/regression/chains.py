"""MCMC diagnostics: R-hat and the effective sample size, which tell whether chains have mixed.

Each function takes the draws of one quantity, with a row for each chain.
"""

import numpy as np

from analytics.core.inputs import Floats


def _halves(chains: Floats) -> tuple[Floats, float, float]:
    """The chains' halves, their mean variance, and the variance of all their draws together."""
    length = chains.shape[1] // 2
    halves = np.vstack([chains[:, :length], chains[:, -length:]])
    halves = halves / (np.abs(halves).max() or 1)
    within = halves.var(axis=1, ddof=1).mean()
    return halves, within, within * (length - 1) / length + halves.mean(axis=1).var(ddof=1)


def r_hat(chains: Floats) -> float:
    """The split potential scale reduction: near 1 if all halves look alike."""
    _, within, total = _halves(chains)
    return float(np.sqrt(total / within)) if within else 1.0


def effective_size(chains: Floats) -> float:
    """The independent draws that would give as precise a mean, by Geyer's monotone sequence."""
    halves, within, total = _halves(chains)
    if not within:
        return float(halves.size)
    length = halves.shape[1]
    spectra = np.fft.rfft(halves - halves.mean(axis=1, keepdims=True), 2 * length)
    covariances = np.fft.irfft(np.abs(spectra) ** 2)[:, : length - length % 2].mean(axis=0) / (
        length - 1
    )
    pairs = (1 - (within - covariances) / total).reshape(-1, 2).sum(axis=1)
    return float(halves.size / max(2 * np.minimum.accumulate(pairs).clip(0).sum() - 1, 0.5))
