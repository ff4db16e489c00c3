"""The figures of docs/results/lifetime.md: `lifetime` beside simulation and exact values."""

import math
import resource

import numpy as np
import pytest

ERLANG = {"dt_ms": 2, "refractory_ms": 2, "history_ms": 200, "basis": {"kind": "erlang"}}
OWN = np.array([-1, -0.3, 0.3, 0.5, 0.2, -0.1, 0, 0.1, 0.05, 0.05])
CROSS = np.array([0, 0.1, 0.2, 0, -0.1, 0.1, 0, 0, 0.05, 0])
LAGS, EXCITATION = 8, 1.55


def exponential(slow):
    form = {"dt_ms": 1, "refractory_ms": 2, "history_ms": 500}
    basis = {"kind": "exponential", "tau_ms": [20, 100]}
    return {**form, "basis": basis, "baseline_hz": [10], "coupling": [[[-2, slow]]]}


def bursting(scale):
    return {**ERLANG, "baseline_hz": [4], "coupling": (scale * np.array([[OWN]])).tolist()}


def pair(scale):
    coupling = scale * np.array([[OWN, CROSS], [CROSS, 0.8 * OWN]])
    return {**ERLANG, "baseline_hz": [4, 6], "coupling": coupling.tolist()}


def short_memory(baseline_hz):
    form = {**ERLANG, "history_ms": 2 * LAGS, "basis": {"kind": "lags"}}
    return {**form, "baseline_hz": [baseline_hz], "coupling": [[[EXCITATION] * LAGS]]}


def copies(model, count):
    """Uncoupled, and with a silent neuron beside them."""
    present = np.diag([1] * count + [0])[:, :, None]
    baselines_hz = model["baseline_hz"] * count + [1e-30]
    coupling = present * np.array(model["coupling"])
    return {**model, "baseline_hz": baselines_hz, "coupling": coupling.tolist()}


def sparse(neurons, gain, **form):
    """Each neuron has six sources and inhibits itself. One source in five inhibits, and faster."""
    random = np.random.default_rng(neurons)
    coupling = np.zeros((neurons, neurons, 2))
    for target in range(neurons):
        for source in random.choice(np.delete(np.arange(neurons), target), 6, replace=False):
            shape = [-2, 0] if source % 5 == 4 else [0.3, 1]
            coupling[target, source] = gain * random.uniform(0.5, 1.5) * np.array(shape)
        coupling[target, target, 0] = -1.5
    basis = {"kind": "exponential", "tau_ms": [8, 25]}
    baselines_hz = np.exp(random.normal(1.2, 0.4, neurons)).tolist()
    form = {**ERLANG, "history_ms": 120, "basis": basis, **form}
    return {**form, "baseline_hz": baselines_hz, "coupling": coupling.round(5).tolist()}


def exact_lifetime_s(baseline_hz):
    """The histories of short_memory form a Markov chain, and the full history never ends. The
    lifetime is an excursion's mean length over its chance to get there, and 0.88 s to the limit."""
    full = 2**LAGS - 1
    spikes = np.array([bin(history).count("1") for history in range(full + 1)])
    chance = -np.expm1(-baseline_hz * 2e-3 * np.exp(EXCITATION * spikes))
    quiet = np.arange(full + 1) << 1 & full
    fatal, bins = np.eye(full + 1)[full], np.zeros(full + 1)
    for _ in range(2000):  # sums of positive terms keep the digits that a linear solve would lose
        fatal[1:-1] = (chance * fatal[quiet | 1] + (1 - chance) * fatal[quiet])[1:-1]
        bins[1:-1] = (1 + chance * bins[quiet | 1] + (1 - chance) * bins[quiet])[1:-1]
    return 2e-3 * (1 / chance[0] + bins[1]) / fatal[1] + 0.88


def with_cpu_s(function):
    def spent_s():
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    before_s = spent_s()
    return function(), spent_s() - before_s


def estimates(hawkesweep, path, seeds, options):
    command = ["lifetime", path, "--json", *options]
    return with_cpu_s(lambda: [hawkesweep.json(*command, "--seed", s + 1) for s in range(seeds)])


def compare(hawkesweep, name, path, truth_s, truth_error, seeds, *options):
    """Without a truth, the mean over the seeds stands in for it."""
    runs, cpu_s = estimates(hawkesweep, path, seeds, options)
    truth_s = truth_s or np.mean([run["mean_time_s"] for run in runs])
    logs = np.log([run["mean_time_s"] / truth_s for run in runs])
    # An uncertain truth widens each interval by its own error.
    widths = np.log([run["interval_s"][1] / run["mean_time_s"] for run in runs])
    covered = int(np.sum(abs(logs) <= np.hypot(widths, 2 * truth_error)))
    print(
        f"\n| {name} | {truth_s:.3g} ± {truth_error:.0%} | {runs[0]['method']} "
        f"| {math.exp(logs.mean()):.2f} | {math.exp(logs.min()):.2f} to {math.exp(logs.max()):.2f} "
        f"| {covered}/{seeds} | {cpu_s / seeds:.2f} |"
    )
    error = widths.mean() / 2
    assert abs(logs.mean()) < 4 * math.hypot(truth_error, error / math.sqrt(seeds))
    assert covered >= 0.95 * seeds - 3 * math.sqrt(0.95 * 0.05 * seeds)


def plain_mean(hawkesweep, path, realizations):
    """From `check`, which shares the simulator with `lifetime` and nothing else."""
    options = ["--json", "--methods", "none", "--duration-s", 1e9, "--threads", 1, "--seed", 999]
    report = hawkesweep.json("check", path, *options, "--realizations", realizations)
    times_s = np.array(report["simulation"]["divergence_time_s"], float)
    return times_s.mean(), times_s.std(ddof=1) / times_s.mean() / math.sqrt(realizations)


SPLIT = ["--method", "splitting"]
ROUGH = ["--precision", 0.4]
COUNTS = {"counts": "poisson", "refractory_ms": 0}


@pytest.mark.parametrize(
    "name, model, realizations, seeds, options",
    [
        ("1, exponential", exponential(0.7), 20000, 15, []),
        ("1, exponential", exponential(0.64), 2000, 15, []),
        ("2, Erlang", pair(1.5), 1000, 15, []),
        ("1, exponential", exponential(0.62), 300, 15, []),
        ("1, Erlang", bursting(1.51), 160, 15, []),
        ("10, sparse", sparse(10, 0.48), 400, 30, SPLIT),
        ("10, sparse, counts", sparse(10, 0.44, **COUNTS), 150, 15, SPLIT),
        ("100, sparse", sparse(100, 0.61), 300, 12, SPLIT + ROUGH),
    ],
)
def test_agrees_with_plain_simulation(hawkesweep, name, model, realizations, seeds, options):
    path = hawkesweep.write_yaml("model.yaml", model)
    compare(hawkesweep, name, path, *plain_mean(hawkesweep, path, realizations), seeds, *options)


def test_agrees_with_an_exact_value_at_a_trillion_seconds(hawkesweep):
    path = hawkesweep.write_yaml("model.yaml", short_memory(0.028))
    compare(hawkesweep, "1, 8 lags", path, exact_lifetime_s(0.028), 0, 15)


@pytest.mark.parametrize("count, seeds, options", [(10, 20, []), (100, 3, ROUGH)])
def test_copies_last_as_much_less(hawkesweep, count, seeds, options):
    path = hawkesweep.write_yaml("model.yaml", copies(short_memory(0.1), count))
    compare(hawkesweep, f"{count} copies", path, exact_lifetime_s(0.1) / count, 0, seeds, *options)


def test_seeds_agree_past_the_reach_of_simulation(hawkesweep):
    path = hawkesweep.write_yaml("model.yaml", sparse(10, 0.36))
    compare(hawkesweep, "10, sparse", path, None, 0, 15, *ROUGH)


def test_measures_years_at_a_hundred_neurons(hawkesweep):
    path = hawkesweep.write_yaml("model.yaml", sparse(100, 0.52))
    (found,), cpu_s = estimates(hawkesweep, path, 1, ["--effort-s", 600, *ROUGH])
    print(f"\n{found} in {cpu_s:.0f} s of processor time")
    assert found["finished"] and found["interval_s"][0] > 1e9
