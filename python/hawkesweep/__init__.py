"""Fits, simulates and judges point-process GLMs. Figures are in `hawkesweep.figures`."""

from ._version import __version__
from .fitting import fit, score
from .importers import from_glmspiketools, from_nemos, from_statsmodels, from_tick
from .model import Model, load_model
from .models import check, check_filters, curves, lifetime, simulate, write_model
from .program import InputError, ProgramError
from .spikes import Spikes, read_spikes
from .store import describe, open_store, parameters, simulated_verdicts
from .sweeps import run
from .tables import compare, confusion_table, fixed_points, misclassified

__all__ = [
    "InputError",
    "Model",
    "ProgramError",
    "Spikes",
    "__version__",
    "check",
    "check_filters",
    "compare",
    "confusion_table",
    "curves",
    "describe",
    "fit",
    "fixed_points",
    "from_glmspiketools",
    "from_nemos",
    "from_statsmodels",
    "from_tick",
    "lifetime",
    "load_model",
    "misclassified",
    "open_store",
    "parameters",
    "read_spikes",
    "run",
    "score",
    "simulate",
    "simulated_verdicts",
    "write_model",
]
