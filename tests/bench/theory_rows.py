"""The theory's share of a sweep."""

from harness import figure, ratio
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
