"""What a call from Python costs."""

import sys
import time

from harness import ROOT, Skip, table


@table("python-calls", "Processor time of one call from Python; the target for 1 s is under 1 ms")
def python_calls(bench, calls=2000):
    sys.path.insert(0, str(ROOT / "python"))
    hs = bench.require("hawkesweep")
    yield ["Model", "Neurons", "hs.simulate for 1 s (ms)"]
    for name in ("stable", "quasiperiodic", "fitted-runaway"):
        try:
            model = hs.load_model(name)
        except hs.ProgramError as error:
            raise Skip(str(error)) from error
        start_s = time.process_time()
        for seed in range(calls):
            hs.simulate(model, duration_s=1, seed=seed)
        yield [name, model.neurons, (time.process_time() - start_s) / calls * 1000]
