"""The microcircuit beside the same circuit in Brian2, and its cost against the scale."""

import json
import math

from harness import figure, ratio, table

NEURONS = [20683, 5834, 21915, 5479, 4850, 1065, 14395, 2948]
BACKGROUND_INPUTS = [1600, 1500, 2100, 1900, 2000, 1900, 2900, 2100]
REFERENCE_RATES_HZ = [0.903, 2.965, 4.414, 5.876, 7.569, 8.633, 1.105, 7.829]
CONNECTION = [  # [target][source]
    [0.1009, 0.1689, 0.0437, 0.0818, 0.0323, 0, 0.0076, 0],
    [0.1346, 0.1371, 0.0316, 0.0515, 0.0755, 0, 0.0042, 0],
    [0.0077, 0.0059, 0.0497, 0.135, 0.0067, 0.0003, 0.0453, 0],
    [0.0691, 0.0029, 0.0794, 0.1597, 0.0033, 0, 0.1057, 0],
    [0.1004, 0.0622, 0.0505, 0.0057, 0.0831, 0.3726, 0.0204, 0],
    [0.0548, 0.0269, 0.0257, 0.0022, 0.06, 0.3158, 0.0086, 0],
    [0.0156, 0.0066, 0.0211, 0.0166, 0.0572, 0.0197, 0.0396, 0.2252],
    [0.0364, 0.001, 0.0034, 0.0005, 0.0277, 0.008, 0.0658, 0.1443],
]
WEIGHT_PA = 87.81
DISCARD_S = 0.5
SCALE = 0.1
DURATION_S = 1.5


def draw_circuit(np, scale):
    """The sizes, the restoring currents, and each synapse's source, target, weight and delay."""
    random = np.random.default_rng(1)
    sizes = np.floor(np.array(NEURONS) * scale + 0.5).astype(int)
    first = np.cumsum(sizes) - sizes
    mean_input = 8.0 * np.array(BACKGROUND_INPUTS)
    synapses = []
    for target, source in np.ndindex(8, 8):
        pairs = NEURONS[target] * NEURONS[source]
        total = math.log1p(-CONNECTION[target][source]) / math.log1p(-1 / pairs)
        indegree = total / NEURONS[target]
        relative = -4 if source % 2 else 2 if (target, source) == (0, 2) else 1
        mean_input[target] += relative * indegree * REFERENCE_RATES_HZ[source]
        count = round(indegree * scale * sizes[target])
        delays_ms = np.zeros(count)
        while (short := delays_ms < 0.05).any():
            delays_ms[short] = (0.75 if source % 2 else 1.5) * random.normal(1, 0.5, short.sum())
        synapses.append((
            first[source] + random.integers(sizes[source], size=count),
            first[target] + random.integers(sizes[target], size=count),
            relative * WEIGHT_PA / math.sqrt(scale) * random.normal(1, 0.1, count),
            np.round(delays_ms, 1),
        ))
    restoring_pa = 0.5e-3 * (1 - math.sqrt(scale)) * WEIGHT_PA * mean_input
    columns = [np.concatenate(column) for column in zip(*synapses)]
    by_source = np.argsort(columns[0], kind="stable")  # the order in which Brian2 reads fastest
    return sizes, restoring_pa, [column[by_source] for column in columns]


def build_brian2_circuit(bench):
    """Builds and runs it once; gives the eight rates."""
    b2, np = bench.require("brian2"), bench.require("numpy")
    b2.BrianLogger.log_level_error()
    b2.set_device("cpp_standalone", build_on_run=False)
    b2.defaultclock.dt = 0.1 * b2.ms
    b2.seed(1)
    sizes, restoring_pa, (sources, targets, weights_pa, delays_ms) = draw_circuit(np, SCALE)
    group = b2.NeuronGroup(
        sizes.sum(),
        """dv/dt = -v/(10*ms) + (I + restoring)/(250*pF) : volt (unless refractory)
        dI/dt = -I/(0.5*ms) : amp
        restoring : amp (constant)
        background : 1 (constant)""",
        threshold="v >= 15*mV",
        reset="v = 0*mV",
        refractory=2.1 * b2.ms,  # Brian2 counts from the start of the spike's step
        method="exact",
    )
    group.v = np.random.default_rng(2).normal(7, 10, sizes.sum()) * b2.mV
    group.restoring = np.repeat(restoring_pa, sizes) * b2.pA
    group.background = np.repeat(BACKGROUND_INPUTS, sizes) * SCALE * 8 * 1e-4
    group.run_regularly(f"I += {WEIGHT_PA / math.sqrt(SCALE)}*pA * poisson(background)", when="end")
    synapses = b2.Synapses(group, group, "w : amp (constant)", on_pre="I_post += w")
    synapses.connect(i=sources, j=targets)
    synapses.w = weights_pa * b2.pA
    synapses.delay = delays_ms * b2.ms
    monitor = b2.SpikeMonitor(group)
    b2.Network(group, synapses, monitor).run((DISCARD_S + DURATION_S) * b2.second, namespace={})
    b2.prefs.devices.cpp_standalone.extra_make_args_unix = []
    b2.device.build(directory=str(bench.folder / "brian2"), with_output=False)
    counts = np.bincount(monitor.i[:][monitor.t_[:] >= DISCARD_S], minlength=sizes.sum())
    b2.device.reinit()
    b2.set_device("runtime")
    return np.add.reduceat(counts, np.cumsum(sizes) - sizes) / sizes / DURATION_S


def run_circuit(bench, scale, duration_s, *options):
    return bench.run(bench.program, "microcircuit", "-o", "spikes.h5", "--threads", 1, "--json",
                     "--scale", scale, "--duration-s", duration_s, *options)


def wiring_s(bench, scale):
    return run_circuit(bench, scale, 0.0001, "--set", "discard_ms=0").cpu_s


def require_same_rates(bench, peer_hz):
    """The two draw their own wiring, so they may differ as much as our seeds do."""
    np = bench.require("numpy")
    ours_hz = np.array([
        json.loads(run_circuit(bench, SCALE, DURATION_S, "--seed", seed).stdout)["rates_hz"]
        for seed in range(1, 13)
    ])
    mean, sd = ours_hz.mean(axis=0), ours_hz.std(axis=0, ddof=1)
    bench.note("rates (/s) over 12 seeds: " + ", ".join(map("{:.2f} ± {:.2f}".format, mean, sd)))
    bench.note("Brian2's: " + ", ".join(map(figure, peer_hz)))
    if np.any(np.abs(peer_hz - mean) > 4 * sd):
        raise RuntimeError("the rates disagree")


@ratio("microcircuit-brian2", f"{DISCARD_S + DURATION_S:g} s of the microcircuit at scale {SCALE}",
       "Brian2, C++ standalone", 10, repeats=3)
def microcircuit_beside_brian2(bench):
    """Neither side's wiring counts."""
    require_same_rates(bench, build_brian2_circuit(bench))

    def peer():
        folder = bench.folder / "brian2"
        bench.run("./main", cwd=folder)
        return float((folder / "results/last_run_info.txt").read_text().split()[0])  # its CPU time

    return lambda: run_circuit(bench, SCALE, DURATION_S).cpu_s - wiring_s(bench, SCALE), peer


@table("microcircuit-scale", "The microcircuit's cost on one core")
def microcircuit_against_scale(bench):
    yield ["Scale", "Synapses", "Wiring (s)", "Each model second (s)", "Memory (MB)"]
    for scale in (0.1, 0.3, 1):
        setup_s, done = wiring_s(bench, scale), run_circuit(bench, scale, 5)
        yield [scale, f"{json.loads(done.stdout)['synapses']:,}", setup_s,
               (done.cpu_s - setup_s) / (5 + DISCARD_S), done.peak_mb]
