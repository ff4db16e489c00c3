"""The theory's share of a sweep."""

from fitting_rows import simulate_recording
from harness import figure, ratio, table
from simulation_rows import DURATION_S, REALIZATIONS, exponential_pair
from sweep_rows import run_2d

NETWORKS = 512


@ratio(
    "sweep-2d",
    "The 2d-exponential sweep: simulation, five methods, 1,000 starts and the store",
    f"baseline.cpp on {NETWORKS} stable networks, no theory",
    1,
    3,
)
def whole_sweep(bench):
    timed_networks = 64
    peer = bench.baseline(exponential_pair(), timed_networks * REALIZATIONS, DURATION_S)
    settings = ["--set", f"networks.count={NETWORKS}", "--set", "theory.starts=1000"]
    bare = bench.run(*run_2d(bench, *settings, "--set", "methods=[]")).cpu_s
    bench.note(f"without the theory, the sweep takes {figure(bare)} s")
    settings += ["--set", "methods=[MF, MF+1L, EME1, QR, QRMF]"]
    return (
        lambda: bench.run(*run_2d(bench, *settings)).cpu_s,
        lambda: peer().cpu_s * NETWORKS / timed_networks,
    )


@table("theory", "Each kind of method, with 1,000 starts, in ms for a network")
def cost_of_methods(bench):
    h5py = bench.require("h5py")
    simulate_recording(bench, 100)
    sweeps = {
        "2d-exponential": [],
        "1d-erlang": ["networks.count=256"],
        "100d-recording": ["networks.spikes=spikes.csv", "networks.count=1"],
    }
    relaxed = "MF-relaxed, EME1-relaxed, QR-relaxed, QRMF-relaxed"
    kinds = {"The paper's five": "MF, MF+1L, EME1, QR, QRMF", "Four relaxed": relaxed,
             "ESCAPE": "ESCAPE"}
    yield ["Sweep", *kinds]

    def milliseconds(sweep, methods):
        settings = [*sweeps[sweep], f"methods=[{methods}]"]
        settings += ["simulation={realizations: 1, duration_s: 1}"]
        (bench.folder / "store.h5").unlink(missing_ok=True)
        bench.run(bench.program, "run", bench.root / f"sweeps/{sweep}.yaml", "-o", "store.h5",
                  "--threads", 1, *(f"--set={setting}" for setting in settings))
        with h5py.File(bench.folder / "store.h5") as store:
            return 1e3 * float(store["timing_theory_s"][:].mean())

    for sweep in sweeps:
        yield [sweep, *(milliseconds(sweep, methods) for methods in kinds.values())]
