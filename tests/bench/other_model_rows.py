"""The simulator on models beyond the paper's, beside a plain scalar simulator of each."""

import statistics

import numpy as np
from harness import table
from simulation_rows import DURATION_S, REALIZATIONS, erlang_network, simulator, write_models

STIMULUS = np.random.default_rng(2).normal(0, 1, (400, 1)).tolist()
KINDS = {
    "softplus": {"nonlinearity": {"kind": "softplus", "scale_hz": 5}},
    "softplus, power 1.5": {"nonlinearity": {"kind": "softplus", "scale_hz": 5, "power": 1.5}},
    "rectified": {"nonlinearity": {"kind": "rectified", "scale_hz": 5}},
    "rectified, power 2": {"nonlinearity": {"kind": "rectified", "power": 2}},
    "exp_linear": {"nonlinearity": {"kind": "exp_linear", "knee_hz": 20}},
    "exp, an input": {"input": {"frame_ms": 10, "values": STIMULUS, "filters": [[[0.3, 0.2]]]}},
    "exp, counts in 2 ms": {"counts": "poisson", "refractory_ms": 0},
    "exp, counts in 10 ms": {"counts": "poisson", "refractory_ms": 0, "dt_ms": 10},
    "softplus, counts in 10 ms": {
        "nonlinearity": {"kind": "softplus", "scale_hz": 5},
        "counts": "poisson",
        "refractory_ms": 0,
        "dt_ms": 10,
    },
}


def ratio_to_plain(bench, model, pairs=3):
    model = {**model, "coupling": 0.5 * model["coupling"]}  # which keeps counts stable
    few = len(model["coupling"]) <= 2
    duration_s = DURATION_S if few else DURATION_S / 4
    realizations, plain_realizations = (REALIZATIONS, 100) if few else (4, 2)
    ours = simulator(bench, [model], duration_s, realizations)
    (name,) = write_models(bench, [model])
    ratios = []
    for _ in range(pairs):
        own = ours()
        if own["diverged"]:
            raise RuntimeError("realizations diverge, so the two would not do the same work")
        plain = bench.run(bench.built("plain_simulator"), plain_realizations, duration_s, name)
        theirs = plain.figures()
        if abs(theirs["mean_rate_hz"] / own["mean_rate_hz"] - 1) > 0.05:
            raise RuntimeError(f"the two do not do the same work: {theirs} and {own}")
        ratios.append(theirs["seconds"] / plain_realizations / (own["seconds"] / realizations))
    return statistics.median(ratios)


@table("other-models", "A plain scalar simulator's time over ours (Erlang, 200 ms, about 8/s)")
def other_models(bench):
    yield ["Model", "1 neuron", "2 neurons", "100 neurons"]
    for name, keys in KINDS.items():
        yield [name, *(ratio_to_plain(bench, {**erlang_network(n), **keys}) for n in (1, 2, 100))]
