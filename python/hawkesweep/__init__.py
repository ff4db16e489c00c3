"""Reads what the hawkesweep program writes. Figures are in `hawkesweep.figures`."""

from .models import check, check_filters, curves, write_model
from .program import InputError, ProgramError
from .store import describe, open_store, parameters, simulated_verdicts
from .tables import compare, confusion_table, fixed_points, misclassified

__all__ = [
    "InputError",
    "ProgramError",
    "check",
    "check_filters",
    "compare",
    "confusion_table",
    "curves",
    "describe",
    "fixed_points",
    "misclassified",
    "open_store",
    "parameters",
    "simulated_verdicts",
    "write_model",
]
