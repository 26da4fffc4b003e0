from typing import NamedTuple

import numpy as np
import pytest

from cellsim.compiled import fingerprints, lanes
from cellsim.compiled.signatures import type_of
from cellsim.radio import rate_kernels
from cellsim.scheduling import interference, single_cell
from cellsim.scheduling.pricing import best_response


def fingerprint(*arguments):
    fingerprints.renew_fingerprints()
    return fingerprints.fingerprint(best_response.best_response.function, type_of(arguments, ""))


@pytest.fixture(autouse=True)
def _forget_the_changes():
    yield
    fingerprints.renew_fingerprints()


@pytest.mark.parametrize(
    ("module", "name", "value"),
    [
        (best_response, "TOLD", 7),
        (interference, "PARTLY_TOLD", 7),
        (rate_kernels, "log2", lanes.exact_log2),
        (single_cell, "store_where", lanes.store),
    ],
)
def test_it_follows_constants_and_callees_at_any_depth(module, name, value, monkeypatch):
    before = fingerprint()
    monkeypatch.setattr(module, name, value)
    assert fingerprint() != before


def test_it_does_not_follow_what_the_kernel_never_reaches(monkeypatch):
    before = fingerprint()
    monkeypatch.setattr(single_cell, "_keep_best_blocks", lanes.log2)
    assert fingerprint() == before


def test_it_follows_types_and_the_order_of_fields():
    ones, orders = np.ones(2), ("ab", "ba")
    pairs = [NamedTuple("Pair", [(name, int) for name in order])(1, 2) for order in orders]
    arguments = [*pairs, (1, 2), 1, 1.0, True, ones, ones[None], ones.astype(np.float32)]
    assert len({fingerprint(each) for each in arguments}) == len(arguments)
