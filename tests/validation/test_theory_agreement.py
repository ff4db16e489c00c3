"""Fixed points and verdicts agree with the reference program on many random models."""

from theory_peer import compare, load_reference

SEEDS = range(1000, 1300)


def test_random_models_agree_with_the_reference(hawkesweep, shared):
    reference = load_reference(shared)
    further = {seed: compare(hawkesweep, reference, seed) for seed in SEEDS}
    further = {seed: methods for seed, methods in further.items() if methods}
    print(f"{len(SEEDS)} models; points that the reference's 60 starts miss: {further}")
    assert len(further) <= 0.05 * len(SEEDS)
