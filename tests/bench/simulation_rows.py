"""The simulator beside its peers, and how its cost grows."""

import json
import math

import numpy as np
from harness import Skip, figure, ratio, table

ERLANG = {"dt_ms": 2, "refractory_ms": 2, "history_ms": 200, "basis": {"kind": "erlang"}}
EXPONENTIAL = {
    "dt_ms": 1,
    "refractory_ms": 2,
    "history_ms": 1000,
    "basis": {"kind": "exponential", "tau_ms": [20, 100]},
}
BASELINE = "baseline.cpp"
REALIZATIONS = 20
DURATION_S = 80


def erlang_network(neurons, baseline_hz=8.5):
    """A dip and then a rebound after each own spike, and weak dense couplings."""
    coupling = np.random.default_rng(1).normal(0, 0.3 / math.sqrt(neurons), (neurons, neurons, 10))
    own = range(neurons)
    coupling[own, own] = [-3, -1.5, -0.6, 0.1, 0.4, 0.2, -0.1, -0.1, 0.05, -0.05]
    return {**ERLANG, "log_baseline_hz": np.log([baseline_hz] * neurons), "coupling": coupling}


def exponential_pair():
    coupling = np.array([[[-4, 0.3], [0.5, -0.3]], [[1, -0.2], [-3, 0.1]]])
    return {**EXPONENTIAL, "log_baseline_hz": np.log([12.4, 12.4]), "coupling": coupling}


def write_models(bench, models):
    """Writes the files that bench_model.hpp reads, and returns their names."""
    first = len(list(bench.folder.glob("model*.yaml")))
    names = [f"model{first + i}" for i in range(len(models))]
    for name, model in zip(names, models):
        baselines, coupling = model["log_baseline_hz"], model["coupling"]
        one_neuron = {**model, "log_baseline_hz": [0], "coupling": coupling[:1, :1].tolist()}
        (bench.folder / f"{name}.yaml").write_text(json.dumps(one_neuron))
        values = np.concatenate([[len(baselines)], baselines, coupling.ravel()])
        values.tofile(bench.folder / f"{name}.bin")
    return names


def simulator(bench, models, duration_s=DURATION_S, realizations=REALIZATIONS, vectors="best"):
    """A function that simulates the models for a third of a second or more, and gives the
    figures of one pass over them."""
    program, names = bench.built("simulate"), write_models(bench, models)
    return lambda: bench.run(program, vectors, 0.3, realizations, duration_s, *names).figures()


def beside_baseline(bench, models, baseline_share, vectors="best"):
    """The baseline's cost is in proportion to its realizations. It runs enough of them that its
    start does not count and few enough to be quick, and its time is scaled."""
    peers = [bench.baseline(m, round(REALIZATIONS * baseline_share), DURATION_S) for m in models]
    ours = simulator(bench, models, vectors=vectors)
    figures = ours()
    if figures["diverged"] > 0.01 * REALIZATIONS * len(models):
        raise RuntimeError("realizations diverge, so the two would not do the same work")
    bench.note(f"mean rate {figure(figures['mean_rate_hz'])}/s")
    return lambda: ours()["seconds"], lambda: sum(p().cpu_s for p in peers) / baseline_share


@ratio("simulate-1", "20 × 80 s of 1 neuron, Erlang", BASELINE, 30)
def one_neuron(bench):
    return beside_baseline(bench, [erlang_network(1)], 40)


@ratio("simulate-2", "20 × 80 s of 2 neurons, exponential", BASELINE, 40)
def two_neurons(bench):
    return beside_baseline(bench, [exponential_pair()], 10)


@ratio("simulate-100", "20 × 80 s of 100 neurons, Erlang", BASELINE, 10)
def hundred_neurons(bench):
    return beside_baseline(bench, [erlang_network(100)], 0.2)


@ratio("simulate-1d-erlang", "The stable ones of the first 100 of 1d-erlang", BASELINE, 15, 3)
def stable_erlang_networks(bench):
    sweep = bench.root / "sweeps/1d-erlang.yaml"
    h5py = bench.require("h5py")
    settings = ["--set", "networks.count=100", "--set", "methods=[]"]
    bench.run(bench.program, "run", sweep, "-o", "store.h5", "--threads", 1, *settings)
    with h5py.File(bench.folder / "store.h5") as store:
        networks = zip(store["diverged"][:], store["log_baseline_hz"][:], store["coupling"][:])
        models = [
            {**ERLANG, "log_baseline_hz": baseline, "coupling": coupling}
            for diverged, baseline, coupling in networks
            if diverged == 0
        ]
    bench.note(f"{len(models)} networks")
    return beside_baseline(bench, models, 2)


def build_brian2(bench, model, duration_s):
    """All realizations as one group, with the filters as traces that Brian2 integrates exactly.
    It has no cut at the history length, which spares it work."""
    b2 = bench.require("brian2")
    b2.BrianLogger.log_level_error()
    b2.set_device("cpp_standalone", build_on_run=False)
    b2.defaultclock.dt = model["dt_ms"] * b2.ms
    fast, slow = model["basis"]["tau_ms"]
    group = b2.NeuronGroup(
        2 * REALIZATIONS,
        f"dx/dt = -x/({fast}*ms) : 1\ndy/dt = -y/({slow}*ms) : 1\nbase : Hz (constant)",
        threshold="rand() < 1 - exp(-base*exp(x + y)*dt)",
        refractory=model["refractory_ms"] * b2.ms,
        method="exact",
    )
    group.base = np.tile(np.exp(model["log_baseline_hz"]), REALIZATIONS) * b2.Hz
    pairs = [(i, j) for i in range(2 * REALIZATIONS) for j in (i - i % 2, i - i % 2 + 1)]
    synapses = b2.Synapses(group, group, "a : 1\nb : 1", on_pre="x_post += a; y_post += b")
    synapses.connect(i=[source for _, source in pairs], j=[target for target, _ in pairs])
    synapses.a, synapses.b = zip(*(model["coupling"][i % 2][j % 2] for i, j in pairs))
    counter = b2.SpikeMonitor(group, record=False)
    b2.Network(group, synapses, counter).run(duration_s * b2.second, namespace={})
    b2.device.build(directory=str(bench.folder / "brian2"), with_output=False)
    rate_hz = int(counter.num_spikes) / (2 * REALIZATIONS * duration_s)
    b2.device.reinit()
    b2.set_device("runtime")
    return rate_hz


@ratio("simulate-brian2", "20 × 80 s of 2 neurons, exponential", "Brian2, C++ standalone", 150)
def beside_brian2(bench):
    model, longer = exponential_pair(), 4  # so that its start does not count
    ours = simulator(bench, [model])
    rate_hz = build_brian2(bench, model, longer * DURATION_S)
    bench.note(f"mean rate {figure(ours()['mean_rate_hz'])}/s, and Brian2's {figure(rate_hz)}/s")
    return (
        lambda: ours()["seconds"],
        lambda: bench.run("./main", cwd=bench.folder / "brian2").cpu_s / longer,
    )


def cost_line(bench, model, duration_s=DURATION_S, realizations=REALIZATIONS, vectors="best"):
    figures = simulator(bench, [model], duration_s, realizations, vectors)()
    if figures["diverged"]:
        raise Skip("a network that was meant to be stable diverged")
    neuron_bins = len(model["coupling"]) * realizations * duration_s * 1e3 / model["dt_ms"]
    ns = 1e9 * figures["seconds"]
    return [figures["mean_rate_hz"], ns / neuron_bins, ns / figures["spikes"], figures["peak_mb"]]


COST_HEADING = ["Rate (/s)", "ns per neuron and bin", "ns per spike", "Memory (MB)"]


@table("scale-neurons", "Cost against the number of neurons (Erlang, 2 ms bins, 200 ms)")
def against_neurons(bench):
    yield ["Neurons", *COST_HEADING]
    for neurons in (1, 2, 4, 10, 30, 100, 300, 1000):
        realizations = REALIZATIONS if neurons <= 100 else 1
        yield [neurons, *cost_line(bench, erlang_network(neurons), realizations=realizations)]


@table("scale-history", "Cost against the history length")
def against_history(bench):
    yield ["Network", "History (ms)", *COST_HEADING]
    for name, model in (
        ("1, Erlang", erlang_network(1)),
        ("2, exponential", exponential_pair()),
        ("100, Erlang", erlang_network(100)),
    ):
        for history_ms in (100, 200, 1000, 10000):
            changed = {**model, "history_ms": history_ms}
            yield [name, history_ms, *cost_line(bench, changed, duration_s=40)]


@table("scale-rate", "Cost against the rate")
def against_rate(bench):
    yield ["Network", *COST_HEADING]
    for name, model in (
        ("1, Erlang", erlang_network(1)),
        ("2, exponential", exponential_pair()),
        ("100, Erlang", erlang_network(100)),
    ):
        for baseline_hz in (0.01, 1, 10, 100):
            coupling = min(1, 10 / baseline_hz) * model["coupling"]  # keeps the network stable
            baselines = np.log([baseline_hz] * len(coupling))
            changed = {**model, "log_baseline_hz": baselines, "coupling": coupling}
            yield [name, *cost_line(bench, changed)]


@table("instruction-sets", "ns per spike on each instruction set, and the processor's limit")
def against_instruction_set(bench):
    yield ["Network", "Widest", "AVX2", "No vectors"]
    sets = ("widest", "avx2", "scalar")
    for name, model, duration_s in (
        ("1, Erlang", erlang_network(1), 2000),
        ("2, exponential", exponential_pair(), 2000),
        ("100, Erlang", erlang_network(100), 20),
    ):
        yield [name, *(cost_line(bench, model, duration_s, vectors=v)[2] for v in sets)]
    peaks = (bench.run(bench.built("peak"), vectors).figures() for vectors in sets)
    yield ["One multiply-add of 16 floats", *(peak["ns_per_block"] for peak in peaks)]
