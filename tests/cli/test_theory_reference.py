"""Fixed points and verdicts agree with the reference program."""

import pytest
from theory_peer import compare, load_reference


@pytest.mark.parametrize("seed", range(18))
def test_a_random_model_agrees_with_the_reference(hawkesweep, shared, seed):
    assert compare(hawkesweep, load_reference(shared), seed) == []
