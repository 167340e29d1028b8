"""Detrended fluctuation analysis, and the exponents that it gives."""
