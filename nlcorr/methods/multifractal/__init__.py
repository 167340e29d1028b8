"""Multifractal models, their exact spectra, and three ways to estimate a spectrum."""

from nlcorr.methods.multifractal.analytic import (
    binomial_spectrum,
    lognormal_spectrum,
    logpoisson_spectrum,
    random_walk_spectrum,
)
from nlcorr.methods.multifractal.detrended import mfdfa
from nlcorr.methods.multifractal.models import (
    binomial_cascade,
    lognormal_cascade,
    logpoisson_cascade,
    multifractal_random_walk,
)
from nlcorr.methods.multifractal.modulus_maxima import wtmm
from nlcorr.methods.multifractal.spectrum import mass_exponents, singularity_spectrum
from nlcorr.methods.multifractal.structure import structure_functions
