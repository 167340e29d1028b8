"""Readers for the files that devices, apps and spreadsheets write."""

from nlcorr.recordings.readers.advice import settling_options
from nlcorr.recordings.readers.intervals import PER_SECOND
from nlcorr.recordings.readers.read import read_rr, read_series, read_table, read_tables

UNITS = tuple(PER_SECOND)

__all__ = ["UNITS", "read_rr", "read_series", "read_table", "read_tables", "settling_options"]
