"""Which approximation foresees a runaway? A small sweep over one neuron's filter, with figures."""

import hawkesweep as hs
from hawkesweep import figures

sweep = {
    "model": {
        "dt_ms": 1,
        "refractory_ms": 2,
        "history_ms": 400,
        "basis": {"kind": "exponential", "tau_ms": [20, 100]},
    },
    "networks": {
        "kind": "grid",
        "neurons": 1,
        "baseline_hz": 5,
        "auto": [{"from": -8, "to": 4, "step": 2}, {"from": -2, "to": 2, "step": 0.5}],
    },
    "simulation": {"realizations": 8, "duration_s": 20},
    "methods": ["MF", "QR", "QRMF"],
}
store = hs.run(sweep, "grid.h5")  # After Ctrl-C, the same call resumes.

print(hs.confusion_table(store)[["tp", "fn", "fp", "tn"]])
figures.save(figures.stability_rasters(store), "rasters.png")
figures.save(figures.sensitivity_specificity(store), "scores.png")
