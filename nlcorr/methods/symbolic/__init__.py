"""Symbolic dynamics: from a series to symbols, words and their entropy, and two maps to try."""

from nlcorr.methods.symbolic.entropy import (
    coarse_grain,
    multiscale_symbolic_entropy,
    shannon_entropy,
    symbolic_entropy,
)
from nlcorr.methods.symbolic.maps import henon_lyapunov, henon_map, logistic_lyapunov, logistic_map
from nlcorr.methods.symbolic.partitions import symbol_boundaries, symbolize
from nlcorr.methods.symbolic.words import word_histogram
