"""The fit beside scikit-learn and statsmodels, which take one neuron at a time."""

import itertools
import json
import sys
import time
import warnings

from harness import figure, ratio, table
from simulation_rows import erlang_network

NEURONS = 100
DURATION_S = 200
GAP_NATS = 0.1  # how near a peer must come to its optimum


def simulate_recording(bench, neurons, baseline_hz=8.5):
    model = erlang_network(neurons, baseline_hz)
    scale = min(1, 10 / baseline_hz)  # keeps the network stable
    model["coupling"] *= scale
    (bench.folder / "truth.yaml").write_text(json.dumps(model, default=lambda x: x.tolist()))
    (bench.folder / "observed.csv").write_text(f"start_s,stop_s\n0,{DURATION_S}\n")
    bench.run(bench.program, "simulate", "truth.yaml", "-o", "spikes.csv",
              "--duration-s", DURATION_S)


def fit(bench, options=("--ridge", 1, "--quick")):
    """The whole command: reading, fitting, the KS tests and writing."""
    done = bench.run(bench.program, "fit", "spikes.csv", "-o", "model.yaml", "--json",
                     "--intervals", "observed.csv", "--threads", 1, *options)
    report = json.loads(done.stdout)
    if not report["converged"]:
        raise RuntimeError("the fit did not converge")
    return done, report


def timed(function, *arguments, **options):
    start_s = time.process_time()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        result = function(*arguments, **options)
    return result, time.process_time() - start_s


class Peers:
    """Both get the features for free, and centred, which speeds them up."""

    def __init__(self, bench):
        self.np = np = bench.require("numpy")
        self.linear_model = bench.require("sklearn.linear_model")
        self.sm = bench.require("statsmodels.api")
        sys.path.append(str(bench.root / "tests/cli"))
        self.reference = bench.require("fit_reference")
        units, times_s = np.loadtxt(bench.folder / "spikes.csv", delimiter=",", skiprows=1).T
        trains = [times_s[units == unit] for unit in np.unique(units)]
        self.features, self.spikes = self.reference.design(trains, [(0, DURATION_S)])
        self.features -= self.features.mean(axis=0)

    def statsmodels(self, unit):
        """Our likelihood and ridge. Returns the objective reached, and the seconds."""
        np, spiked = self.np, self.spikes[:, unit]
        family = self.sm.families.Binomial(self.sm.families.links.CLogLog())
        model = self.sm.GLM(spiked, np.c_[self.features, np.ones(len(spiked))], family)
        weights = np.append(np.ones(self.features.shape[1]), 0) / len(spiked)
        start = np.append(np.zeros(self.features.shape[1]), np.log(spiked.mean()))
        found, seconds = timed(model.fit_regularized, alpha=weights, L1_wt=0, start_params=start,
                               opt_method="L-BFGS-B")
        return self.reference.objective(found.params, self.features, spiked, 1)[0], seconds

    def scikit_learn(self, unit, tolerance):
        """It has no complementary log-log link, so it gets the logistic one and that optimum."""
        spiked = self.spikes[:, unit]
        model = self.linear_model.LogisticRegression(C=1, tol=tolerance, max_iter=2000)
        _, seconds = timed(model.fit, self.features, spiked)
        drive = model.decision_function(self.features)
        value = spiked @ drive - self.np.logaddexp(0, drive).sum() - (model.coef_**2).sum() / 2
        return value, seconds

    def loosest_tolerance(self):
        """The least work with which scikit-learn comes near enough to its optimum."""
        tolerances = (10**-(n / 2) for n in itertools.count(-1))
        best, _ = self.scikit_learn(0, 1e-2 if self.sums_loss() else 1e-7)
        for tolerance in tolerances:
            tolerance /= 1 if self.sums_loss() else len(self.spikes)
            value, seconds = self.scikit_learn(0, tolerance)
            if best - value < GAP_NATS:
                return tolerance, seconds

    @staticmethod
    def sums_loss():
        """From version 1.4 its tolerance is on the mean loss, not the sum."""
        return tuple(map(int, sys.modules["sklearn"].__version__.split(".")[:2])) < (1, 4)


@ratio("fit-100", "Fitting 100 neurons × 200 s", "scikit-learn or statsmodels, the faster", 20, 3)
def hundred_neurons(bench):
    simulate_recording(bench, NEURONS)
    done, report = fit(bench)
    peers = Peers(bench)
    tolerance, scikit_s = peers.loosest_tolerance()
    value, statsmodels_s = peers.statsmodels(0)
    lead = report["units"][0]["penalised_log_likelihood"] - value
    bench.note(f"one neuron takes scikit-learn {figure(scikit_s)} s and statsmodels "
               f"{figure(statsmodels_s)} s; our optimum is {lead:+.3f} nats from statsmodels'")
    bench.note(f"our peak memory is {figure(done.peak_mb)} MB")
    units = itertools.count(1)

    def peer_s():
        if scikit_s < statsmodels_s:
            return NEURONS * peers.scikit_learn(next(units), tolerance)[1]
        return NEURONS * peers.statsmodels(next(units))[1]

    return lambda: fit(bench)[0].cpu_s, peer_s


@table("fit-scale", "Cost of fitting 200 s, against the number of neurons and the rate")
def against_size(bench):
    yield ["Neurons", "Rate (/s)", "Ridge 1 (s)", "Most steps", "Memory (MB)", "By default (s)"]
    for neurons, baseline_hz in ((1, 8.5), (10, 8.5), (100, 8.5), (100, 110), (300, 8.5)):
        simulate_recording(bench, neurons, baseline_hz)
        done, report = fit(bench)
        rate_hz = sum(unit["rate_hz"] for unit in report["units"]) / neurons
        steps = max(unit["iterations"] for unit in report["units"])
        yield [neurons, rate_hz, done.cpu_s, steps, done.peak_mb, fit(bench, ())[0].cpu_s]
