"""Studies: from the records of public cohorts to stored per-record measurements.

A study is a module of this package that defines ``COHORTS``, the names of the cohorts it reads,
and ``measure()``, which returns a Dataset with its settings in ``attrs``. ``nlcorr reproduce``
runs it and stores the result under the module's name.
"""

from nlcorr.methods.groups import compare_groups, compare_paired, subject_means
from nlcorr.studies.results import load_results, save_results
from nlcorr.studies.running import map_records, study_names

__all__ = [
    "compare_groups",
    "compare_paired",
    "load_results",
    "map_records",
    "save_results",
    "study_names",
    "subject_means",
]
