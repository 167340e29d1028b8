"""Personal assignments: simulated records that differ for every student, and their marking."""

from nlcorr.teaching.assignments.handing_out import make_assignments
from nlcorr.teaching.assignments.marking import mark_assignments

__all__ = ["make_assignments", "mark_assignments"]
