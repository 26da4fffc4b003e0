import numpy as np
import pytest

from cellsim.compiled.arrays import WIDTH, zeros
from cellsim.compiled.elementary import amplitude_of, phasor, wrapped
from cellsim.compiled.jit import kernel
from cellsim.compiled.lanes import load, store


@kernel
def _all(turns, gain_db, out):
    for b in range(0, len(turns), WIDTH):
        cos, sin = phasor(wrapped(load(turns, (b,))))
        store(out, (0, b), cos)
        store(out, (1, b), sin)
        store(out, (2, b), amplitude_of(load(gain_db, (b,))))


def test_the_polynomials_follow_numpy_also_after_many_turns():
    turns = np.append(np.arange(-512, 512) / 512, np.random.default_rng(1).normal(0, 1e7, 1024))
    gain_db, out = np.linspace(-23, 23, len(turns), dtype=np.float32), zeros(3, len(turns))
    _all(turns, gain_db, out)
    assert out[0] + 1j * out[1] == pytest.approx(np.exp(2j * np.pi * (turns % 1)), abs=3e-6)
    assert out[2] == pytest.approx(10 ** (gain_db / 20), rel=1e-5)
