"""Each function returns a matplotlib Figure, or raises NothingToDraw.

Those of a sweep take `open_store(...)`, and those of a model take `curves(...)`.
"""

from .dynamics import divergence_times, lifetimes, rates
from .errors import errors_by_integral, errors_in_parameter_space, stability_rasters
from .model import filters, input_drive, ks_plot, runaway
from .portraits import maps, phase_plane
from .scores import confusion_matrices, sensitivity_specificity
from .style import NothingToDraw, method_colour, save

__all__ = [
    "NothingToDraw",
    "confusion_matrices",
    "divergence_times",
    "errors_by_integral",
    "errors_in_parameter_space",
    "filters",
    "input_drive",
    "ks_plot",
    "lifetimes",
    "maps",
    "method_colour",
    "phase_plane",
    "rates",
    "runaway",
    "save",
    "sensitivity_specificity",
    "stability_rasters",
]
