"""A helper process: find the kernels that some scenarios will call, and compile them.

It steps through a few frames in which no kernel runs. That finds nearly all, and an error in
either direction costs only time.
"""

import gc
import os
import pickle
import sys
from contextlib import suppress

from cellsim.compiled import cache
from cellsim.compiled.jit import Variant, rehearsal
from cellsim.compiled.threads import Threads
from cellsim.engine.frame_loop import Model
from cellsim.engine.preparation import prepare
from cellsim.scenario import Scenario

_FRAMES = 12


def first_frames(scenario: Scenario, count: int, rehearsed: bool = False) -> None:
    """Run them, and record nothing."""
    model = Model(prepare(scenario), None, Threads())
    if rehearsed:
        model.scheduler.demand[:] = 1  # No kernel is there to find that mobiles have data.
    for frame in range(count):
        model.step(frame)


def kernels_of(scenarios: list[Scenario]) -> list[Variant]:
    """In the order of their first calls."""
    with rehearsal() as called:
        for scenario in scenarios:
            with suppress(Exception):
                first_frames(scenario, _FRAMES, rehearsed=True)
    return list(called)


def main() -> None:
    """Begin with the last, while the run that needs them begins with the first."""
    parent = os.getppid()
    gc.disable()  # The process is short-lived.
    needed = kernels_of(pickle.load(sys.stdin.buffer))
    lacking = [variant for variant in needed if not cache.read(variant.name)]
    print(*(variant.name for variant in lacking), flush=True)
    for variant in reversed(lacking):
        if os.getppid() == parent:
            variant.keep()


if __name__ == "__main__":
    main()
