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


def compare(hawkesweep, name, path, truth_s, truth_error, seeds):
    """Returns the standard deviation of the log estimate, and the cost of one."""
    runs, cpu_s = with_cpu_s(
        lambda: [hawkesweep.json("lifetime", path, "--json", "--seed", s + 1) for s in range(seeds)]
    )
    logs = np.log([run["mean_time_s"] / truth_s for run in runs])
    # An uncertain truth widens each interval by its own error.
    widths = np.log([run["interval_s"][1] / run["mean_time_s"] for run in runs])
    covered = int(np.sum(abs(logs) <= np.hypot(widths, 2 * truth_error)))
    print(
        f"\n| {name} | {truth_s:.3g} ± {truth_error:.0%} | {runs[0]['method']} "
        f"| {math.exp(logs.mean()):.2f} | {math.exp(logs.min()):.2f} to {math.exp(logs.max()):.2f} "
        f"| {covered}/{seeds} | {cpu_s / seeds:.2f} |"
    )
    assert abs(logs.mean()) < 4 * math.hypot(truth_error, 0.12 / math.sqrt(seeds))
    assert np.mean(abs(logs) < math.log(1.5)) >= 0.95
    assert covered >= 0.95 * seeds - 3 * math.sqrt(0.95 * 0.05 * seeds)
    return logs.std(ddof=1), cpu_s / seeds


def plain_mean(hawkesweep, path, realizations):
    """From `check`, which shares the simulator with `lifetime` and nothing else."""
    options = ["--json", "--methods", "none", "--duration-s", 1e9, "--threads", 1, "--seed", 999]
    report = hawkesweep.json("check", path, *options, "--realizations", realizations)
    times_s = np.array(report["simulation"]["divergence_time_s"], float)
    return times_s.mean(), times_s.std(ddof=1) / times_s.mean() / math.sqrt(realizations)


@pytest.mark.parametrize(
    "name, model, realizations, seeds",
    [
        ("1, exponential", exponential(0.7), 20000, 100),
        ("1, exponential", exponential(0.64), 2000, 40),
        ("2, Erlang", pair(1.5), 1000, 30),
        ("1, exponential", exponential(0.62), 300, 20),
    ],
)
def test_agrees_with_plain_simulation(hawkesweep, name, model, realizations, seeds):
    path = hawkesweep.write_yaml("model.yaml", model)
    compare(hawkesweep, name, path, *plain_mean(hawkesweep, path, realizations), seeds)


def test_agrees_at_a_million_seconds_and_prints_the_saving(hawkesweep):
    path = hawkesweep.write_yaml("model.yaml", bursting(1.51))
    (truth_s, error), plain_cpu_s = with_cpu_s(lambda: plain_mean(hawkesweep, path, 160))
    spread, cpu_s = compare(hawkesweep, "1, Erlang", path, truth_s, error, 40)
    saving = plain_cpu_s * error**2 / (cpu_s * spread**2)
    print(f"plain: {plain_cpu_s:.0f} s, ±{error:.1%}; splitting: {cpu_s:.2f} s, ±{spread:.1%}")
    print(f"{saving:.0f} times cheaper for the same error")


def test_agrees_with_an_exact_value_at_a_trillion_seconds(hawkesweep):
    path = hawkesweep.write_yaml("model.yaml", short_memory(0.028))
    compare(hawkesweep, "1, 8 lags", path, exact_lifetime_s(0.028), 0, 40)
