"""Nonlinear correlations in time series: magnitude, sign, surrogates and symbols."""

from nlcorr import moved

__version__ = "0.1.0"

moved.keep_old_paths()  # First, so that it sees every module that is imported.

from nlcorr import studies
from nlcorr.analysis.compare import Comparison, compare
from nlcorr.analysis.single import Analysis, analyze
from nlcorr.errors import InputError, ReliabilityWarning
from nlcorr.methods import theory
from nlcorr.methods.fluctuations.dfa import dfa, fluctuation_analysis, magnitude_sign_dfa
from nlcorr.methods.fluctuations.pooling import pooled_dfa, pooled_magnitude_sign_dfa
from nlcorr.methods.fluctuations.scaling import (
    log_scales,
    scaling_exponent,
    uncorrelated_exponent,
    uncorrelated_fluctuation,
)
from nlcorr.methods.multifractal import (
    binomial_cascade,
    binomial_spectrum,
    lognormal_cascade,
    lognormal_spectrum,
    logpoisson_cascade,
    logpoisson_spectrum,
    mass_exponents,
    mfdfa,
    multifractal_random_walk,
    random_walk_spectrum,
    singularity_spectrum,
    structure_functions,
    wtmm,
)
from nlcorr.methods.multifractal.models import sum_wavelets
from nlcorr.methods.nonlinearity.causes import dull_causes
from nlcorr.methods.nonlinearity.clustering import clustering_test
from nlcorr.methods.nonlinearity.index import nonlinearity_index, nonlinearity_test
from nlcorr.methods.nonlinearity.irreversibility import irreversibility, irreversibility_test
from nlcorr.methods.nonlinearity.robust import robust_test
from nlcorr.methods.ordinary import ordinary_measures, sample_entropy
from nlcorr.methods.signals.composition import (
    composition,
    composition_acf,
    composition_acf_asymptotic,
)
from nlcorr.methods.signals.correlation import autocorrelation
from nlcorr.methods.signals.generators import ar1, fgn, power_law_noise
from nlcorr.methods.signals.transforms import gaussianize, increments, magnitude_sign
from nlcorr.methods.signals.windows import equal_length_windows
from nlcorr.methods.surrogates.autoregression import ar_surrogates
from nlcorr.methods.surrogates.constrained import aaft, iaaft, phase_randomize, shuffle
from nlcorr.methods.surrogates.significance import surrogate_test
from nlcorr.methods.symbolic import (
    coarse_grain,
    henon_lyapunov,
    henon_map,
    logistic_lyapunov,
    logistic_map,
    multiscale_symbolic_entropy,
    shannon_entropy,
    symbol_boundaries,
    symbolic_entropy,
    symbolize,
    word_histogram,
)
from nlcorr.recordings.cleaning import clean
from nlcorr.recordings.cohorts import (
    cohort_available,
    cohort_info,
    cohort_records,
    download_cohort,
    load_cohort,
    load_record,
)
from nlcorr.recordings.readers import read_rr, read_series
from nlcorr.recordings.samples import example_ecg, example_rr, example_series
from nlcorr.recordings.simulated import simulate_rr

# Every function and class imported above is public.
__all__ = ["theory", *(name for name in dir() if name[0] != "_" and callable(globals()[name]))]
