_WITHOUT_KERNELS = ("tests/inputs", "tests/network", "tests/pair", "tests/scenario")
_AFTER_COMPILING = ("tests/engine/backhaul/test_x2ap.py", "tests/test_packaging.py")


def pytest_collection_modifyitems(items):
    """Keep two workers from compiling the same kernels at once. The first starts without any."""

    def turn(item):
        return item.nodeid.startswith(_AFTER_COMPILING) - item.nodeid.startswith(_WITHOUT_KERNELS)

    items.sort(key=turn)
