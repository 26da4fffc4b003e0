"""What is timed. Each workload runs in a process of its own, and prints its figures as JSON."""

import gc
import json
import resource
import sys
import tempfile
import time
import warnings
from collections import Counter
from collections.abc import Callable
from typing import Any

Figures = dict[str, Any]

LIVELY = {
    "policy.name": "network-aware",
    "traffic.kind": "ftp3",
    "traffic.files_per_s_per_cell": 3.0,
    "radio.link": "cqi",
    "mobiles.speed_kmh": 30.0,
    "backhaul.latency_ms": 5.0,
}
FULL = {"traffic.kind": "full-buffer", "duration_s": 2.0}
TREE = {"backhaul.topology": "tree", "backhaul.capacity_mbps": 500}
"""The trunks are then half full with users, and at times full."""
USERS = {"backhaul.user_traffic": True}
LARGE = {"layout.rings": 8, "duration_s": 1.3}


def simulate(overrides: dict[str, Any], threads: int = 1, name: str = "hex57") -> Figures:
    """A scenario with these changes, with its traces written to disk."""
    from cellsim import CellsimWarning, Simulation, load
    from cellsim.compiled.jit import compile_seconds

    warnings.simplefilter("ignore", CellsimWarning)
    scenario = load(name, overrides)
    with tempfile.TemporaryDirectory() as folder:
        started = time.perf_counter() - compile_seconds()
        simulation = Simulation(scenario, out=folder, threads=threads)
        set_up_s = time.perf_counter() - compile_seconds() - started
        simulation.env.run(simulation.finished)
        result = simulation.result()
    return {
        "frame_s": result.run["loop_s"] / result.summary["frames"],
        "mobiles": result.summary["mobiles"],
        "set_up_s": set_up_s,
        "set_up_share": set_up_s / result.run["loop_s"] * scenario.duration_s,
    }


def sionna(frames: int = 100, at_once: int = 2, calls: int = 5) -> Figures:
    """Sionna making lte-macro's channel and nothing else, timed on a few of the mobiles.

    It is quickest with many frames in one call, which share the work on the rays.
    """
    import cellsim
    from analysis.clusters.sionna_channel import SionnaChannel

    scenario, seconds = cellsim.load("lte-macro"), []
    channel = SionnaChannel(scenario, at_once)
    for call in range(1 + calls):
        channel.place(call * at_once)
        started = time.perf_counter()
        channel.frames(frames, scenario.frame_s)
        seconds.append(time.perf_counter() - started)
    share = calls * at_once / channel.count
    return {"frame_s": sum(seconds[1:]) / frames / share, "mobiles": channel.count}


def crrm(frames: int = 400) -> Figures:
    """CRRM's `update` alone leaves the fading frozen; `sinr.update` draws it anew."""
    import CRRM

    settings = {"n_cell_locations": 57, "n_ues": 570, "n_subbands": 50, "rayleigh_fading": True}
    simulator = CRRM.Simulator(CRRM.Parameters(**settings, pathloss_model_name="UMa"))
    simulator.update()
    started = time.perf_counter()
    for _ in range(frames):
        simulator.sinr.update()
        simulator.update()
    return {"frame_s": (time.perf_counter() - started) / frames, "mobiles": 570}


def floor(frames: int = 2000) -> Figures:
    """Merely to produce hex57's faded gains and sum them over the links."""
    import numpy as np

    import cellsim
    from cellsim.compiled.threads import Threads
    from cellsim.engine.frame_loop import Model
    from cellsim.engine.preparation import prepare

    model = Model(prepare(cellsim.load("hex57")), None, Threads())
    channel, everyone = model.channel, np.ones(570, np.float32)
    links, sums = np.ones((1, 12), np.float32), np.zeros((570, 1, 64), np.float32)
    channel.advance(-1.0, everyone)
    started = time.perf_counter()
    for frame in range(frames):
        channel.advance(frame / 1000, everyone)
        np.matmul(links, channel.true.gain, out=sums)
    return {"frame_s": (time.perf_counter() - started) / frames, "mobiles": 570}


def stages(overrides: dict[str, Any]) -> Figures:
    """The time per frame of each stage, without that of the stages within it."""
    from cellsim.compiled.jit import compile_seconds
    from cellsim.engine import frame_loop
    from cellsim.engine.backhaul.manager import Backhaul
    from cellsim.engine.frame_loop import Model
    from cellsim.engine.phy.single_antenna import SingleAntennaAirInterface
    from cellsim.engine.recording.traces import Recorder
    from cellsim.engine.scheduler import Scheduler
    from cellsim.radio.channel import Channel

    spent: Counter[str] = Counter()
    inside = ["other"]

    def timed(stage: str, method: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any) -> Any:
            started = time.perf_counter() - compile_seconds()
            inside.append(stage)
            result = method(*arguments)
            seconds = time.perf_counter() - compile_seconds() - started
            spent[inside.pop()] += seconds
            spent[inside[-1]] -= seconds
            return result

        return call

    for stage, owner, name in (
        ("traffic and queues", Model, "step"),
        ("movement", Model, "move"),
        ("fading", Channel, "advance"),
        ("backhaul and checks", Scheduler, "plan"),
        ("policy", Scheduler, "_call"),
        ("SINRs and rates", Backhaul, "silence_starved_helpers"),
        ("SINRs and rates", SingleAntennaAirInterface, "transmit"),
        ("SINRs and rates", Backhaul, "send_shared_data"),
        ("SINRs and rates", SingleAntennaAirInterface, "deliver"),
        ("SINRs and rates", frame_loop, "count_modes"),
        ("traces", Recorder, "add"),
    ):
        setattr(owner, name, timed(stage, getattr(owner, name)))
    simulate(overrides | {"duration_s": 2.0})
    return {stage: seconds / 2000 for stage, seconds in spent.items() if stage != "other"}


WORKLOADS: dict[str, Callable[[], Figures]] = {
    "CRRM": crrm,
    "hex57": lambda: simulate({}),
    "651 cells": lambda: simulate(LARGE),
    "651 cells, 2 threads": lambda: simulate(LARGE, threads=2),
    "floor": floor,
    "hex57, none": lambda: simulate({"policy.name": "none"}),
    "hex57, network-aware": lambda: simulate({"policy.name": "network-aware"}),
    "hex57, 30 km/h": lambda: simulate({"mobiles.speed_kmh": 30.0}),
    "lively": lambda: simulate(LIVELY),
    "hex57 with lte-macro's fading": lambda: simulate({"radio.fading": "cluster"}),
    "Sionna's channel for lte-macro": sionna,
    "lte-macro, full buffers": lambda: simulate(FULL, name="lte-macro"),
    "lte-macro": lambda: simulate({}, name="lte-macro"),
    "lte-macro, Rayleigh": lambda: simulate({"radio.fading": "rayleigh"}, name="lte-macro"),
    "lte-macro, 651 cells": lambda: simulate(LARGE, name="lte-macro"),
    "nr-macro": lambda: simulate({}, name="nr-macro"),
    "bursty on a tree": lambda: simulate(TREE, name="bursty"),
    "bursty on a tree, user traffic": lambda: simulate(TREE | USERS, name="bursty"),
    "hex57, 20 s": lambda: simulate({"duration_s": 20.0}),
}
STAGES = {"stages of hex57": lambda: stages({}), "stages of lively": lambda: stages(LIVELY)}

if __name__ == "__main__":
    gc.set_threshold(100_000)  # As the `cellsim` command does.
    figures = (WORKLOADS | STAGES)[sys.argv[1]]()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(
        json.dumps(figures | {"peak_mb": peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024)})
    )
