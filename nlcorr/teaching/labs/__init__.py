"""Checks for the functions that a student writes in the three labs, and the labs' records."""

from nlcorr.teaching.labs.checking import are_solutions, check, ready, solution
from nlcorr.teaching.labs.records import simulated_cohorts, simulated_study

__all__ = ["are_solutions", "check", "ready", "simulated_cohorts", "simulated_study", "solution"]
