"""Bandwidths, local fits and splines, on clean arrays of about unit size."""
