import pytest

from cellsim.compiled import jit

_WITHOUT_KERNELS = ("tests/inputs", "tests/network", "tests/pair", "tests/scenario")
_AFTER_COMPILING = ("tests/engine/backhaul/test_x2ap.py", "tests/test_packaging.py")


class _Sampled:
    """True for a test's first 3,000 kernel calls and then for every 17th, since a check is slow."""

    calls = 0

    def __bool__(self):
        self.calls += 1
        return self.calls <= 3000 or self.calls % 17 == 0


jit.CHECK_TYPES = _Sampled()


@pytest.fixture(autouse=True)
def _check_the_first_kernel_calls():
    jit.CHECK_TYPES = _Sampled()


def pytest_collection_modifyitems(items):
    """Keep two workers from compiling the same kernels at once. The first starts without any."""

    def turn(item):
        return item.nodeid.startswith(_AFTER_COMPILING) - item.nodeid.startswith(_WITHOUT_KERNELS)

    items.sort(key=turn)
