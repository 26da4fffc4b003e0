"""A kernel never misreads what it is given, whatever it was given before."""

import copy
import pickle
import threading
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
import pytest

from cellsim.compiled.arrays import read_only
from cellsim.compiled.jit import kernel
from cellsim.engine.phy.transmit_power import transmit
from cellsim.policies import Policy
from tests.engine.helpers import run, small


class Inner(NamedTuple):
    values: np.ndarray
    scale: float


class Outer(NamedTuple):
    offset: int
    inner: Inner


class Swapped(NamedTuple):
    scale: float
    values: np.ndarray


@kernel
def _total(outer):
    offset, inner = outer
    total = float(offset)
    for value in inner.values.flat:
        total += value * inner.scale
    return total


@kernel
def _entry(values, index):
    return values[index]


VALUES = np.arange(1.0, 9.0)


@pytest.mark.parametrize(
    "inner",
    [
        Inner(VALUES.astype(np.float32), 2.0),
        Inner(VALUES.astype(np.int64), 2.0),
        Inner(VALUES.reshape(2, 4), 2.0),
        Inner(VALUES, 2),
        Inner(read_only(VALUES), 2.0),
        Inner(pickle.loads(pickle.dumps(VALUES)), 2.0),
        Swapped(2.0, VALUES),
    ],
)
def test_another_type_deep_in_a_tuple_gets_code_of_its_own(inner):
    assert _total(Outer(1, Inner(VALUES, 0.5))) == 19
    assert _total(Outer(1, inner)) == 73


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        (VALUES[::2], "is strided"),
        (VALUES[::-1], "is strided"),
        (np.broadcast_to(1.0, 8), "is strided"),
        (np.zeros(65, np.uint8)[1:].view(float), "is strided or unaligned"),
        (VALUES.astype(VALUES.dtype.newbyteorder()), "has the dtype .f8"),
        (VALUES.astype(object), "has the dtype object"),
        (np.ma.array(VALUES), "is a MaskedArray"),
        (list(VALUES), "is a list"),
        (None, "is a NoneType"),
    ],
)
def test_what_it_would_misread_is_refused_by_its_place(values, cause):
    assert _total(Outer(1, Inner(VALUES, 0.5))) == 19
    with pytest.raises(TypeError, match=f"_total: outer.inner.values {cause}"):
        _total(Outer(1, Inner(values, 0.5)))


def test_a_number_that_does_not_fit_and_a_fault_inside_are_errors():
    assert _entry((3, 4), 1) == 4
    with pytest.raises(OverflowError):
        _entry((3, 4), 2**70)
    with pytest.raises(IndexError, match="_entry"):
        _entry((3, 4), 2)


def test_a_plugins_gains_may_have_any_layout_and_type():
    class Matching(Policy):
        def plan(self, view):
            shape = (len(view.edges), view.blocks)
            gain = np.random.default_rng(view.frame).integers(1, 2000, shape)
            spaced = np.repeat(gain, 2, axis=1)[:, ::2]
            others = (
                np.asfortranarray(gain, ">f8"),
                spaced,
                gain.astype(np.float16),
                gain.tolist(),
            )
            expected = self.pairing.match(view, gain.astype(np.float32))
            matched.append(expected.any())
            assert all(np.array_equal(self.pairing.match(view, g), expected) for g in others)
            return self.pairing.alone(view)

    matched = []
    run(small({"duration_s": 0.003}), policy=Matching())
    assert matched == [True] * 3


def test_threads_that_all_make_the_first_call_share_one_entry():
    fresh, together = kernel(_entry.function), threading.Barrier(24)

    def call(index):
        together.wait()
        return fresh(VALUES, index % 8)

    with ThreadPoolExecutor(24) as pool:
        assert list(pool.map(call, range(24))) == 3 * list(VALUES)
    assert len(fresh._entries) == 1


def test_more_types_than_a_chain_holds_all_stay_right():
    copies = [pickle.loads(pickle.dumps(VALUES)) for _ in range(20)]
    assert [_entry(values, 2) for values in 2 * copies] == [3] * 40


def test_a_kernel_is_pickled_and_copied_as_a_function_is():
    assert pickle.loads(pickle.dumps(transmit)) is copy.deepcopy(transmit) is transmit
