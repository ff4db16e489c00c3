"""A user's script for the release's Python package. It calls every function on the saved files, and
prints the keys of the results and the signatures as JSON."""

import inspect
import json

import numpy as np

import hawkesweep as hs
from hawkesweep import figures, report

store, grid = hs.open_store("random.h5"), hs.open_store("grid-unfinished.h5")
eta = -3 * np.exp(-np.arange(1, 51) / 20)
brief = {"duration_s": 2, "realizations": 1}
path = hs.write_model("mine.yaml", eta, 12, dt_ms=1, refractory_ms=2)

tables = {
    "confusion_table": hs.confusion_table(store),
    "fixed_points": hs.fixed_points(store),
    "misclassified": hs.misclassified(store, "MF+1L"),
    "compare": hs.compare(store, "QR", "MF"),
    "parameters": hs.parameters(grid),
}
results = {name: dict.fromkeys(table.reset_index().columns) for name, table in tables.items()}
results |= {
    "open_store": dict.fromkeys(grid.variables),
    "describe": hs.describe(store),
    "check": hs.check(path, methods=["QR"], **brief),
    "check_filters": hs.check_filters(eta, log_baseline_hz=2, dt_ms=1, methods=[], **brief),
    "curves": hs.curves("models/erlang.yaml", **brief),
    "write_model": path.read_text(),
    "method_colour": figures.method_colour("QR"),
}
figures.save(figures.sensitivity_specificity(store), "scores.svg")
figures.save(figures.ks_plot(results["curves"]), "ks.svg")

try:
    hs.check("absent.yaml")
except hs.InputError as error:
    results["InputError"] = str(error)

signatures = {
    f"{module.__name__}.{name}": [
        [parameter.name, parameter.kind.name, str(parameter.default)]
        for parameter in inspect.signature(member).parameters.values()
    ] if inspect.isfunction(member := getattr(module, name)) else []
    for module in (hs, figures, report)
    for name in module.__all__
}
print(json.dumps({"file": hs.__file__, "results": results, "signatures": signatures}))
