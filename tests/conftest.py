from cellsim.compiled import jit

jit.CHECK_TYPES = True
_WITHOUT_KERNELS = {"inputs", "network", "pair", "scenario"}


def pytest_collection_modifyitems(items):
    """The first worker begins with these, and so does not compile what the second is compiling."""
    items.sort(key=lambda item: _WITHOUT_KERNELS.isdisjoint(item.nodeid.split("/")[1:2]))
